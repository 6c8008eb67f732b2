// From draws to the curves that show them.
import type { Batch } from "../../graph/context.js";
import { createDesign, type Design, type StoredPoints } from "../../graph/design.js";
import type { Layer, Sketch, Style } from "../../graph/figure.js";
import { inputsOf, type RandomInput } from "../../graph/inputs.js";
import { streamKey } from "../../graph/job.js";
import { hasRandomParameters } from "../../graph/law.js";
import { elementLabels } from "../../graph/types.js";
import { exp } from "../../kernel/algebra.js";
import type { Expr } from "../../kernel/expr.js";
import { at, flatten } from "../../kernel/layout.js";
import { evenKnots } from "../../numerics/interpolation/lagrange.js";
import { densityAt, shownRange } from "../../numerics/statistics/density.js";
import { sortedQuantile } from "../../numerics/statistics/quantiles.js";
import { settableParts } from "../analyses/by-input.js";
import { band, indices, line, segments, thinned } from "./layers.js";

export const MOST_DRAWS = 4000;
const MOST_NUMBERS = 4e6;
const MOST_SMOOTHED = 1500;
const GRID = 100;
const MOST_ATOMS = 30;

/** The same points for every study, so that a figure changes only with what it shows. */
export function designFor(expr: Expr, count: number, stored?: StoredPoints): Design {
  const draws = Math.max(20, Math.min(count, Math.floor(MOST_NUMBERS / expr.size)));
  return createDesign(
    inputsOf([expr]),
    { count: draws, design: "lhs", key: streamKey(0, "figures") },
    stored,
  );
}

/** Whether draws of a formula under the inputs' own laws exist, and cost next to nothing. */
export function hasCheapPrior(expr: Expr, sketch: Sketch): boolean {
  return (
    inputsOf([expr]).every(({ law }) => !law.improper) && sketch.costOf(expr, designFor(expr, 1)) === "none"
  );
}

/** One element's values, in at most so many of the rows. */
export function drawsOf({ values, rows, width }: Batch, element: number, most = MOST_DRAWS): Float64Array {
  const kept = Math.min(rows, most);
  return new Float64Array(kept).map((_, k) => values[Math.floor((k * rows) / kept) * width + element]);
}

export function ordered(draws: Float64Array): Float64Array {
  return draws.filter(Number.isFinite).sort();
}

/** For each share, the quantile of each element. */
export function quantilesOf(batch: Batch, elements: number[], shares: number[]): number[][] {
  const most = Math.max(200, Math.min(MOST_DRAWS, Math.floor(MOST_NUMBERS / elements.length)));
  const each = elements.map((element) => {
    const sorted = ordered(drawsOf(batch, element, most));
    return shares.map((p) => (sorted.length > 0 ? sortedQuantile(sorted, p) : NaN));
  });
  return shares.map((_, k) => each.map((own) => own[k]));
}

/** The share of each value, if the draws take only a few, and those again and again. */
function atomsOf(sorted: Float64Array): Map<number, number> | undefined {
  const atoms = new Map<number, number>();
  for (const x of sorted)
    if (atoms.set(x, (atoms.get(x) ?? 0) + 1 / sorted.length).size > MOST_ATOMS) return undefined;
  return atoms.size <= Math.max(1, sorted.length / 3) || sorted.every(Number.isInteger) ? atoms : undefined;
}

export function isDiscrete(sorted: Float64Array): boolean {
  return atomsOf(sorted) !== undefined;
}

export function stems(sorted: Float64Array, style: Style): Layer {
  return segments(
    Array.from(atomsOf(sorted) ?? [], ([x, share]) => [x, 0, x, share]),
    { width: 5, ...style },
  );
}

/** The scale on which a density is taken and drawn. */
export interface Ruler {
  log: boolean;
  to(x: number): number;
  from(u: number): number;
}

/** A law that is skewed over decades is a spike on an even scale, so that of its logarithm is drawn. */
export function rulerFor(sorted: Float64Array): Ruler {
  const log = sorted[0] > 0 && sortedQuantile(sorted, 0.95) > 20 * sortedQuantile(sorted, 0.5);
  return log ? { log, to: Math.log, from: Math.exp } : { log, to: (x) => x, from: (u) => u };
}

export function gridOver([from, to]: [number, number]): number[] {
  return Array.from(evenKnots(from, to, GRID));
}

