// A law is a set of formulas in the kernel's graph. So its parameters may be random, what is constant in
// it is computed once, and sampling it, scoring it and differentiating it share one definition.
import { abs, apply, exp, less, log, mul, neg, select, sub } from "../kernel/algebra.js";
import { constant, has, Trait, type Expr, type Shape } from "../kernel/expr.js";
import { ObjectKind, type Value } from "./values.js";

/** 1 is the lower tail and -1 the upper. */
export type Side = 1 | -1;

/** A variable with classical polynomials, of which the law is a smooth function. */
export interface Germ {
  /** "uniform" is on [-1, 1]. */
  family: "normal" | "uniform";
  from(x: Expr): Expr;
  to(germ: Expr): Expr;
}

export interface Piece {
  law: Law;
  logWeight: Expr;
}

/** The values of a law that have a probability of their own. */
export interface Atoms {
  /** There are no more than this. */
  count: number;
  /** In rising order. Without them the atoms are whole numbers, or those of the law's pieces. */
  values?: Float64Array;
  /** The law has a density beside them. */
  withDensity?: boolean;
}

/** Independent variables: every formula works element by element. */
export interface Law {
  /** The shape that the parameters share. */
  shape: Shape;
  lower: Expr;
  upper: Expr;
  /** The lower end itself has no density. */
  openBelow?: boolean;
  /** At an atom, its probability. NaN where a parameter is impossible, like the formulas below. */
  logPdf(x: Expr): Expr;
  /** The lower tail holds x itself, and the upper does not. */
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
  /** Set for a spline: between these points the density is smooth and bounded. */
  edges?: Expr;
  atoms?: Atoms;
  /** Set for a mixture. No piece has pieces of its own. */
  pieces?: Piece[];
  /** The first value that the law can take, going up from x (1) or down (-1); infinite if there is none. */
  snap(x: Expr, side: Side): Expr;
  /** It was written as `Normal`. */
  isNormal?: boolean;
  /** It has a density, but nothing can be drawn from it. */
  improper?: boolean;
}

/** Dependent variables, as a function of independent coordinates. */
export interface JointLaw {
  coordinates: Law;
  dimension: number;
  realise(coordinates: Expr): Expr;
  /** The way back, where there is one. */
  coordinatesOf?(values: Expr): Expr;
  logPdf?(values: Expr): Expr;
  mean?(): Expr;
  sd?(): Expr;
  /** Set for a normal vector, with the law of some of its elements, in rising order. */
  covariance?: Expr;
  marginal?(kept: readonly number[]): JointLaw;
  /** Set for a field: its eigenvalues and modes. */
  spectrum?(): Value;
  /** The dimension awaits a job. Formulas of the values can be checked until then, but no operator. */
  provisional?: boolean;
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

export function hasRandomParameters(law: Law): boolean {
  return has(law.quantile(constant(0.5)), Trait.random);
}

/** Just far enough below x that an atom at x lies above it. */
export function justBelow(x: Expr): Expr {
  return sub(x, mul(abs(x), Number.EPSILON), Number.MIN_VALUE);
}
