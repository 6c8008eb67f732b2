// The correlation that two normal scores need so that functions of them have a given one (Nataf 1962).
import { dot } from "../linear/vectors.js";
import type { Rule } from "../polynomials/gauss.js";
import { risingRoot } from "../roots.js";

export const HERMITE_TERMS = 200;

export interface Marginal {
  /** The variable at the rule's nodes, less its mean and over its standard deviation, times √weight. */
  values: Float64Array;
  /** Its Hermite coefficients, from degree 1. */
  series: Float64Array;
}

/** `values` holds a variable at each score of a fine, symmetric rule. */
export function marginal({ nodes, weights }: Rule, values: Float64Array): Marginal {
  const mean = dot(values, weights);
  const roots = weights.map(Math.sqrt);
  const centred = values.map((value, i) => (value - mean) * roots[i]);
  const sd = Math.sqrt(dot(centred, centred));
  const standard = centred.map((value) => value / sd);
  let [previous, current] = [roots.map(() => 0), roots];
  const series = Float64Array.from({ length: HERMITE_TERMS }, (_, k) => {
    [previous, current] = [
      current,
      current.map((value, i) => (nodes[i] * value - Math.sqrt(k) * previous[i]) / Math.sqrt(k + 1)),
    ];
    return dot(standard, current);
  });
  return { values: standard, series };
}

/** The lowest and the highest correlation that any joint law with these marginals has (Fréchet, Hoeffding). */
export function correlationBounds(p: Marginal, q: Marginal): [number, number] {
  return [dot(p.values, q.values.toReversed()), dot(p.values, q.values)];
}

/** By Mehler's formula, the variables' correlation is a power series in that of their scores. */
export function scoreCorrelation(p: Marginal, q: Marginal, wanted: number): number {
  const correlation = (r: number): number =>
    p.series.reduceRight((total, term, k) => r * (total + term * q.series[k]), 0);
  return wanted === 0 ? 0 : risingRoot((r) => correlation(r) - wanted, -1, 1);
}
