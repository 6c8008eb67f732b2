// Normal laws by a square root of their covariance, which no rounding can make indefinite.
import { LOG_ROOT_TWO_PI } from "../special/logarithms.js";
import { addScaled, column, dot } from "./vectors.js";

/** A matrix F as its rows, which stands for the covariance F Fᵀ. */
export type Root = Float64Array[];

export function covarianceOf(root: Root): Float64Array {
  const n = root.length;
  return new Float64Array(n * n).map((_, i) => dot(root[Math.floor(i / n)], root[i % n]));
}

export function padded(row: Float64Array, before: number, after: number): Float64Array {
  const out = new Float64Array(before + row.length + after);
  out.set(row, before);
  return out;
}

/** The square lower-triangular root of the same covariance, by Givens rotations. */
export function triangular(root: Root): Root {
  const rows = root.map((row) => padded(row, 0, Math.max(root.length - row.length, 0)));
  rows.forEach((row, i) => {
    for (let j = i + 1; j < row.length; j++) {
      if (row[j] === 0) continue;
      const length = Math.hypot(row[i], row[j]);
      const [cos, sin] = [row[i] / length, row[j] / length];
      for (let k = i; k < rows.length; k++) {
        const own = rows[k][i];
        rows[k][i] = cos * own + sin * rows[k][j];
        rows[k][j] = cos * rows[k][j] - sin * own;
      }
      row[j] = 0;
    }
  });
  return rows.map((row) => row.subarray(0, rows.length));
}

export interface Conditioned {
  /** What is added to the mean. */
  shift: Float64Array;
  root: Root;
  /** The observations' surprises, independent and in standard deviations. */
  scores: Float64Array;
  logDensity: number;
}

/**
 * Conditions a state on observations that lie `gaps` above their means. Both have rows in the same independent
 * variables. Undefined if an observation has no variance of its own.
 */
export function condition(state: Root, observed: Root, gaps: ArrayLike<number>): Conditioned | undefined {
  const joint = triangular([...observed, ...state]);
  const scores = new Float64Array(observed.length);
  let logDensity = 0;
  for (let k = 0; k < scores.length; k++) {
    const pivot = Math.abs(joint[k][k]);
    if (!(pivot > 1e-15 * Math.sqrt(dot(joint[k], joint[k])))) return undefined;
    scores[k] = (gaps[k] - dot(scores, joint[k], 0, k)) / joint[k][k];
    logDensity -= scores[k] ** 2 / 2 + Math.log(pivot) + LOG_ROOT_TWO_PI;
  }
  const rows = joint.slice(scores.length);
  return {
    shift: Float64Array.from(rows, (row) => dot(scores, row)),
    root: rows.map((row) => row.slice(scores.length)),
    scores,
    logDensity,
  };
}

/** Rows of standard normal draws, turned so that their sample mean is exactly 0 and their covariance the identity. */
export function matchMoments(draws: Float64Array, width: number): Float64Array[] {
  const rows = draws.length / width;
  const done: Float64Array[] = [new Float64Array(rows).fill(1 / Math.sqrt(rows))];
  for (let j = 0; j < width; j++) {
    const own = column(draws, width, j);
    // With too few rows the later columns can only be centred.
    for (const earlier of done.length < rows ? done : done.slice(0, 1))
      addScaled(own, -dot(own, earlier), earlier);
    const length = Math.sqrt(dot(own, own));
    done.push(own.map((x) => x / length));
  }
  return Array.from({ length: rows }, (_, i) =>
    Float64Array.from(done.slice(1), (own) => own[i] * Math.sqrt(rows - 1)),
  );
}
