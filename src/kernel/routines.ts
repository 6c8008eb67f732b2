// Whole-array steps that loops in the graph cannot express, or not at speed.
import { cellInterpolator, type Cell } from "../numerics/interpolation/cells.js";
import { gridInterpolator, type Axis } from "../numerics/interpolation/lagrange.js";
import { predictor, type Process } from "../numerics/kriging/process.js";
import { choleskyFactoriser, solveTriangular } from "../numerics/linear/cholesky.js";
import { covarianceFactoriser, isTriangular } from "../numerics/linear/semidefinite.js";
import { solveInPlace } from "../numerics/linear/solve.js";
import { seriesEvaluator, type Series } from "../numerics/polynomials/basis.js";
import {
  applySparse,
  multiplyBlocks,
  multiplyModes,
  type ProductTensor,
  type SparseMap,
} from "../numerics/polynomials/galerkin.js";
import { build } from "./arrays.js";
import { digest } from "./digest.js";
import { constant, node, sameShape, type Expr, type Shape } from "./expr.js";
import { at, flatten, reshape } from "./layout.js";

/** Fills `out` without allocating, or gives the reason why it cannot. */
export type Routine = (out: Float64Array, ...args: Float64Array[]) => string | void;

/** Each entry makes a routine from plain settings, and may set its work space aside. */
export const ROUTINES = {
  cumsum:
    (_: null): Routine =>
    (out, values) => {
      for (let i = 0, total = 0; i < out.length; i++) out[i] = total += values[i];
    },

  /** For each x, the index of the interval between rising knots that holds it, or of the nearer end one. */
  locate:
    (_: null): Routine =>
    (out, x, knots) => {
      for (let i = 0; i < out.length; i++) {
        let low = 0;
        for (let high = knots.length - 1; high - low > 1;) {
          const middle = (low + high) >> 1;
          if (knots[middle] <= x[i]) low = middle;
          else high = middle;
        }
        out[i] = low;
      }
    },

  /** Adds each value at its place in an array of zeros. */
  scatter:
    (_: null): Routine =>
    (out, places, values) => {
      out.fill(0);
      for (let i = 0; i < places.length; i++) out[places[i]] += values[i];
    },

  sparseMap:
    (map: SparseMap): Routine =>
    (out, values) =>
      applySparse(map, out, values),

  modeProduct:
    (tensor: ProductTensor): Routine =>
    (out, a, b) =>
      multiplyModes(tensor, out, a, b),

  blockProduct:
    (terms: number): Routine =>
    (out, matrices, modes) =>
      multiplyBlocks(terms, out, matrices, modes),

  linsolve(n: number): Routine {
    const work = new Float64Array(n * n);
    const columnSizes = new Float64Array(n);
    return (out, matrix, right) => {
      work.set(matrix);
      out.set(right);
      return solveInPlace(work, out, n, columnSizes)
        ? undefined
        : "the matrix given to `linsolve` is singular";
    };
  },

  covarianceFactor(n: number): Routine {
    const factorise = covarianceFactoriser(n);
    return (out, covariance) => {
      const fault = factorise(out, covariance);
      return fault && `a covariance is impossible: ${fault}`;
    };
  },

  cholesky(n: number): Routine {
    const factorise = choleskyFactoriser(n);
    return (out, matrix) =>
      factorise(out, matrix)
        ? undefined
        : "a covariance is singular to rounding: the noise is too small beside the discrepancy";
  },

  /** Solves with a covariance's lower factor, or with its transpose. */
  whiten:
    ({ n, isTransposed }: { n: number; isTransposed: boolean }): Routine =>
    (out, factor, x) => {
      if (!isTriangular(factor, n)) return "the covariance is singular, so the law has no density";
      out.set(x);
      solveTriangular(factor, out, n, isTransposed);
    },

  // The rest take a point, and may take a direction last, along which they then give their slope.
  series: (series: Series): Routine => seriesEvaluator(series),

  cells: (cell: Cell): Routine => cellInterpolator(cell),

  /** It also takes the grid's values, after the point. */
  grid: (axes: Axis[]): Routine => gridInterpolator(axes),

  kriging({ processes, isVariance }: { processes: Process[]; isVariance: boolean }): Routine {
    const predictors = processes.map((process) => predictor(process, isVariance));
    return (out, point, direction) => {
      for (let k = 0, start = 0; k < processes.length; start += processes[k++].outputs.length)
        predictors[k](out, start, point, direction);
    };
  },
};

export type RoutineName = keyof typeof ROUTINES;

export function routine<Name extends RoutineName>(
  name: Name,
  settings: Parameters<(typeof ROUTINES)[Name]>[0],
  args: Expr[],
  shape: Shape,
): Expr {
  return node({ kind: "routine", name, settings }, shape, args, digest(name, settings));
}

/** For each element of x, the index of the interval between the knots that holds it. */
export function interval(x: Expr, knots: Expr): Expr {
  return reshape(routine("locate", null, [flatten(x), knots], [x.size]), x.shape);
}

/** A vector's element at each of the indices, which must lie inside it. */
export function lookUp(vector: Expr, indices: Expr): Expr {
  if (indices.shape.length === 0) return at(vector, indices);
  return reshape(
    build(indices.size, (i) => at(vector, at(flatten(indices), i))),
    indices.shape,
  );
}

export function whiten(factor: Expr, right: Expr, isTransposed = false): Expr {
  return routine("whiten", { n: factor.shape[0], isTransposed }, [factor, right], right.shape);
}

export function submatrix(matrix: Expr, rows: readonly number[], columns: readonly number[]): Expr {
  if (sameShape(matrix.shape, [rows.length, columns.length])) return matrix;
  return build(rows.length, (i) => lookUp(at(matrix, at(constant(rows), i)), constant(columns)));
}