/**
 * `independent` is how many independent draws they are worth. The kernel's width follows Silverman's rule, with the
 * scale taken from the densest third of the draws, so that modes stay apart. A normal law has that within 0.86 sd.
 */
export function smoothDensity(sorted: Float64Array, grid: number[], independent = sorted.length): number[] {
  const kept = Float64Array.from(thinned(sorted, MOST_SMOOTHED));
  const third = Math.floor(kept.length / 3);
  const scale = kept.subarray(third).reduce((least, x, i) => Math.min(least, x - kept[i]), Infinity) / 0.86;
  const finest = Math.max(grid[1] - grid[0], Number(kept.every(Number.isInteger)));
  const h = Math.max(1.06 * scale * Math.min(independent, sorted.length) ** -0.2, 0.6 * finest);
  return grid.map((x) => densityAt(kept, h, x));
}

/** One number of a random input. */
export interface Element {
  label: string;
  input: RandomInput;
  /** The array that holds it, and its place there. */
  of: Expr;
  index: number;
}

/** A field's coefficients are not its elements, and must not read as those. */
export function coordinateNames({ name, isPlain, joint, coordinates }: RandomInput): string[] {
  const labels = elementLabels(name, coordinates.shape);
  return isPlain ? labels : labels.map((_, k) => `${name}, ${joint?.spectrum ? "mode" : "score"} ${k + 1}`);
}

/** An input's own numbers, or a field's coefficients. */
export function elementsOf(input: RandomInput): Element[] {
  return settableParts(input).flatMap(({ name, value }) =>
    (value === input.coordinates ? coordinateNames(input) : elementLabels(name, value.shape)).map(
      (label, index) => ({ label, input, of: value, index }),
    ),
  );
}

export function valueOf({ of, index }: Pick<Element, "of" | "index">): Expr {
  return at(flatten(of), index);
}

/** The law's own density where it has a formula, since few of its draws may lie where the posterior does. `grid` is on the ruler's scale. */
export async function priorDensity(
  { input, of, index }: Element,
  sorted: Float64Array,
  grid: number[],
  ruler: Ruler,
  sketch: Sketch,
): Promise<number[]> {
  const { law, coordinates } = input;
  if (of.hash !== coordinates.hash || law.atoms || hasRandomParameters(law) || of.size > 1000)
    return smoothDensity(ordered(sorted.map(ruler.to)), grid);
  const pdf = valueOf({ of: exp(law.logPdf(coordinates)), index });
  const values = Float64Array.from(grid.flatMap((x) => Array<number>(of.size).fill(ruler.from(x))));
  const exact = await sketch.tabulate(pdf, designFor(pdf, grid.length, { inputs: [input], values }));
  return grid.map((u, k) => exact.values[k] * (ruler.log ? ruler.from(u) : 1));
}

export function densityLayers(x: ArrayLike<number>, pdf: ArrayLike<number>, style: Style): Layer[] {
  return [band(x, new Float64Array(x.length), pdf, style), line(x, pdf, { ink: style.ink, width: 1.5 })];
}

/** Its heights are densities. */
export function histogram(sorted: Float64Array): Layer {
  let [from, to] = shownRange(sorted);
  let bins = Math.min(40, Math.ceil(2 * Math.cbrt(sorted.length)));
  if (sorted.every(Number.isInteger)) {
    const step = Math.ceil((to - from + 1) / bins);
    bins = Math.ceil((to - from + 1) / step);
    [from, to] = [Math.floor(from) - 0.5, Math.floor(from) - 0.5 + bins * step];
  }
  const width = (to - from) / bins;
  const heights = new Float64Array(bins);
  for (const x of sorted)
    if (x >= from && x <= to)
      heights[Math.min(bins - 1, Math.floor((x - from) / width))] += 1 / (sorted.length * width);
  const x = indices(bins).flatMap((k) => [from + k * width, from + (k + 1) * width]);
  return { mark: "band", x, y: x.map(() => 0), y2: x.map((_, i) => heights[i >> 1]), opacity: 0.7 };
}

/** A few whole rows of a batch, at the given elements. */
export function someRows({ values, rows, width }: Batch, elements: number[], most: number): number[][] {
  return thinned(indices(Math.min(rows, MOST_DRAWS)), most).map((row) =>
    elements.map((element) => values[row * width + element]),
  );
}
