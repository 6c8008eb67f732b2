// The standard error of a mean, widened where few draws decide it.
import { betaFromLogCdf } from "../special/beta.js";
import { columnMoments, meanAndVariance, type Moments } from "./moments.js";

/**
 * Low-discrepancy points are not independent, but long stretches of them are each balanced alone. The
 * spread of this many stretches' means bounds the error: the whole sequence is balanced better still.
 */
export const BALANCED_STRETCHES = 16;

/** Four stated errors should reach at least as far as this many do under a normal distribution. */
const SCORE = 3.5;

/** Student's t exceeds this size once in 200 samples. For a handful of draws a series falls short of it. */
function studentBound(freedom: number): number {
  return Math.sqrt(freedom * Math.exp(-betaFromLogCdf(Math.log(0.005), freedom / 2, 0.5)));
}

/**
 * A short or skewed sample understates its error just when its mean is far off. This factor allows for that, by
 * Student's t and the first Edgeworth term of a studentised mean. It is 1 for most samples.
 */
export function fewDrawsFactor({ count, m2, m3 }: Moments, column = 0): number {
  if (!(m2[column] > 0 && count > 1)) return 1;
  const freedom = count - 1;
  const student = SCORE + (SCORE ** 3 + SCORE) / (4 * freedom);
  const symmetric = count < 12 ? Math.max(studentBound(freedom), student) : student;
  // The sample's skewness is itself uncertain, by √(6 / n).
  const observed = Math.abs(m3[column] / m2[column] / Math.sqrt(m2[column])) || 0;
  const skewnessOfMean = Math.min(observed + Math.sqrt(6) / count, 1);
  return Math.max(1, (symmetric + ((2 * SCORE ** 2 + 1) / 6) * skewnessOfMean) / 4);
}

/** How many equally large deviations would give a column's variance and fourth moment. */
export function decidingDraws({ m2, m4 }: Moments, column = 0): number {
  return m2[column] / (m4[column] / m2[column]);
}

/** The standard error of the values' mean. `isBalanced` says that they come from Sobol or Halton points. */
export function meanError(values: Float64Array, isBalanced: boolean): number {
  const { length } = values;
  const moments = columnMoments(values, length, 1);
  const factor = fewDrawsFactor(moments);
  if (!isBalanced || length <= BALANCED_STRETCHES)
    return factor * Math.sqrt(moments.m2[0] / (length - 1) / length);
  const edge = (k: number): number => Math.round((k * length) / BALANCED_STRETCHES);
  const means = Float64Array.from(
    { length: BALANCED_STRETCHES },
    (_, k) => meanAndVariance(values.subarray(edge(k), edge(k + 1))).mean,
  );
  return factor * Math.sqrt(meanAndVariance(means).variance / BALANCED_STRETCHES);
}
