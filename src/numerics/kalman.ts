// Kalman filters that carry a square root of the covariance, so that it stays symmetric and positive.
import { changeAlong } from "./jumps.js";
import { condition, covarianceOf, padded, triangular, type Root } from "./linear/square-roots.js";
import { addScaled, concatenate, dot } from "./linear/vectors.js";

/** A function of the state and of a noise. */
export interface Mapping {
  noise: Root;
  /** The noise is added to the value, and is no argument. */
  isAdditive: boolean;
  /** For each element of the value: a whole turn if it is an angle, and otherwise 0. */
  turns: number[];
  /** The value at a point, which holds the state and then any noise. */
  at(point: Float64Array, index: number): Float64Array;
  /** The value, and then its derivatives with a row for each element of the point, which may vary by `scales`. */
  linearised(point: Float64Array, scales: Float64Array, index: number): [Float64Array, Float64Array];
}

/** A normal law's image. Its rows, and the state's own, are in the same independent variables. */
export interface Image {
  mean: Float64Array;
  rows: Root;
  state: Root;
  /** For each pair of sigma points, the second differences of the value. */
  bends?: Float64Array[];
}

export type Transform<M = Mapping> = (mapping: M, centre: Float64Array, root: Root, index: number) => Image;

export interface Method<M> {
  transform: Transform<M>;
  /** How far a datum lies above that element of the last image. */
  innovation(element: number, datum: number): number;
}

export const linearise: Transform = (mapping, centre, root, index) => {
  const scales = centre.map((x, j) => Math.max(Math.sqrt(dot(root[j], root[j])), 1e-4 * Math.abs(x)) || 1);
  const [mean, slopes] = mapping.linearised(centre, scales, index);
  const rows = Array.from(mean, () => new Float64Array(root[0].length));
  rows.forEach((row, i) => root.forEach((own, j) => addScaled(row, slopes[j * mean.length + i], own)));
  return { mean, rows, state: root };
};

/** The squared distance of the sigma points of n variables, in standard deviations. */
export function sigmaSpread(n: number, kappa = Math.max(3 - n, 0)): number {
  return n + kappa;
}

/** The sigma points of Julier and Uhlmann (1997). No weight is negative, so each has a square root. */
export function unscented(kappa?: number): Transform {
  return (mapping, centre, root, index) => {
    const n = centre.length;
    const spread = sigmaSpread(n, kappa);
    const offsets = root.map((row) =>
      concatenate([[0], row, row.map((x) => -x)]).map((x) => x * Math.sqrt(spread)),
    );
    const weights = offsets[0].map((_, k) => (k === 0 ? 1 - n / spread : 0.5 / spread));
    const middle = mapping.at(centre, index);
    const byPoint = Array.from(weights, (_, k) => {
      if (k === 0) return middle.map(() => 0);
      const path = (position: number): Float64Array =>
        mapping.at(
          centre.map((x, j) => x + position * offsets[j][k]),
          index,
        );
      return changeAlong(path, middle, path(1), mapping.turns);
    });
    const changes = Array.from(middle, (_, i) => weights.map((__, k) => byPoint[k][i]));
    const shifts = changes.map((row) => dot(row, weights));
    const weighted = (row: Float64Array, shift = 0): Float64Array =>
      row.map((x, k) => Math.sqrt(weights[k]) * (x - shift));
    return {
      mean: middle.map((first, i) => first + shifts[i]),
      rows: changes.map((row, i) => weighted(row, shifts[i])),
      state: offsets.map((row) => weighted(row)),
      bends: byPoint.slice(1, n + 1).map((change, k) => change.map((x, i) => x + byPoint[n + 1 + k][i])),
    };
  };
}

function imageOf<M extends Mapping>(
  transform: Transform<M>,
  mapping: M,
  mean: Float64Array,
  root: Root,
  index: number,
): Image {
  const { noise, isAdditive } = mapping;
  const [n, q] = [mean.length, noise.length];
  if (isAdditive) {
    const image = transform(mapping, mean, root, index);
    return {
      mean: image.mean,
      rows: image.rows.map((row, i) => concatenate([row, noise[i]])),
      state: image.state.map((row) => padded(row, 0, q)),
    };
  }
  const image = transform(
    mapping,
    padded(mean, 0, q),
    [...root.map((row) => padded(row, 0, q)), ...noise.map((row) => padded(row, n, 0))],
    index,
  );
  return { ...image, state: image.state.slice(0, n) };
}

export interface Filtered {
  /** A row, and a matrix, for each observation. */
  mean: Float64Array;
  cov: Float64Array;
  log_likelihood: number;
  /** The numbers observed, and the sum of their squared surprises in standard deviations. */
  observed: number;
  surprise: number;
  /** The index at which the filter stopped, because an observation had no variance at all. */
  singularAt?: number;
}

/** Each row of `data` is met by one step and then one update. NaN is a missing observation. */
export function filter<M extends Mapping>(
  { transform, innovation }: Method<M>,
  [step, observe]: M[],
  mean: Float64Array,
  root: Root,
  data: Float64Array[],
): Filtered {
  const n = mean.length;
  const result: Filtered = {
    mean: new Float64Array(data.length * n),
    cov: new Float64Array(data.length * n * n),
    log_likelihood: 0,
    observed: 0,
    surprise: 0,
  };
  for (const [index, row] of data.entries()) {
    const predicted = imageOf(transform, step, mean, root, index);
    [mean, root] = [predicted.mean, triangular(predicted.rows)];
    const seen = [...row.keys()].filter((i) => !Number.isNaN(row[i]));
    if (seen.length > 0) {
      const expected = imageOf(transform, observe, mean, root, index);
      const found = condition(
        expected.state,
        seen.map((i) => expected.rows[i]),
        seen.map((i) => innovation(i, row[i])),
      );
      if (!found) return { ...result, singularAt: index };
      result.log_likelihood += found.logDensity;
      result.observed += seen.length;
      result.surprise += dot(found.scores, found.scores);
      [mean, root] = [mean.map((x, j) => x + found.shift[j]), found.root];
    }
    result.mean.set(mean, index * n);
    result.cov.set(covarianceOf(root), index * n * n);
  }
  return result;
}
