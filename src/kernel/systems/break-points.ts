// The times at which the equations change abruptly, where a formula gives them before the solve. Guards find the others.
import { div, neg, sub } from "../algebra.js";
import { closeLoop } from "../arrays.js";
import { constant, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { concat, reshape } from "../layout.js";
import type { Primitive } from "../primitives.js";
import { openBody, rewrite, substitute } from "../rewrite.js";

export function isMap(expr: Expr, primitives: readonly Primitive[]): boolean {
  return expr.kind === "map" && primitives.includes(expr.primitive);
}

/** Where a smooth function turns on: the flank of a bell, or the middle of a ramp. */
export function onsetOf(expr: Expr): number | undefined {
  if (isMap(expr, ["exp", "expm1"])) return -4;
  return isMap(expr, ["tanh", "cosh", "erf", "atan", "normalLogCdf"]) ? 0 : undefined;
}

export function isCorner(expr: Expr): boolean {
  return isMap(expr, ["abs", "min", "max"]);
}

/** Whether the node is linear in those of its arguments that move. */
export function isLinearStep(expr: Expr, moving: boolean[]): boolean {
  if (isMap(expr, ["multiply"])) return !(moving[0] && moving[1]);
  return isMap(expr, ["divide"]) ? !moving[1] : isMap(expr, ["add", "subtract", "negate"]);
}

function isLinear(gap: Expr, time: Expr): boolean {
  const moves = ({ level }: Expr): boolean => level >= time.level;
  return postOrder([gap], (expr) => (moves(expr) ? expr.args : [])).every(
    (expr) => !moves(expr) || expr.hash === time.hash || isLinearStep(expr, expr.args.map(moves)),
  );
}

/** Where `gap`, which depends on time alone, is zero, if it is linear in time. */
function crossing(gap: Expr, time: Expr): Expr[] {
  if (!isLinear(gap, time)) return [];
  const [atZero] = substitute([gap], [[time, constant(0)]]);
  // The slope comes from dropping the constant terms: a difference of two values would lose digits.
  const [slope] = rewrite([gap], (expr) => {
    if (expr.hash === time.hash) return constant(1);
    if (expr.kind !== "map" || expr.level < time.level) return expr;
    const still = expr.args.findIndex(({ level }) => level < time.level);
    if (still < 0 || (expr.primitive !== "add" && expr.primitive !== "subtract")) return undefined;
    return expr.primitive === "subtract" && still === 0 ? neg(expr.args[1]) : expr.args[1 - still];
  });
  return [div(neg(atZero), slope)];
}

function crossings(slopes: Expr, time: Expr, withOnsets: boolean): Expr[] {
  return postOrder([slopes], (expr) => (expr.level < time.level ? [] : expr.args)).flatMap((expr) => {
    if (expr.kind === "loop" && expr.level >= time.level) return crossingsInLoop(expr, time, withOnsets);
    if (expr.level !== time.level) return [];
    const [a, b] = expr.args;
    if (expr.kind === "routine" && expr.name === "locate" && a.size === 1)
      return crossing(sub(reshape(a, []), b), time);
    const onset = withOnsets ? onsetOf(expr) : undefined;
    const isAbrupt = isCorner(expr) || isMap(expr, ["less", "atMost", "sign"]) || onset !== undefined;
    return isAbrupt ? crossing(sub(a, b ?? onset ?? 0), time) : [];
  });
}

/** A train of doses is often a loop: open its body again, and collect the crossings of every pass. */
function crossingsInLoop(loop: ExprOf<"loop">, time: Expr, withOnsets: boolean): Expr[] {
  const index = variable();
  // Against a newer variable for time the index counts as one of the constants, and against a still newer one a state does not.
  const inner = variable();
  const args = substitute(loop.args, [[time, inner]]).map((arg, k) =>
    loop.args[k].level > time.level ? variable(arg.shape) : arg,
  );
  return crossings(openBody(loop.body, [index, ...args]), inner, withOnsets).map((times) =>
    closeLoop(index, loop.count, times),
  );
}

/** Jumps, corners and the knots of tables. An onset only alerts the step control, so a fixed step has no use for it. */
export function breakPoints(slopes: Expr, time: Expr, isAdaptive: boolean): Expr {
  return concat(crossings(slopes, time, isAdaptive));
}
