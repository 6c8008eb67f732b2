// A law is a set of formulas in the kernel's graph. So its parameters may be random, what is constant in
// it is computed once, and sampling it, scoring it and differentiating it share one definition.
import { apply, exp, less, log, neg, select } from "../kernel/algebra.js";
import type { Expr, Shape } from "../kernel/expr.js";
import { ObjectKind } from "./values.js";

/** 1 is the lower tail and -1 the upper. */
export type Side = 1 | -1;

/** A variable with classical polynomials, of which the law is a smooth function. */
export interface Germ {
  /** "uniform" is on [-1, 1]. */
  family: "normal" | "uniform";
  from(x: Expr): Expr;
  to(germ: Expr): Expr;
}

/** Independent continuous variables: every formula works element by element. */
export interface Law {
  /** The shape that the parameters share. */
  shape: Shape;
  lower: Expr;
  upper: Expr;
  /** The lower end itself has no density. */
  openBelow?: boolean;
  /** NaN where a parameter is impossible, like the formulas below. */
  logPdf(x: Expr): Expr;
  logTail(x: Expr, side: Side): Expr;
  fromLogTail(logP: Expr, side: Side): Expr;
  quantile(p: Expr): Expr;
  mean(): Expr;
  sd(): Expr;
  germ?: Germ;
  /** True when the tails fall exponentially or faster, so that the law's own polynomials converge. */
  lightTails: Expr;
  /** Moments of this order and above are infinite. */
  tailIndex: Expr;
  /** Points inside the support where the density has a corner. */
  kinks: Expr[];
  /** It has a density, but nothing can be drawn from it. */
  improper?: boolean;
}

/** Dependent variables, as a function of independent coordinates. */
export interface JointLaw {
  coordinates: Law;
  dimension: number;
  realise(coordinates: Expr): Expr;
}

export const LAW = new ObjectKind<Law>("a law");
export const JOINT_LAW = new ObjectKind<JointLaw>("a joint law");

/** Any law as a function of its normal score, through the nearer tail so that both keep their digits. */
export function normalScore(law: Pick<Law, "germ" | "logTail" | "fromLogTail">): Germ {
  if (law.germ?.family === "normal") return law.germ;
  const fromTail = (logP: Expr): Expr => apply("normalFromLogCdf", logP);
  return {
    family: "normal",
    from(x) {
      const lower = law.logTail(x, 1);
      return select(less(lower, log(0.999)), fromTail(lower), neg(fromTail(law.logTail(x, -1))));
    },
    to: (z) =>
      select(
        less(z, 0),
        law.fromLogTail(apply("normalLogCdf", z), 1),
        law.fromLogTail(apply("normalLogCdf", neg(z)), -1),
      ),
  };
}

export function cdf(law: Law, x: Expr): Expr {
  return exp(law.logTail(x, 1));
}
