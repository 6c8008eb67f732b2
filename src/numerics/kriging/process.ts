// A Gaussian process with a polynomial trend, conditioned on runs (Sacks, Welch, Mitchell and Wynn 1989).
import { solveLower } from "../linear/cholesky.js";
import { dot } from "../linear/vectors.js";

interface Profile {
  /** The correlation at a distance in lengths. */
  value(r: number): number;
  /** -value'(r) / r, given value(r). */
  decay(r: number, value: number): number;
}

const [ROOT_3, ROOT_5] = [Math.sqrt(3), Math.sqrt(5)];

export const PROFILES = {
  matern52: {
    value: (r) => (1 + ROOT_5 * r + (5 / 3) * r * r) * Math.exp(-ROOT_5 * r),
    decay: (r, value) => (value * 5 * (1 + ROOT_5 * r)) / (3 + 3 * ROOT_5 * r + 5 * r * r),
  },
  matern32: {
    value: (r) => (1 + ROOT_3 * r) * Math.exp(-ROOT_3 * r),
    decay: (r, value) => (3 * value) / (1 + ROOT_3 * r),
  },
  matern12: { value: (r) => Math.exp(-r), decay: (r, value) => (r > 0 ? value / r : 0) },
  squared_exponential: { value: (r) => Math.exp(-0.5 * r * r), decay: (_, value) => value },
} satisfies Record<string, Profile>;

export type ProfileName = keyof typeof PROFILES;

/** The trend's degree: -1 for none. The quadratic one has no cross terms. */
export function trendSize(degree: number, dimension: number): number {
  return degree < 0 ? 0 : 1 + degree * dimension;
}

export function fillTrend(out: Float64Array, point: Float64Array): void {
  const { length } = point;
  for (let k = 0; k < out.length; k++)
    out[k] = k === 0 ? 1 : k <= length ? point[k - 1] : point[k - 1 - length] ** 2;
}

export function distance(
  points: Float64Array,
  row: number,
  other: Float64Array,
  start: number,
  dimension: number,
): number {
  let total = 0;
  for (let j = 0; j < dimension; j++) total += (points[row * dimension + j] - other[start + j]) ** 2;
  return Math.sqrt(total);
}

/** Outputs that share their lengths. */
export interface Process {
  profile: ProfileName;
  /** A point is standardised as (x - centre) / spread, and the lengths are in those units. */
  centre: Float64Array;
  spread: Float64Array;
  lengths: Float64Array;
  /** The runs' standardised points, over the lengths. */
  points: Float64Array;
  /** L, the Cholesky factor of the runs' correlations. */
  factor: Float64Array;
  /** The trend's columns F as L⁻¹F, and the Cholesky factor of their Gram matrix. */
  trend: { columns: Float64Array[]; factor: Float64Array };
  outputs: { offset: number; trend: Float64Array; weights: Float64Array; variance: number }[];
}

/**
 * Makes a function that writes the outputs' predictive means or variances at a point, or their slopes along
 * a direction, from `out[start]` on.
 */
export function predictor(
  process: Process,
  isVariance: boolean,
): (out: Float64Array, start: number, point: Float64Array, direction?: Float64Array) => void {
  const { centre, spread, lengths, points, factor, trend, outputs } = process;
  const { value, decay } = PROFILES[process.profile];
  const dimension = lengths.length;
  const x = new Float64Array(dimension);
  const [terms, termSlopes] = [0, 1].map(() => new Float64Array(trend.columns.length));
  const [correlations, slopes] = [0, 1].map(() => new Float64Array(points.length / dimension));
  const whiten = (ofRuns: Float64Array, ofTrend: Float64Array): void => {
    solveLower(factor, ofRuns);
    for (let k = 0; k < ofTrend.length; k++) ofTrend[k] -= dot(trend.columns[k], ofRuns);
    solveLower(trend.factor, ofTrend);
  };
  return (out, start, point, direction) => {
    for (let j = 0; j < dimension; j++) x[j] = (point[j] - centre[j]) / spread[j];
    fillTrend(terms, x);
    for (let k = 1; direction && k < terms.length; k++) {
      const j = (k - 1) % dimension;
      termSlopes[k] = ((k > dimension ? 2 * x[j] : 1) * direction[j]) / spread[j];
    }
    termSlopes.fill(0, 0, 1);
    for (let j = 0; j < dimension; j++) x[j] /= lengths[j];
    for (let i = 0; i < correlations.length; i++) {
      const r = distance(points, i, x, 0, dimension);
      correlations[i] = value(r);
      if (!direction) continue;
      let approach = 0;
      for (let j = 0; j < dimension; j++)
        approach += ((points[i * dimension + j] - x[j]) * direction[j]) / (spread[j] * lengths[j]);
      slopes[i] = decay(r, correlations[i]) * approach;
    }
    if (!isVariance) {
      for (let c = 0; c < outputs.length; c++) {
        const { offset, trend: parts, weights } = outputs[c];
        out[start + c] = direction
          ? dot(parts, termSlopes) + dot(weights, slopes)
          : offset + (dot(parts, terms) + dot(weights, correlations));
      }
      return;
    }
    whiten(correlations, terms);
    if (direction) whiten(slopes, termSlopes);
    const share = direction
      ? 2 * (dot(terms, termSlopes) - dot(correlations, slopes))
      : Math.max(1 - dot(correlations, correlations) + dot(terms, terms), 0);
    for (let c = 0; c < outputs.length; c++) out[start + c] = outputs[c].variance * share;
  };
}
