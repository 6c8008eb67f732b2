import { justBelow, LAW, type Law, type Side } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import {
  add,
  and,
  apply,
  atMost,
  clamp,
  div,
  exp,
  isFinite,
  less,
  log,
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
import { constant, type Expr } from "../../kernel/expr.js";
import { expectation } from "./expectation.js";
import { completeLaw, enforce, ordered, parameter, type Requirement } from "./finish.js";
import type { Form } from "./forms.js";
import { properLaw } from "./values.js";

/** Whether the base law's tail on this side, up to x, is the small one, and so the one with all its digits. */
function isInTail(base: Law, x: Expr, side: Side): Expr {
  return less(base.logTail(x, side), -Math.LN2);
}

/** A mass this small beside both tails is lost in their difference. The density is all but constant across it. */
function isSliver(base: Law, x: Expr, mass: Expr): Expr {
  return base.atoms
    ? constant(0)
    : less(mass, add(min(base.logTail(x, 1), base.logTail(x, -1)), Math.log(1e-5)));
}

/** Of the values above `from`, up to and with `to`. */
function logMass(base: Law, from: Expr, to: Expr): Expr {
  const fromBelow = apply("logSubtract", base.logTail(to, 1), base.logTail(from, 1));
  const mass = select(
    isInTail(base, from, 1),
    fromBelow,
    apply("logSubtract", base.logTail(from, -1), base.logTail(to, -1)),
  );
  const middle = add(base.logPdf(div(add(from, to), 2)), log(max(sub(to, from), 0)));
  return select(
    isSliver(base, from, mass),
    select(isSliver(base, from, select(isFinite(middle), middle, 0)), middle, mass),
    mass,
  );
}

/** An atom at the lower end belongs to the interval. */
function opening(base: Law, lower: Expr): Expr {
  return base.atoms ? justBelow(lower) : lower;
}

function truncatedForm(base: Law, lower: Expr, upper: Expr): Form {
  const from = opening(base, lower);
  const total = logMass(base, from, upper);
  return {
    logPdf: (x) => sub(base.logPdf(x), total),
    logTail: (x, side) => sub(side === 1 ? logMass(base, from, x) : logMass(base, x, upper), total),
    fromLogTail(logP, side) {
      const [end, other, mass] = [side === 1 ? from : upper, -side as Side, add(logP, total)];
      const outward = base.fromLogTail(min(apply("logAdd", base.logTail(end, side), mass), 0), side);
      const inward = base.fromLogTail(apply("logSubtract", base.logTail(end, other), mass), other);
      const across = (densityAt: Expr): Expr => mul(side, exp(sub(mass, base.logPdf(densityAt))));
      const near = add(end, across(add(end, div(across(end), 2))));
      return clamp(
        select(
          and(isSliver(base, end, mass), less(-Infinity, base.logPdf(end))),
          near,
          select(isInTail(base, end, side), outward, inward),
        ),
        lower,
        upper,
      );
    },
  };
}

function truncate(base: Law, low: Expr, high: Expr, valid: Expr): Law {
  const [lower, upper] = [base.snap(low, 1), base.snap(high, -1)];
  const form = truncatedForm(base, lower, upper);
  const isBounded = and(isFinite(lower), isFinite(upper));
  const tailIndex = select(isBounded, Infinity, base.tailIndex);
  const massOf = (part: Law): Expr => logMass(part, opening(part, low), high);
  const median = form.fromLogTail(constant(-Math.LN2), 1);
  const average = (): Expr =>
    add(
      median,
      expectation(law, (x) => sub(x, median)),
    );
  const unbounded = select(isFinite(lower), Infinity, select(isFinite(upper), -Infinity, NaN));
  const law: Law = completeLaw(valid, {
    form,
    lower,
    upper,
    mean: () => select(atMost(tailIndex, 1), unbounded, average()),
    sd: () =>
      select(atMost(tailIndex, 2), Infinity, sqrt(expectation(law, (x) => square(sub(x, average()))))),
    lightTails: or(isBounded, base.lightTails),
    tailIndex,
    kinks: base.kinks,
    edges: base.edges,
    atoms: base.atoms,
    snap: base.snap,
    pieces: base.pieces?.map((piece) => ({
      law: truncate(piece.law, low, high, and(valid, less(-Infinity, massOf(piece.law)))),
      logWeight: sub(add(piece.logWeight, massOf(piece.law)), massOf(base)),
    })),
  });
  return law;
}

export const Truncated = defineFunction({
  summary: "A law restricted to an interval, its ends included, however far out in its tail.",
  params: { law: properLaw, lower: parameter(-Infinity), upper: parameter(Infinity) },
  example: { study: "mean(Truncated(Normal(0, 1), lower = 0))^2 * pi", gives: 2 },
  build({ law, lower, upper }, site) {
    const overlaps = (param: string, value: Expr, holds: () => Expr): Requirement => ({
      param,
      value,
      holds,
      rule: "such that the interval holds some of the law",
      mend: "move the interval onto the law's support",
    });
    const probe = law.logTail(constant(0), 1);
    const requirements = [
      { param: "law", value: probe, holds: () => not(apply("isMissing", probe)), rule: "a possible law" },
      overlaps("lower", lower, () => less(opening(law, lower), law.upper)),
      ordered(lower, upper),
      overlaps("upper", upper, () => less(-Infinity, logMass(law, opening(law, lower), upper))),
    ];
    return LAW.wrap(truncate(law, lower, upper, enforce(requirements, site)));
  },
});
