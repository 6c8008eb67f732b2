// Rewrites of a system's equations that change no value, but let a solver pass where the text has none.
import { abs, add, apply, div, mul } from "../algebra.js";
import { closeLoop } from "../arrays.js";
import { everyNode, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { reshape } from "../layout.js";
import { openBody, withArgs } from "../rewrite.js";
import { isMap } from "./break-points.js";

/** Products are opened this deep in search of a difference or a factor. */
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

/**
 * A level that drains to its outlet ends where √(level − outlet) does, and the solver's error may take it a little beyond.
 * So a root takes a difference that is negative by less than `slack` times its terms as zero.
 */
function withSoftEdge(root: Expr, slack: number): Expr {
  const size = termSize(root.args[0]);
  return size ? withArgs(root, root.args.with(0, apply("snapToZero", root.args[0], mul(slack, size)))) : root;
}

/** x, if the formula is |x| or √(x²). */
function magnitudeOf(expr: Expr): Expr | undefined {
  if (isMap(expr, ["abs"])) return expr.args[0];
  if (!isMap(expr, ["sqrt"]) || !isMap(expr.args[0], ["multiply"])) return undefined;
  const [a, b] = expr.args[0].args;
  return a.hash === b.hash ? a : undefined;
}

/** A product with one of its factors replaced, if `replacement` takes any. */
function withFactor(
  expr: Expr,
  replacement: (factor: Expr) => Expr | undefined,
  depth = DEPTH,
): Expr | undefined {
  const whole = replacement(expr);
  if (whole || depth === 0 || !isMap(expr, ["multiply", "negate", "divide"])) return whole;
  const factors = isMap(expr, ["multiply"]) ? 2 : 1;
  for (let k = 0; k < factors; k++) {
    const part = withFactor(expr.args[k], replacement, depth - 1);
    if (part) return withArgs(expr, expr.args.with(k, part));
  }
  return undefined;
}

/** x / |x| and |x| / x are jumps, and have no pole. */
function asSign(ratio: Expr): Expr {
  const [numerator, divisor] = ratio.args;
  const signed = magnitudeOf(divisor);
  const signOf = (factor: Expr): Expr | undefined => {
    if (signed?.hash === factor.hash) return apply("sign", signed);
    return magnitudeOf(factor)?.hash === divisor.hash ? apply("sign", divisor) : undefined;
  };
  return withFactor(numerator, signOf) ?? ratio;
}

/** It leaves alone what is older than the open variable `time`. */
export function regularised(root: Expr, time: Expr, slack: number): Expr {
  const done = new Map<string, Expr>();
  const current = (expr: Expr): Expr => done.get(expr.hash) ?? expr;
  const moves = (expr: Expr): boolean => expr.level >= time.level;

  const loop = (own: ExprOf<"loop">): Expr => {
    const index = variable();
    const pass = visit(openBody(own.body, [index, ...own.args]));
    return reshape(closeLoop(index, own.count, pass, own.reduction), own.shape);
  };
  const rewritten = (expr: Expr): Expr => {
    if (expr.kind === "loop" && everyNode(expr.body).some((own) => isMap(own, ["sqrt", "pow", "abs"])))
      return loop(expr);
    const fresh = withArgs(expr, expr.args.map(current));
    if (isMap(fresh, ["sqrt", "pow"]) && moves(fresh.args[0])) return withSoftEdge(fresh, slack);
    return isMap(fresh, ["divide"]) ? asSign(fresh) : fresh;
  };
  const visit = (top: Expr): Expr => {
    const isOpen = (expr: Expr): boolean => moves(expr) && !done.has(expr.hash);
    for (const expr of postOrder([top], (each) => (isOpen(each) ? each.args : [])))
      if (isOpen(expr)) done.set(expr.hash, rewritten(expr));
    return current(top);
  };
  return visit(root);
}
