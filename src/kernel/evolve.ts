import { ODE_SETTINGS } from "../numerics/ode/integrate.js";
import { div, neg, sub } from "./algebra.js";
import { build, closeLoop } from "./arrays.js";
import { digest } from "./digest.js";
import { constant, node, postOrder, Trait, variable, type Expr } from "./expr.js";
import { at, concat, split } from "./layout.js";
import { closeBody, rewrite, substitute } from "./rewrite.js";

export interface State {
  name: string;
  /** The open variable that stands for the state in the slopes. */
  variable: Expr;
  initial: Expr;
  slope: Expr;
}

export interface OdeSystem {
  /** An open variable, made before those of the states. */
  time: Expr;
  states: State[];
  /** A vector of output times. */
  times: Expr;
  settings: Record<(typeof ODE_SETTINGS)[number], Expr>;
}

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

/**
 * The times at which the slopes may jump or turn a corner, so far as the equations show them: comparisons
 * with t, and the knots of a table that t is looked up in. A solver could step over a short pulse otherwise.
 */
function breakPoints(slopes: Expr, time: Expr): Expr[] {
  const found: Expr[] = [];
  for (const expr of postOrder([slopes], (expr) => (expr.level < time.level ? [] : expr.args))) {
    if (expr.kind === "loop" && expr.level >= time.level) found.push(...breakPointsInLoop(expr, time));
    if (expr.level !== time.level) continue;
    let gap: Expr | undefined;
    if (expr.kind === "routine" && expr.name === "locate" && expr.args[0].size === 1)
      gap = sub(split(expr.args[0], [[]])[0], expr.args[1]);
    if (expr.kind === "map" && ["less", "atMost", "min", "max"].includes(expr.primitive))
      gap = sub(expr.args[0], expr.args[1]);
    if (expr.kind === "map" && ["abs", "sign"].includes(expr.primitive)) gap = expr.args[0];
    const when = gap && crossing(gap, time);
    if (when) found.push(when);
  }
  return found;
}

/** A train of doses is often a loop: open its body again, and collect the break points of every pass. */
function breakPointsInLoop(loop: Expr & { kind: "loop" }, time: Expr): Expr[] {
  const index = variable();
  // Against a newer variable for time, the index counts as one of the constants.
  const inner = variable();
  const outer = [index, ...substitute(loop.args, [[time, inner]])];
  const [body] = rewrite([loop.body], (expr) => (expr.kind === "parameter" ? outer[expr.index] : undefined));
  return breakPoints(body, inner)
    .map((points) => closeLoop(index, loop.count, points))
    .filter(({ level }) => level < time.level);
}

/** Solves a system, and gives a function that turns any expression of time and states into its history. */
export function evolve({ time, states, times, settings }: OdeSystem): (expr: Expr) => Expr {
  const shapes = states.map(({ initial }) => initial.shape);
  const statesFrom = (vector: Expr): [Expr, Expr][] =>
    split(vector, shapes).map((part, i) => [states[i].variable, part]);
  const initial = concat(states.map((state) => state.initial));
  const slopes = concat(states.map((state) => state.slope));
  const y = variable(initial.shape);
  const { body, captures } = closeBody([time, y], substitute([slopes], statesFrom(y))[0]);
  const layout = {
    groups: states.map((state) => state.initial.size),
    names: states.map((state) => state.name),
  };
  const args = [
    initial,
    times,
    concat(breakPoints(slopes, time)),
    concat(ODE_SETTINGS.map((name) => settings[name])),
  ];
  const solution = node(
    { kind: "evolve", layout, body },
    [times.size, initial.size],
    [...args, ...captures],
    digest(layout, body.hash),
    Trait.costly,
  );
  return (expr) =>
    build(times.size, (i) => substitute([expr], [[time, at(times, i)], ...statesFrom(at(solution, i))])[0]);
}
