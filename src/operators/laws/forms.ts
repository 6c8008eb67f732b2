// The few standard laws from which the others are made by a change of variable.
import type { Germ, Law, Side } from "../../graph/law.js";
import {
  add,
  apply,
  div,
  equal,
  exp,
  lift,
  log,
  mul,
  neg,
  select,
  square,
  sub,
  type Operand,
} from "../../kernel/algebra.js";
import type { Expr } from "../../kernel/expr.js";
import { LOG_ROOT_TWO_PI } from "../../numerics/special/logarithms.js";

/** A law's formulas, which need hold only inside the support and for possible parameters. */
export interface Form extends Pick<Law, "logPdf" | "logTail" | "fromLogTail" | "germ"> {
  /** Where it is cheaper than going through the logarithm. */
  quantile?(p: Expr): Expr;
}

export interface Change {
  /** From the standard variable to the new one, and back. */
  to(z: Expr): Expr;
  from(x: Expr): Expr;
  /** log |dz/dx|. */
  logSlope(x: Expr): Expr;
  falling?: boolean;
}

export function changed(base: Form, { to, from, logSlope, falling }: Change): Form {
  const facing = (side: Side): Side => (falling ? -side : side) as Side;
  const { germ, quantile } = base;
  return {
    logPdf: (x) => add(base.logPdf(from(x)), logSlope(x)),
    logTail: (x, side) => base.logTail(from(x), facing(side)),
    fromLogTail: (logP, side) => to(base.fromLogTail(logP, facing(side))),
    quantile: quantile && !falling ? (p): Expr => to(quantile(p)) : undefined,
    germ: germ && { family: germ.family, from: (x) => germ.from(from(x)), to: (g) => to(germ.to(g)) },
  };
}

export function shifted(base: Form, location: Operand, scale: Expr): Form {
  return changed(base, {
    to: (z) => add(location, mul(scale, z)),
    from: (x) => div(sub(x, location), scale),
    logSlope: () => neg(log(scale)),
  });
}

export function exponentiated(base: Form): Form {
  return changed(base, { to: exp, from: log, logSlope: (x) => neg(log(x)) });
}

export function logComplement(logP: Expr): Expr {
  return apply("logComplement", logP);
}

/** power · log x, which is 0 at power 0 even for x = 0. */
export function logPower(x: Expr, power: Operand): Expr {
  return select(equal(lift(power), 0), 0, mul(power, log(x)));
}

function signed(x: Expr, side: Side): Expr {
  return side === 1 ? x : neg(x);
}

const SAME: Omit<Germ, "family"> = { from: (x) => x, to: (germ) => germ };

export const standardNormal: Form = {
  logPdf: (z) => sub(mul(-0.5, square(z)), LOG_ROOT_TWO_PI),
  logTail: (z, side) => apply("normalLogCdf", signed(z, side)),
  fromLogTail: (logP, side) => signed(apply("normalFromLogCdf", logP), side),
  quantile: (p) => apply("normalQuantile", p),
  germ: { family: "normal", ...SAME },
};

export const standardExponential: Form = {
  logPdf: neg,
  logTail: (z, side) => (side === 1 ? logComplement(neg(z)) : neg(z)),
  fromLogTail: (logP, side) => neg(side === 1 ? logComplement(logP) : logP),
  quantile: (p) => neg(apply("log1p", neg(p))),
};

export function standardGamma(shape: Expr): Form {
  return {
    logPdf: (z) => apply("gammaLogPdf", z, shape),
    logTail: (z, side) => apply("gammaLogTail", z, shape, side),
    fromLogTail: (logP, side) => apply("gammaFromLogTail", logP, shape, side),
  };
}

/** The distance from the end of the support at which a tail starts, and the point at such a distance. */
export function fromEnd(
  lower: Expr,
  upper: Expr,
): { distance(x: Expr, side: Side): Expr; point(distance: Expr, side: Side): Expr } {
  return {
    distance: (x, side) => (side === 1 ? sub(x, lower) : sub(upper, x)),
    point: (distance, side) => (side === 1 ? add(lower, distance) : sub(upper, distance)),
  };
}

export function uniformForm(lower: Expr, upper: Expr): Form {
  const width = sub(upper, lower);
  const { distance, point } = fromEnd(lower, upper);
  return {
    logPdf: () => neg(log(width)),
    logTail: (x, side) => log(div(distance(x, side), width)),
    fromLogTail: (logP, side) => point(mul(width, exp(logP)), side),
    quantile: (p) => point(mul(width, p), 1),
    germ: {
      family: "uniform",
      from: (x) => div(sub(distance(x, 1), distance(x, -1)), width),
      to: (g) => point(mul(div(width, 2), add(g, 1)), 1),
    },
  };
}
