// Derivatives of the nodes that work on whole arrays.
import { abs, add, div, equal, less, mul, neg, select, sub, times } from "../algebra.js";
import { build, countFrom, matmul, reduce, transpose, zeros } from "../arrays.js";
import type { Expr, ExprOf } from "../expr.js";
import { external } from "../external.js";
import { at, flatten, reshape } from "../layout.js";
import { withArgs } from "../rewrite.js";
import { lookUp, routine, whiten } from "../routines.js";
import { total, type Change, type Notes } from "./forward.js";
import { evolveRule, recallRule, rootRule, solveRule } from "./solvers.js";

export interface Rule {
  forward(changes: Change[], notes: Notes): Change;
  /** A gradient for each active argument. */
  reverse(weights: Expr, isActive: boolean[], notes: Notes): Change[];
}

/** The sizes of an array's elements, with 1 for a zero. */
export function magnitudes(array: Expr): Expr {
  return select(equal(array, 0), 1, abs(array));
}

/** An array that is zero but for its element `index`, if it has one. */
export function only(array: Expr, index: Expr): Expr {
  return reshape(times(equal(countFrom(0, array.size), index), flatten(array)), array.shape);
}

/** Reverse by way of the node's whole Jacobian, which does not depend on the weights and so is found once. */
export function fromForward(expr: Expr, forward: Rule["forward"]): Rule {
  const reverse: Rule["reverse"] = (weights, isActive, notes) =>
    expr.args.map((arg, k) => {
      if (!isActive[k]) return undefined;
      const sizes = magnitudes(arg);
      const rows = build(
        arg.size,
        (j) =>
          forward(
            expr.args.map((_, i) => (i === k ? only(sizes, j) : undefined)),
            notes,
          ) ?? zeros(expr.shape),
      );
      return div(
        reshape(
          build(arg.size, (j) => reduce("add", times(weights, at(rows, j)))),
          arg.shape,
        ),
        sizes,
      );
    });
  return { forward, reverse };
}

/** As a share of the seeds. */
const DIFFERENCE_STEP = 1e-4;

/** A central difference. `what` names the node to the user. */
export function differenced(expr: Expr, what?: string, length = DIFFERENCE_STEP): Rule {
  return fromForward(expr, (changes, notes) => {
    if (what) notes.differenced.add(what);
    const moved = (step: number): Expr =>
      withArgs(
        expr,
        expr.args.map((arg, i) => (changes[i] ? add(arg, mul(step, changes[i])) : arg)),
      );
    return div(sub(moved(length), moved(-length)), 2 * length);
  });
}

/** A⁻¹ B, or A⁻ᵀ B. */
type Solver = (matrix: Expr, right: Expr, isTransposed?: boolean) => Expr;

const linsolve: Solver = (matrix, right, isTransposed) =>
  routine("linsolve", matrix.shape[0], [isTransposed ? transpose(matrix) : matrix, right], right.shape);

function linearSystemRule(x: Expr, solver: Solver, isTransposed = false): Rule {
  const [matrix] = x.args;
  const asMatrix = (array: Expr): Expr => reshape(array, [matrix.shape[0], array.size / matrix.shape[0]]);
  const turned = (square: Expr): Expr => (isTransposed ? transpose(square) : square);
  return {
    forward: ([ofMatrix, ofRight]) =>
      solver(matrix, total([ofRight, ofMatrix && neg(matmul(turned(ofMatrix), x))])!, isTransposed),
    reverse(weights) {
      const dual = solver(matrix, reshape(weights, x.shape), !isTransposed);
      return [turned(neg(matmul(asMatrix(dual), transpose(asMatrix(x))))), dual];
    },
  };
}

/** With C = L Lᵀ: dL is L times the lower triangle of L⁻¹ dC L⁻ᵀ, its diagonal halved. */
function factorRule(factor: Expr, solver: Solver): Rule {
  const [n] = factor.shape;
  const lower = (square: Expr): Expr =>
    build(n, (i) => build(n, (j) => mul(at(at(square, i), j), add(less(j, i), div(equal(i, j), 2)))));
  const bothSides = (square: Expr, isTransposed: boolean): Expr =>
    solver(
      factor,
      transpose(solver(factor, div(add(square, transpose(square)), 2), isTransposed)),
      isTransposed,
    );
  return {
    forward: ([change]) => matmul(factor, lower(bothSides(change!, false))),
    reverse: (weights) => [bothSides(lower(matmul(transpose(factor), reshape(weights, factor.shape))), true)],
  };
}

function routineRule(expr: ExprOf<"routine">): Rule {
  const { name, settings, args, shape } = expr;
  const sameOf = (index: number, change: Change): Change =>
    change && withArgs(expr, args.with(index, change));
  const reversed = (vector: Expr): Expr => build(vector.size, (i) => at(vector, sub(vector.size - 1, i)));
  switch (name) {
    case "locate":
      return { forward: () => undefined, reverse: () => [] };
    case "cumsum":
      return {
        forward: ([change]) => sameOf(0, change),
        reverse: (weights) => [reversed(sameOf(0, reversed(weights))!)],
      };
    case "scatter":
      return {
        forward: ([, change]) => sameOf(1, change),
        reverse: (weights) => [undefined, lookUp(flatten(weights), args[0])],
      };
    case "linsolve":
      return linearSystemRule(expr, linsolve);
    case "whiten":
      return linearSystemRule(expr, whiten, (settings as { isTransposed: boolean }).isTransposed);
    case "cholesky":
      return factorRule(expr, whiten);
    case "covarianceFactor":
      return factorRule(expr, linsolve);
    // These are linear in each argument.
    case "sparseMap":
    case "modeProduct":
    case "blockProduct":
      return fromForward(expr, (changes) => total(changes.map((change, i) => sameOf(i, change))));
    // These take a direction as a further argument, and then give their slope along it.
    case "series":
    case "cells":
    case "kriging":
    case "grid":
      if (args.length > (name === "grid" ? 2 : 1)) return differenced(expr);
      return fromForward(
        expr,
        ([change]) => change && routine(name, settings as never, [...args, change], shape),
      );
  }
}

function externalRule(expr: ExprOf<"external">): Rule {
  const {
    call,
    args: [input],
    size,
  } = expr;
  const { forward, reverse } = call.derivatives ?? {};
  if (!forward && !reverse) return differenced(expr, `the black box \`${call.exported}\``);
  const asked = (name: string, given: Expr, length: number): Expr =>
    external(
      { ...call, derivatives: undefined, arrays: [...call.arrays, { name, shape: [given.size] }] },
      [input, given],
      length,
    );
  const gradient = (weights: Expr): Expr => asked("sens", weights, input.size);
  const rule = fromForward(expr, ([change]) =>
    forward
      ? asked("vec", change!, size)
      : matmul(
          build(size, (i) => gradient(equal(countFrom(0, size), i))),
          change!,
        ),
  );
  return reverse ? { ...rule, reverse: (weights) => [gradient(weights)] } : rule;
}

export function ruleFor(expr: Expr): Rule {
  switch (expr.kind) {
    case "routine":
      return routineRule(expr);
    case "root":
      return rootRule(expr);
    case "solve":
      return solveRule(expr);
    case "evolve":
      return evolveRule(expr);
    case "recall":
      return recallRule(expr);
    case "external":
      return externalRule(expr);
    default:
      return differenced(expr);
  }
}
