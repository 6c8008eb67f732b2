// A run's results in the terms that they are compared in: a hash of each value, and its numbers with their errors.
import { isRecord, type Json, type JsonRecord } from "../io/json.js";
import { digestText } from "../kernel/digest.js";
import type { StoredRun } from "./results.js";
import { fewestDraws, numbersOf, readingOf, type Reading } from "./standard-errors.js";

/** One number, text or array of a result. */
export interface Figure {
  /** With `hash` in its place, only whether it is the same can be told. */
  value?: Json;
  hash?: string;
  /** The standard error of each number in turn; "NaN" where there is none. */
  error?: (number | "NaN")[];
  /** Set where `value` holds only the means of stretches of an array, which has this many elements. */
  of?: number;
}

export interface NamedFigure extends Figure {
  /** As a study would write it: `post.mean.rate`. */
  path: string;
  /** The path up to the value's own field: `post.mean`. */
  field: string;
  isMinor?: boolean;
}

export interface Entry {
  /** Covers all of the value, and the files that hold its bulk. */
  hash: string;
  figures: NamedFigure[];
}

export interface Snapshot {
  version: string;
  /** The hashes of each file. Where a file has several, one that matches is enough. */
  files: Map<string, string>;
  set: Map<string, string>;
  results: Map<string, Entry>;
  warnings: string[];
}

function step(key: string, within: Json): string {
  if (Array.isArray(within)) return `[${Number(key) + 1}]`;
  return /^[\p{L}_][\p{L}\p{N}_]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

function holdsRecord(value: Json): boolean {
  return Array.isArray(value) ? value.some(holdsRecord) : isRecord(value);
}

function descend(value: Json | undefined, keys: string[]): Json | undefined {
  return keys.reduce<Json | undefined>(
    (own, key) => (typeof own === "object" && Object.hasOwn(own, key) ? (own as JsonRecord)[key] : undefined),
    value,
  );
}

export function itemsOf(value: Json): Json[] {
  return Array.isArray(value) ? ((value as unknown[]).flat(Infinity) as Json[]) : [value];
}

function asErrors(errors: number[]): Figure["error"] {
  const isKnown = (error: number): boolean => error >= 0 && error < Infinity;
  return errors.some(isKnown) ? errors.map((error) => (isKnown(error) ? error : "NaN")) : undefined;
}

interface Place {
  path: string;
  field?: string;
  isMinor?: boolean;
  /** Inside a field that has errors: how to find them, and the way from that field to here. */
  judged?: { errorsOf: Reading["errors"][string]; keys: string[] };
}

function entriesOf({ results, run }: StoredRun): Map<string, Entry> {
  const checksums = new Map(Object.entries(run.hashes.files));
  const nodes = new Map(Object.entries(run.nodes));
  const draws = fewestDraws(results.values);

  function figuresOf(value: Json, { path, field, isMinor, judged }: Place): NamedFigure[] {
    const named = { path, field: field ?? path, isMinor };
    const bulk = isRecord(value) && "rows" in value && checksums.get(value.file as string);
    if (bulk) return [{ ...named, hash: bulk }];
    if (!holdsRecord(value)) {
      const errors = judged?.errorsOf((other) => numbersOf(descend(other, judged.keys)));
      return [
        { ...named, value, error: errors?.length === itemsOf(value).length ? asErrors(errors) : undefined },
      ];
    }
    const reading =
      isRecord(value) && !judged && !isMinor ? readingOf(value, nodes.get(path), draws) : undefined;
    return Object.entries(value).flatMap(([key, item]) => {
      const own = path + step(key, value);
      const errorsOf = reading && Object.hasOwn(reading.errors, key) ? reading.errors[key] : undefined;
      return figuresOf(item, {
        path: own,
        field: errorsOf ? own : (field ?? own),
        isMinor: isMinor || reading?.minor.includes(key),
        judged: errorsOf ? { errorsOf, keys: [] } : judged && { ...judged, keys: [...judged.keys, key] },
      });
    });
  }

  return new Map(
    Object.entries(results.values).map(([name, value]) => {
      const figures = figuresOf(value, { path: name });
      const hash = digestText(JSON.stringify([value, ...figures.flatMap((figure) => figure.hash ?? [])]));
      return [name, { hash, figures }];
    }),
  );
}

/** After `average = m.mean`, the copy has the error of its source. Only a number of many digits is surely a copy. */
function shareErrors(figures: NamedFigure[]): void {
  const known = new Map<Json, number>();
  for (const { value, error } of figures)
    if (error) itemsOf(value!).forEach((item, i) => known.set(item, Number(error[i])));
  const errorOf = (item: Json): number =>
    known.has(item) && String(item).length > 12 ? known.get(item)! : NaN;
  for (const figure of figures)
    if (figure.value !== undefined && !figure.isMinor)
      figure.error ??= asErrors(itemsOf(figure.value).map(errorOf));
}

export function snapshotOf(stored: StoredRun): Snapshot {
  const results = entriesOf(stored);
  shareErrors([...results.values()].flatMap(({ figures }) => figures));
  return {
    version: stored.run.versions.uqflow,
    files: new Map(Object.entries(stored.run.hashes.sources)),
    set: new Map(),
    results,
    // A warning's words hold numbers, which move with the results.
    warnings: [...new Set(stored.results.warnings.map(({ node, code }) => `${node}: ${code}`))],
  };
}
