// A level that drains to its outlet ends where √(level − outlet) does, and the solver's error may take it a little beyond.
import { abs, add, apply, div, mul } from "../algebra.js";
import { closeLoop } from "../arrays.js";
import { everyNode, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { reshape } from "../layout.js";
import { openBody, withArgs } from "../rewrite.js";

/** Products are opened this deep in search of a difference. */
const DEPTH = 4;

/** The size of the terms that cancel in a value, or undefined if none do. */
function termSize(expr: Expr, depth = DEPTH): Expr | undefined {
  if (expr.kind !== "map" || depth === 0) return undefined;
  const [a, b] = expr.args;
  if (expr.primitive === "subtract" || expr.primitive === "add") return add(abs(a), abs(b));
  if (expr.primitive !== "multiply" && expr.primitive !== "divide") return undefined;
  const [left, right] = expr.args.map((arg) => termSize(arg, depth - 1));
  if (expr.primitive === "divide") return left && div(left, abs(b));
  return (left ?? right) && mul(left ?? abs(a), right ?? abs(b));
}

function isRoot(expr: Expr): boolean {
  return expr.kind === "map" && (expr.primitive === "sqrt" || expr.primitive === "pow");
}

/**
 * Lets each root of a difference take one that is negative by less than `slack` times its terms as zero.
 * It leaves alone what is older than the open variable `time`.
 */
export function withSoftEdges(root: Expr, time: Expr, slack: number): Expr {
  const done = new Map<string, Expr>();
  const current = (expr: Expr): Expr => done.get(expr.hash) ?? expr;
  const moves = (expr: Expr): boolean => expr.level >= time.level;

  const loop = (own: ExprOf<"loop">): Expr => {
    const index = variable();
    const pass = visit(openBody(own.body, [index, ...own.args]));
    return reshape(closeLoop(index, own.count, pass, own.reduction), own.shape);
  };
  const softened = (expr: Expr): Expr => {
    if (expr.kind === "loop" && everyNode(expr.body).some(isRoot)) return loop(expr);
    const args = expr.args.map(current);
    const size = isRoot(expr) && moves(args[0]) ? termSize(args[0]) : undefined;
    return withArgs(expr, size ? args.with(0, apply("snapToZero", args[0], mul(slack, size))) : args);
  };
  const visit = (top: Expr): Expr => {
    const isOpen = (expr: Expr): boolean => moves(expr) && !done.has(expr.hash);
    for (const expr of postOrder([top], (each) => (isOpen(each) ? each.args : [])))
      if (isOpen(expr)) done.set(expr.hash, softened(expr));
    return current(top);
  };
  return visit(root);
}
