import type { Moments } from "../../../numerics/statistics/moments.js";
import { decidingDraws } from "../../../numerics/statistics/standard-error.js";
import type { Sample } from "../evidence/review.js";

/** One index for each element of the quantity, with its 95% interval. */
export interface Index {
  value: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

export interface Indices {
  mean: Float64Array;
  variance: Float64Array;
  /** For each of the sets asked for: the share of the variance that those inputs cause together, and no fewer. */
  own: Index[];
  /** For each input. */
  total: Index[];
}

export interface SampledIndices extends Indices {
  /** The runs of the two independent tables. */
  sample: Sample;
}

export function indexFrom(
  size: number,
  element: (c: number) => [value: number, lower: number, upper: number],
): Index {
  const triples = Array.from({ length: size }, (_, c) => element(c));
  const [value, lower, upper] = [0, 1, 2].map((k) => Float64Array.from(triples, (triple) => triple[k]));
  return { value, lower, upper };
}

/** An effect of two standard deviations that one run in n has adds this over n to an index, and is easily missed. */
export const MISSED_EFFECT = 4;

/** A total index is a mean of squares. If a few `terms` decide it, larger ones were not drawn, and its error is at least this. */
export function leastErrorOfTotal(value: number, terms: Moments, column = 0): number {
  const deciding = decidingDraws(terms, column);
  const isLongTailed = deciding < Math.min(30, terms.count / 60);
  return isLongTailed ? Math.min((1.5 * value) / Math.sqrt(deciding), MISSED_EFFECT / terms.count) : 0;
}

/** The sets of up to `order` among `count` inputs, the smaller first. Undefined if there are more than `most`. */
export function inputSets(count: number, order: number, most: number): number[][] | undefined {
  const sets = Array.from({ length: count }, (_, i) => [i]);
  for (let k = 0; k < sets.length && sets[k].length < order; k++) {
    for (let i = sets[k].at(-1)! + 1; i < count; i++)
      if (sets.push([...sets[k], i]) > count + most) return undefined;
  }
  return sets;
}
