// Says how each result of one run differs from that of another.
import { elementLabels } from "../graph/types.js";
import type { Json } from "../io/json.js";
import { sizeOf } from "../kernel/expr.js";
import { brief, count } from "../messages/wording.js";
import { stretchStart } from "./headlines.js";
import { itemsOf, type Entry, type NamedFigure, type Snapshot } from "./snapshot.js";

/** From the gravest: beyond its error or not a matter of error; without an error; within its error; in the last digits. */
export const VERDICTS = ["changed", "unjudged", "moved", "rounded"] as const;
export type Verdict = (typeof VERDICTS)[number];

interface Finding {
  verdict: Verdict;
  text: string;
  /** Orders the findings of one verdict. */
  size: number;
  /** It is a change, unless the two runs have different draws. */
  needsDraws?: boolean;
}

export interface Difference {
  name: string;
  verdict: Verdict;
  /** The findings that have this verdict, the largest first. */
  lines: string[];
}

const ROUNDING = 1e-12;

/** In standard errors. Among many numbers one strays further, so the limit grows to keep false alarms below 1 in 1,000. */
function limitFor(numbers: number): number {
  return Math.max(4, Math.sqrt(2 * Math.log(1000 * numbers)));
}

function gravestFirst(a: Omit<Finding, "text">, b: Omit<Finding, "text">): number {
  return VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict) || b.size - a.size;
}

function judge(a: Json, b: Json, error: number, limit: number): Omit<Finding, "text"> {
  if (typeof a !== "number" || typeof b !== "number") return { verdict: "changed", size: Infinity };
  const gap = Math.abs(a - b);
  const relative = gap / Math.max(Math.abs(a), Math.abs(b));
  if (relative <= ROUNDING && !(Number.isSafeInteger(a) && Number.isSafeInteger(b)))
    return { verdict: "rounded", size: relative };
  if (Number.isNaN(error)) return { verdict: "unjudged", size: relative, needsDraws: true };
  return { verdict: gap <= limit * error ? "moved" : "changed", size: gap / error };
}

/** With enough digits to show that they differ. */
function fromTo(a: Json, b: Json): string {
  if (typeof a !== "number" || typeof b !== "number")
    return [a, b]
      .map((item) =>
        JSON.stringify(item)
          .replace(/^"(NaN|-?Infinity)"$/, "$1")
          .slice(0, 90),
      )
      .join(" → ");
  let digits = 5;
  while (digits < 17 && brief(a, digits - 1) === brief(b, digits - 1)) digits++;
  return `${brief(a, digits)} → ${brief(b, digits)}`;
}

function shapeOf(value: Json): number[] {
  return Array.isArray(value) ? [value.length, ...shapeOf(value[0] ?? 0)] : [];
}

function sizeText({ value, of }: NamedFigure): string {
  const shape = of ? [of] : shapeOf(value!);
  return shape.length > 1
    ? `${shape.join(" × ")} elements`
    : shape.length > 0
      ? count(shape[0], "element")
      : "one value";
}

function labelOf({ path, value, of }: NamedFigure, index: number): string {
  const { length } = itemsOf(value!);
  if (of)
    return `${path}, the mean of elements ${stretchStart(index, length, of) + 1} to ${stretchStart(index + 1, length, of)}`;
  const shape = shapeOf(value!);
  // A list of arrays may be ragged.
  const isRegular = sizeOf(shape) === length;
  return isRegular ? elementLabels(path, shape)[index] : `${path}, element ${index + 1}`;
}

