import type { Layout } from "../../numerics/equations/system.js";
import { digest } from "../digest.js";
import { constant, node, Trait, variable, type Expr } from "../expr.js";
import { concat } from "../layout.js";
import { closeBody, substitute } from "../rewrite.js";
import { stacked, type Equations } from "./equations.js";

/** The arguments of a `solve` node before its captures: the guess and the tolerance. */
export const SOLVE_LENGTH = 2;

/** The vector at which the residuals are zero. */
export function solveNode(layout: Layout, guess: Expr, tolerance: Expr, residuals: (x: Expr) => Expr): Expr {
  const x = variable([guess.size]);
  const { body, captures } = closeBody([x], residuals(x));
  return node(
    { kind: "solve", layout, body },
    x.shape,
    [concat([guess]), tolerance, ...captures],
    digest(layout, body.hash),
    Trait.costly,
  );
}

/** Solves a steady system, and gives a function that turns any expression of its unknowns into its value there. */
export function solve(equations: Equations, tolerance: number): (expr: Expr) => Expr {
  const { layout, initial, rows, partsOf } = stacked(equations);
  const solution = solveNode(
    layout,
    initial,
    constant(tolerance),
    (x) => substitute([rows], partsOf(x, rows))[0],
  );
  return (expr) => substitute([expr], partsOf(solution, expr))[0];
}
