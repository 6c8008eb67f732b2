import { div, max, neg, sub } from "../algebra.js";
import { closeLoop } from "../arrays.js";
import { constant, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { concat, reshape } from "../layout.js";
import { openBody, rewrite, substitute } from "../rewrite.js";
import { onsetOf, onsetSides, sideOf, switchTimes, type Sides } from "./switches.js";

/** Where `gap`, a number that depends on time alone, is zero, if it is a straight line in time. */
function crossing(gap: Expr, time: Expr): Expr | undefined {
  const isStraight = postOrder([gap], (expr) => (expr.level < time.level ? [] : expr.args)).every((expr) => {
    if (expr.level < time.level || expr.hash === time.hash) return true;
    if (expr.kind !== "map") return false;
    const moving = expr.args.map(({ level }) => level >= time.level);
    if (expr.primitive === "multiply") return !(moving[0] && moving[1]);
    return expr.primitive === "divide" ? !moving[1] : ["add", "subtract", "negate"].includes(expr.primitive);
  });
  if (!isStraight) return undefined;
  const [atZero] = substitute([gap], [[time, constant(0)]]);
  // The slope comes from dropping the constant terms: a difference of two values would lose digits.
  const [slope] = rewrite([gap], (expr) => {
    if (expr.hash === time.hash) return constant(1);
    if (expr.kind !== "map" || expr.level < time.level) return expr;
    const still = expr.args.findIndex(({ level }) => level < time.level);
    if (still < 0 || (expr.primitive !== "add" && expr.primitive !== "subtract")) return undefined;
    return expr.primitive === "subtract" && still === 0 ? neg(expr.args[1]) : expr.args[1 - still];
  });
  return div(neg(atZero), slope);
}

/** Room for the switches that have to be searched for. */
const [MOST_SEARCHED, MOST_ONSETS] = [20_000, 2000];

/** For each switch that depends on time alone, when it changes; undefined if no formula gives that. */
function crossings(slopes: Expr, time: Expr, sides: Sides): (Expr | undefined)[] {
  return postOrder([slopes], (expr) => (expr.level < time.level ? [] : expr.args)).flatMap((expr) => {
    if (expr.kind === "loop" && expr.level >= time.level) return crossingsInLoop(expr, time, sides);
    if (expr.level !== time.level || !sides(expr)) return [];
    const [a, b = constant(onsetOf(expr) ?? 0)] = expr.args;
    if (expr.kind !== "map") return [a.size === 1 ? crossing(sub(reshape(a, []), b), time) : undefined];
    return [expr.primitive === "floor" || expr.primitive === "ceil" ? undefined : crossing(sub(a, b), time)];
  });
}

/** A train of doses is often a loop: open its body again, and collect the crossings of every pass. */
function crossingsInLoop(loop: ExprOf<"loop">, time: Expr, sides: Sides): (Expr | undefined)[] {
  const index = variable();
  // Against a newer variable for time the index counts as one of the constants, and against a still newer one a state does not.
  const inner = variable();
  const args = substitute(loop.args, [[time, inner]]).map((arg, k) =>
    loop.args[k].level > time.level ? variable(arg.shape) : arg,
  );
  return crossings(openBody(loop.body, [index, ...args]), inner, sides).map(
    (times) => times && closeLoop(index, loop.count, times),
  );
}

/**
 * The times within a span at which the slopes may jump or turn a corner whatever the variables do: at comparisons
 * and roundings of time, and at the knots of a table. A solver could step over a short pulse otherwise, and over
 * a smooth one too, so their onsets count as well.
 */
export function breakPoints(
  slopes: Expr,
  time: Expr,
  variables: Expr[],
  span: [Expr, Expr],
  isAdaptive: boolean,
): Expr {
  const watched = (sides: Sides, room: number): Expr => {
    const all = crossings(slopes, time, sides);
    const known = all.filter((times) => times !== undefined);
    const formulas = concat(known);
    return known.length === all.length
      ? formulas
      : switchTimes(slopes, time, variables, span, formulas.size + room, sides);
  };
  // An onset only alerts the step control, so it is no failure if there are more than there is room for.
  const onsets = isAdaptive ? watched(onsetSides, MOST_ONSETS) : concat([]);
  return concat([watched(sideOf, MOST_SEARCHED), onsets.kind === "switches" ? max(onsets, -1e308) : onsets]);
}
