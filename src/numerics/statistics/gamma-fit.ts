import { sum } from "../linear/vectors.js";
import { risingRoot } from "../roots.js";
import { digamma } from "../special/digamma.js";

/** The gamma law of greatest likelihood for positive numbers. Equal numbers give an infinite shape. */
export function fitGamma(values: Float64Array): { shape: number; rate: number; mean: number } {
  const mean = sum(values) / values.length;
  const spread = -sum(values.map((x) => Math.log(x / mean))) / values.length;
  const shape = Number.isNaN(spread)
    ? NaN
    : spread < 1e-12
      ? Infinity
      : risingRoot((a) => spread - Math.log(a) + digamma(a), 0.4 / spread, 1.1 / spread);
  return { shape, rate: shape / mean, mean };
}
