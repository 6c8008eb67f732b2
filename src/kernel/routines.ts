// Whole-array steps that loops in the graph cannot express, or not at speed.
import { solveInPlace } from "../numerics/linear/solve.js";
import type { Basis } from "../numerics/polynomials/basis.js";
import { expansionEvaluator } from "../numerics/polynomials/fit.js";
import { digest } from "./digest.js";
import { node, type Expr, type Shape } from "./expr.js";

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

  expansion: ({ basis, coefficients }: { basis: Basis; coefficients: Float64Array }): Routine =>
    expansionEvaluator(basis, coefficients),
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