function compareFigures(a: NamedFigure, b: NamedFigure, limit: number): Finding[] {
  if (a.value === undefined || b.value === undefined)
    return a.hash === b.hash
      ? []
      : [{ verdict: "unjudged", size: 0, needsDraws: true, text: `${a.path}: its contents differ` }];
  const [before, after] = [itemsOf(a.value), itemsOf(b.value)];
  if (sizeText(a) !== sizeText(b) || before.length !== after.length)
    return [{ verdict: "changed", size: Infinity, text: `${a.path}: ${sizeText(a)} → ${sizeText(b)}` }];
  const errorAt = (i: number): number => Math.hypot(Number(a.error?.[i]), Number(b.error?.[i]));
  const differing = [...before.keys()].filter((i) => before[i] !== after[i]);
  if (differing.length === 0) return [];
  const worst = differing
    .map((index) => ({ index, ...judge(before[index], after[index], errorAt(index), limit) }))
    .reduce((first, other) => (gravestFirst(first, other) > 0 ? other : first));
  const { index, verdict, size, needsDraws } = worst;
  const text = `${labelOf(a, index)}: ${fromTo(before[index], after[index])}`;
  // A mean dilutes a change in one element. But other draws would have moved every stretch that has an error.
  const isStill = (item: Json, i: number): boolean =>
    item === after[i] && !Number.isInteger(item) && errorAt(i) > ROUNDING * Math.abs(Number(item));
  if (a.of && verdict === "moved" && 2 * before.filter(isStill).length >= before.length)
    return [{ verdict: "changed", size, text: `${text}, while other stretches are the same` }];
  const remarks = [
    ...(verdict !== "rounded" && errorAt(index) > 0 && size < Infinity
      ? [`${size < 10 ? size.toFixed(1) : brief(size, 2)} standard errors`]
      : []),
    ...(differing.length > 1 && !a.of ? [`the largest of ${count(differing.length, "difference")}`] : []),
  ];
  return [{ verdict, size, needsDraws, text: remarks.length > 0 ? `${text} (${remarks.join("; ")})` : text }];
}

function compareAll(before: NamedFigure[], after: NamedFigure[]): Finding[] {
  const limit = limitFor(before.reduce((n, { error }) => n + (error?.length ?? 0), 1));
  const [earlier, later] = [before, after].map((figures) => new Map(figures.map((own) => [own.path, own])));
  return [...new Set([...earlier.keys(), ...later.keys()])].flatMap((path): Finding[] => {
    const [a, b] = [earlier.get(path), later.get(path)];
    if (a && b) return compareFigures(a, b, limit);
    return [{ verdict: "changed", size: Infinity, text: `${path} is ${a ? "gone" : "new"}` }];
  });
}

function compareEntries(name: string, a?: Entry, b?: Entry): Finding[] {
  if (!a || !b) return [{ verdict: "changed", size: 0, text: `${name} is ${a ? "gone" : "new"}` }];
  const among = (isMinor: boolean): Finding[] => {
    const [before, after] = [a, b].map(({ figures }) => figures.filter((own) => !!own.isMinor === isMinor));
    return compareAll(before, after);
  };
  const main = among(false);
  if (a.hash === b.hash || main.some(({ verdict }) => verdict !== "rounded")) return main;
  // What is left moves with the draws even where the main numbers do not, as the error of FORM does.
  const verdict = a.figures.some(({ error }) => error) ? "moved" : "unjudged";
  const minor = among(true).map((own): Finding =>
    own.verdict === "rounded" ? own : { ...own, verdict, needsDraws: true },
  );
  if (main.length + minor.length > 0) return [...main, ...minor];
  return [{ verdict, size: 0, needsDraws: true, text: `${name}: not in its headlines, but in the rest` }];
}

export function seedOf({ results }: Snapshot): Json {
  return results.get("seed")?.figures[0]?.value ?? 0;
}

/** The seed is a cause of differences, and is not among them. */
export function compareResults(a: Snapshot, b: Snapshot): Difference[] {
  const names = [...new Set([...a.results.keys(), ...b.results.keys()])].filter((name) => name !== "seed");
  const found = names.map((name) => ({
    name,
    findings: compareEntries(name, a.results.get(name), b.results.get(name)),
  }));
  // A new `n` or design leaves no sign but a result that has moved.
  const hasMoved = ({ findings }: { findings: Finding[] }): boolean =>
    findings.some(({ verdict, needsDraws }) => verdict === "moved" && !needsDraws) &&
    findings.every(({ verdict }) => verdict !== "changed");
  const isRedrawn = seedOf(a) !== seedOf(b) || a.version !== b.version || found.some(hasMoved);
  return found.flatMap(({ name, findings }) => {
    const ranked = findings
      .map((own): Finding => (own.needsDraws && !isRedrawn ? { ...own, verdict: "changed" } : own))
      .sort(gravestFirst);
    if (ranked.length === 0) return [];
    const [{ verdict }] = ranked;
    return [
      { name, verdict, lines: ranked.filter((own) => own.verdict === verdict).map(({ text }) => text) },
    ];
  });
}
