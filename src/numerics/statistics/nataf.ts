// The correlation that two normal scores need so that functions of them have a given one (Nataf 1962).
import { column, concatenate, dot } from "../linear/vectors.js";
import type { Rule } from "../polynomials/gauss.js";
import { risingRoot } from "../roots.js";
import { LOG_ROOT_TWO_PI } from "../special/logarithms.js";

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
function correlationAt(p: Marginal, q: Marginal, r: number): number {
  return p.series.reduceRight((total, term, k) => r * (total + term * q.series[k]), 0);
}

export function scoreCorrelation(p: Marginal, q: Marginal, wanted: number): number {
  return wanted === 0 ? 0 : risingRoot((r) => correlationAt(p, q, r) - wanted, -1, 1);
}

/** The variables of a Gaussian copula, at each row of independent normal coordinates. */
type Realiser = (coordinates: Float64Array) => Promise<Float64Array>;

/** Each variable is a rising function of its score, which is the coordinates' component along one unit vector. */
async function scoreDirections(dimension: number, realise: Realiser): Promise<Float64Array[]> {
  // Off the medians, where a symmetric mixture has its gap.
  const centre = new Float64Array(dimension).fill(0.123 / dimension);
  const step = 1e-4;
  const values = await realise(
    concatenate(
      Array.from(centre).flatMap((own, j) => [centre.with(j, own + step), centre.with(j, own - step)]),
    ),
  );
  return Array.from({ length: dimension }, (_, i) => {
    const slopes = centre.map((_, j) => values[2 * j * dimension + i] - values[(2 * j + 1) * dimension + i]);
    const length = Math.sqrt(dot(slopes, slopes));
    return slopes.map((slope) => slope / length);
  });
}

/** The matrix of the variables' own correlations. */
export async function copulaCorrelations(dimension: number, realise: Realiser): Promise<Float64Array> {
  const nodes = Float64Array.from({ length: 385 }, (_, k) => (k - 192) / 16);
  const weights = nodes.map((z) => Math.exp((-z * z) / 2 - LOG_ROOT_TWO_PI) / 16);
  const directions = await scoreDirections(dimension, realise);
  const marginals: Marginal[] = [];
  for (const [i, direction] of directions.entries()) {
    const values = await realise(concatenate(Array.from(nodes, (z) => direction.map((part) => z * part))));
    marginals.push(marginal({ nodes, weights }, column(values, dimension, i)));
  }
  return concatenate(
    marginals.map((p, i) =>
      marginals.map((q, j) => {
        const r = dot(directions[i], directions[j]);
        // The series converges slowly for scores that move as one.
        if (Math.abs(r) > 1 - 1e-12) return correlationBounds(p, q)[r > 0 ? 1 : 0];
        return correlationAt(p, q, r);
      }),
    ),
  );
}
