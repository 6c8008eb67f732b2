// What every law has in common: its parameters are checked, and its formulas are fenced in.
import { LAW, type Law } from "../../graph/law.js";
import type { Site } from "../../graph/operator.js";
import { ArgumentError, formula, named, optional, requireOneShape, type Param } from "../../graph/params.js";
import type { Value } from "../../graph/values.js";
import {
  abs,
  and,
  atMost,
  isFinite,
  less,
  lift,
  log,
  clamp,
  min,
  mul,
  select,
  type Operand,
} from "../../kernel/algebra.js";
import { constant, literal, type Expr } from "../../kernel/expr.js";
import { Problem } from "../../messages/diagnostic.js";
import { brief, code } from "../../messages/wording.js";
import type { Form } from "./forms.js";

export function parameter(fallback?: number): Param<Expr> {
  return formula({ default: fallback === undefined ? undefined : constant(fallback) });
}

/** A parameter on which tools disagree, so that it must be named. */
export const byName = named(parameter());
export const oneWay = optional(byName);

/** Checks that exactly one of a law's ways of being written was used. */
export function requireOneWay(args: Record<string, Expr | undefined>, ways: string[][], forms: string): void {
  const given = Object.keys(args).filter((name) => args[name]);
  if (ways.some((way) => way.length === given.length && way.every((name) => args[name]))) return;
  throw new Problem("these arguments do not describe the law in one way", `write ${forms}`);
}

export interface Requirement {
  param: string;
  value: Expr;
  holds(): Expr;
  /** Follows "must be". */
  rule: string;
  mend?: string;
}

export function finite(args: Record<string, Expr | undefined>): Requirement[] {
  return Object.entries(args).flatMap(([param, value]) =>
    value ? [{ param, value, holds: () => isFinite(value), rule: "a finite number" }] : [],
  );
}

export function positive(args: Record<string, Expr | undefined>): Requirement[] {
  return finite(args).map((each) => ({
    ...each,
    holds: () => and(each.holds(), less(0, each.value)),
    rule: "a finite number above 0",
  }));
}

export function atLeastZero(param: string, value: Expr): Requirement {
  return {
    param,
    value,
    holds: () => and(isFinite(value), atMost(0, value)),
    rule: "a finite number of at least 0",
  };
}

export function ordered(lower: Expr, upper: Expr): Requirement {
  return {
    param: "upper",
    value: upper,
    holds: () => less(lower, upper),
    rule: "above `lower`",
    mend: "the lower end comes first",
  };
}

/** Refuses constant parameters that break a rule, and gives the condition under which random ones keep them all. */
export function enforce(requirements: Requirement[], site: Site): Expr {
  requireOneShape(
    requirements.map(({ value }) => value),
    "a law",
  );
  const conditions = requirements.map(({ param, value, holds, rule, mend }) => {
    const condition = holds();
    site.verify(condition, (truths) => {
      const wrong = truths.findIndex((truth) => truth !== 1);
      if (wrong < 0) return;
      const found = brief(site.known(value)[value.size === 1 ? 0 : wrong], 15);
      const subject = value.shape.length > 0 ? `element ${wrong + 1}` : "it";
      throw new ArgumentError(
        param,
        `${code(param)} must be ${rule}, but ${subject} is ${found}`,
        mend ?? `give ${rule}`,
      );
    });
    return condition;
  });
  return and(1, ...conditions);
}

export interface Sketch extends Partial<
  Pick<Law, "openBelow" | "kinks" | "edges" | "atoms" | "pieces" | "improper" | "isNormal">
> {
  form: Form;
  lower?: Operand;
  upper?: Operand;
  mean: Operand | (() => Expr);
  sd: Operand | (() => Expr);
  lightTails?: Operand;
  tailIndex?: Operand;
  /** For an x between the ends. */
  snap?: Law["snap"];
}

/** `valid` is the condition that the parameters are possible, and has their shape. */
export function completeLaw(valid: Expr, sketch: Sketch): Law {
  const {
    form,
    mean,
    sd,
    lightTails = 1,
    tailIndex = Infinity,
    kinks = [],
    snap = (x): Expr => x,
    ...rest
  } = sketch;
  const [lower, upper] = [lift(sketch.lower ?? -Infinity), lift(sketch.upper ?? Infinity)];
  const guarded = (value: Operand | (() => Expr)): Expr =>
    select(valid, typeof value === "function" ? value() : value, NaN);
  const bounds = (x: Expr): Expr[] => [
    less(abs(x), Infinity),
    ...(literal(lower) === -Infinity ? [] : [(sketch.openBelow ? less : atMost)(lower, x)]),
    ...(literal(upper) === Infinity ? [] : [atMost(x, upper)]),
  ];
  // Near 1 a probability is rounded coarsely, which must not carry it past an atom.
  const lenient = (p: Expr): Expr =>
    sketch.atoms ? select(less(p, 1), mul(p, 1 - 2 * Number.EPSILON), p) : p;
  return {
    ...rest,
    shape: valid.shape,
    lower,
    upper,
    logPdf: (x) => guarded(select(and(1, ...bounds(x)), form.logPdf(x), -Infinity)),
    logTail(x, side) {
      const inside = min(form.logTail(clamp(x, lower, upper), side), 0);
      return guarded(sketch.atoms ? select(less(x, lower), side === 1 ? -Infinity : 0, inside) : inside);
    },
    fromLogTail: (logP, side) => guarded(form.fromLogTail(logP, side)),
    quantile: (p) => guarded(form.quantile?.(p) ?? form.fromLogTail(log(lenient(p)), 1)),
    snap: (x, side) =>
      select(
        side === 1 ? less(upper, x) : less(x, lower),
        side * Infinity,
        snap(clamp(x, lower, upper), side),
      ),
    mean: () => guarded(mean),
    sd: () => guarded(sd),
    germ: form.germ,
    lightTails: lift(lightTails),
    tailIndex: lift(tailIndex),
    kinks,
  };
}

/** `sketch` is called only once the parameters are known to fit together. */
export function finishLaw(requirements: Requirement[], site: Site, sketch: () => Sketch): Value {
  return LAW.wrap(completeLaw(enforce(requirements, site), sketch()));
}
