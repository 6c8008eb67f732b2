import { normalScore, type Law, type Side } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import {
  add,
  and,
  apply,
  atMost,
  clamp,
  isFinite,
  less,
  max,
  min,
  mul,
  not,
  or,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import { fold } from "../../kernel/arrays.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import { normalScoreRule } from "../../numerics/polynomials/quadrature.js";
import { finishLaw, ordered, parameter, type Requirement } from "./finish.js";
import type { Form } from "./forms.js";
import { properLaw } from "./values.js";

/** Whether the base law's tail on this side, up to x, is the small one, and so the one with all its digits. */
function isInTail(base: Law, x: Expr, side: Side): Expr {
  return less(base.logTail(x, side), -Math.LN2);
}

function logMass(base: Law, from: Expr, to: Expr): Expr {
  const fromBelow = apply("logSubtract", base.logTail(to, 1), base.logTail(from, 1));
  return select(
    isInTail(base, from, 1),
    fromBelow,
    apply("logSubtract", base.logTail(from, -1), base.logTail(to, -1)),
  );
}

function truncatedForm(base: Law, lower: Expr, upper: Expr): Form {
  const total = logMass(base, lower, upper);
  return {
    logPdf: (x) => sub(base.logPdf(x), total),
    logTail: (x, side) => sub(side === 1 ? logMass(base, lower, x) : logMass(base, x, upper), total),
    fromLogTail(logP, side) {
      const [end, other, mass] = [side === 1 ? lower : upper, -side as Side, add(logP, total)];
      const outward = base.fromLogTail(min(apply("logAdd", base.logTail(end, side), mass), 0), side);
      const inward = base.fromLogTail(apply("logSubtract", base.logTail(end, other), mass), other);
      return clamp(select(isInTail(base, end, side), outward, inward), lower, upper);
    },
  };
}

/** The expectation of f(x), by a fine rule over the normal score. */
function expectation(form: Form, f: (x: Expr) => Expr): Expr {
  const { nodes, weights } = normalScoreRule();
  const { to } = normalScore(form);
  // A heavy tail overflows at scores where it weighs nothing.
  return fold("add", nodes.length, (i) => {
    const term = mul(at(constant(weights), i), f(to(at(constant(nodes), i))));
    return select(isFinite(term), term, 0);
  });
}

export const Truncated = defineFunction({
  summary: "A law restricted to an interval, however far out in its tail.",
  params: { law: properLaw, lower: parameter(-Infinity), upper: parameter(Infinity) },
  example: { study: "mean(Truncated(Normal(0, 1), lower = 0))^2 * pi", gives: 2 },
  build({ law, lower: low, upper: high }, site) {
    const ends = (): Expr[] => [max(low, law.lower), min(high, law.upper)];
    const overlaps = (param: string, value: Expr, holds: () => Expr): Requirement => ({
      param,
      value,
      holds,
      rule: "such that the interval holds some of the law",
      mend: "move the interval onto the law's support",
    });
    const requirements = [
      {
        param: "law",
        value: law.logTail(constant(0), 1),
        holds: () => not(apply("isMissing", law.logTail(constant(0), 1))),
        rule: "a possible law",
      },
      overlaps("lower", low, () => less(low, law.upper)),
      ordered(low, high),
      overlaps("upper", high, () => less(-Infinity, logMass(law, ends()[0], ends()[1]))),
    ];
    return finishLaw(requirements, site, () => {
      const [lower, upper] = ends();
      const form = truncatedForm(law, lower, upper);
      const isBounded = and(isFinite(lower), isFinite(upper));
      const tailIndex = select(isBounded, Infinity, law.tailIndex);
      const median = form.fromLogTail(constant(-Math.LN2), 1);
      const average = (): Expr =>
        add(
          median,
          expectation(form, (x) => sub(x, median)),
        );
      const unbounded = select(isFinite(lower), Infinity, select(isFinite(upper), -Infinity, NaN));
      return {
        form,
        lower,
        upper,
        mean: () => select(atMost(tailIndex, 1), unbounded, average()),
        sd: () =>
          select(atMost(tailIndex, 2), Infinity, sqrt(expectation(form, (x) => square(sub(x, average()))))),
        lightTails: or(isBounded, law.lightTails),
        tailIndex,
        kinks: law.kinks,
      };
    });
  },
});
