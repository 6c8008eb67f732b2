// Cuts results down to what a lock file keeps. A new run is cut in the same way before it is compared with one, so
// these rules and sizes belong to the lock's format.
import type { Json } from "../io/json.js";
import { digestText } from "../kernel/digest.js";
import { itemsOf, type NamedFigure, type Snapshot } from "./snapshot.js";

const MOST_SHOWN = 12;
const STRETCHES = 8;
const MOST_IN_FIELD = 12;
const MOST_IN_VALUE = 48;
const LONGEST_TEXT = 80;
const ABSOLUTE_PATH = /(^|[\s=])([/\\]|[A-Za-z]:[/\\])\S/;

/** Where the k-th of so many stretches of an array starts. */
export function stretchStart(k: number, stretches: number, size: number): number {
  return Math.floor((k * size) / stretches);
}

function meanOf(items: Json[]): number | "NaN" {
  const numbers = items.filter((item) => typeof item === "number");
  const mean = numbers.reduce((total, x) => total + x / numbers.length, 0);
  return numbers.length > 0 && Number.isFinite(mean) ? mean : "NaN";
}

function rounded(errors: NamedFigure["error"]): NamedFigure["error"] {
  return errors?.map((error) =>
    error === "NaN" ? error : Math.min(Number(error.toPrecision(3)), Number.MAX_VALUE),
  );
}

function shortened({ path, field, value, hash, error }: NamedFigure): NamedFigure {
  if (value === undefined) return { path, field, hash };
  const items = itemsOf(value);
  const isShown = (item: Json): boolean =>
    typeof item !== "string" || (item.length <= LONGEST_TEXT && !ABSOLUTE_PATH.test(item));
  if (items.length <= MOST_SHOWN && items.every(isShown))
    return { path, field, value, error: rounded(error) };
  if (items.length <= MOST_SHOWN || meanOf(items) === "NaN")
    return { path, field, hash: digestText(JSON.stringify(value)) };
  const means = (all: Json[]): (number | "NaN")[] =>
    Array.from({ length: STRETCHES }, (_, k) =>
      meanOf(all.slice(stretchStart(k, STRETCHES, all.length), stretchStart(k + 1, STRETCHES, all.length))),
    );
  // However the elements are correlated, the mean of their errors bounds the error of their mean.
  return { path, field, of: items.length, value: means(items), error: rounded(error && means(error)) };
}

/** The numbers of several figures, as one array. */
function joined(figures: NamedFigure[], field: string): NamedFigure {
  const parts = figures.map(({ value, hash, error }) => ({ items: itemsOf(value ?? hash!), error }));
  const errors = parts.flatMap(({ items, error }) => error ?? items.map(() => "NaN" as const));
  return {
    path: `${field}.*`,
    field,
    value: parts.flatMap(({ items }) => items),
    error: parts.some(({ error }) => error) ? errors : undefined,
  };
}

function headlinesOf(name: string, figures: NamedFigure[]): NamedFigure[] {
  const main = figures.filter(({ isMinor }) => !isMinor);
  const fields = new Map(main.map(({ field }) => [field, [] as NamedFigure[]]));
  for (const figure of main) fields.get(figure.field)!.push(figure);
  const kept = [...fields].flatMap(([field, own]) =>
    own.length > MOST_IN_FIELD ? [joined(own, field)] : own,
  );
  return (kept.length > MOST_IN_VALUE ? [joined(main, name)] : kept).map(shortened);
}

export function headlines(snapshot: Snapshot): Snapshot {
  const results = Array.from(
    snapshot.results,
    ([name, { hash, figures }]) => [name, { hash, figures: headlinesOf(name, figures) }] as const,
  );
  return { ...snapshot, results: new Map(results) };
}
