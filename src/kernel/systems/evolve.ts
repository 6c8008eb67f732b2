import type { Layout } from "../../numerics/equations/system.js";
import { ODE_SETTINGS } from "../../numerics/ode/integrate.js";
import type { MethodName } from "../../numerics/ode/methods.js";
import { apply, max, sub } from "../algebra.js";
import { build } from "../arrays.js";
import { digest } from "../digest.js";
import {
  constant,
  literal,
  node,
  postOrder,
  Trait,
  variable,
  type Expr,
  type ExprOf,
  type Shape,
} from "../expr.js";
import { at, concat, view } from "../layout.js";
import { closeBody, rewrite, substitute } from "../rewrite.js";
import { breakPoints } from "./break-points.js";
import { stacked, type Equations } from "./equations.js";
import { regularised } from "./regularise.js";
import { jumpsWithStates } from "./switches.js";

export type Settings = Record<(typeof ODE_SETTINGS)[number], Expr>;

/** The arguments of an `evolve` node that come before its captures. */
export interface Course {
  initial: Expr;
  /** A vector of output times. */
  times: Expr;
  breaks: Expr;
  settings: Settings;
  lags: Expr;
}

export const COURSE_LENGTH = 5;

export function courseOf({ args: [initial, times, breaks, numbers, lags] }: ExprOf<"evolve">): Course {
  return {
    initial,
    times,
    breaks,
    lags,
    settings: Object.fromEntries(ODE_SETTINGS.map((name, i) => [name, at(numbers, i)])) as Settings,
  };
}

function courseArgs({ initial, times, breaks, settings, lags }: Course): Expr[] {
  return [concat([initial]), times, breaks, concat(ODE_SETTINGS.map((name) => settings[name])), lags];
}

/** A row of the variables for each time. `slopes` is given the time, the variables and the memory of their past. */
export function evolveNode(
  layout: Layout,
  method: MethodName,
  course: Course,
  slopes: (t: Expr, y: Expr, memory: Expr) => Expr,
): Expr {
  const variables = [variable(), variable([course.initial.size]), variable()] as const;
  const { body, captures } = closeBody(variables, slopes(...variables));
  return node(
    { kind: "evolve", layout, method, body },
    [course.times.size, course.initial.size],
    [...courseArgs(course), ...captures],
    digest(layout, method, body.hash),
    Trait.costly,
  );
}

/** The same equations on another course. */
export function withCourse(system: ExprOf<"evolve">, change: Partial<Course>): Expr {
  const course = { ...courseOf(system), ...change };
  return node(
    system,
    [course.times.size, course.initial.size],
    [...courseArgs(course), ...system.args.slice(COURSE_LENGTH)],
    system.detail,
    Trait.costly,
  );
}

/**
 * Some of the variables as they were `lag` before t. While the equations are being written, `memory` is
 * the one variable that is meant, and `first` is 0.
 */
export function recall(memory: Expr, t: Expr, lag: Expr, first: Expr, shape: Shape): Expr {
  return node({ kind: "recall" }, shape, [memory, t, lag, first]);
}

export interface Evolution extends Equations {
  /** An open variable, made before those of the states. */
  time: Expr;
  times: Expr;
  settings: Settings;
  method: MethodName;
}

/** Solves a system, and gives a function that turns any expression of time and the variables into its history. */
export function evolve(evolution: Evolution): (expr: Expr) => Expr {
  const { time, times, settings, method } = evolution;
  const { layout, initial, rows: written, partsOf, offsetOf } = stacked(evolution);
  const slack = Math.min(100 * literal(settings.rtol)!, 1e-3);
  const rows = regularised(written, time, slack);
  const recalls = postOrder([rows], (expr) => (expr.level < time.level ? [] : expr.args)).filter(
    ({ kind }) => kind === "recall",
  );
  const lags = recalls.map(({ args: [, , lag] }) => (lag.level < time.level ? lag : constant(NaN)));
  const course = {
    initial,
    times,
    settings,
    breaks: breakPoints(rows, time, Number.isNaN(literal(settings.step))),
    lags: concat([...new Map(lags.map((lag) => [lag.hash, lag])).values()]),
  };
  const withPast = (expr: Expr, past: (when: Expr, lag: Expr, first: Expr, shape: Shape) => Expr): Expr =>
    rewrite([expr], (each) => {
      const first = each.kind === "recall" ? offsetOf(each.args[0]) : undefined;
      return first === undefined ? undefined : past(each.args[1], each.args[2], constant(first), each.shape);
    })[0];
  const solution = evolveNode(
    layout,
    method,
    course,
    (t, y, memory) =>
      substitute([withPast(rows, (...args) => recall(memory, ...args))], [[time, t], ...partsOf(y, rows)])[0],
  ) as ExprOf<"evolve">;

  return (expr) => {
    const own = regularised(expr, time, slack);
    const marked = jumpsWithStates(own, time) ? apply("oneSided", own) : own;
    // The solver's memory is gone by now, so a delayed value takes a solve of its own.
    const plain = withPast(marked, (when, lag, first, shape) =>
      view(withCourse(solution, { times: concat([max(sub(when, lag), settings.from)]) }), first, shape),
    );
    return build(
      times.size,
      (i) => substitute([plain], [[time, at(times, i)], ...partsOf(at(solution, i), plain)])[0],
    );
  };
}
