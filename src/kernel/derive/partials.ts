// The derivative of each operation on single numbers, with respect to each of its arguments.
import { LOG_ROOT_TWO_PI } from "../../numerics/special/logarithms.js";
import {
  abs,
  add,
  apply,
  atMost,
  div,
  equal,
  exp,
  log,
  logistic,
  mul,
  neg,
  not,
  pow,
  select,
  sqrt,
  square,
  sub,
  times,
  type Operand,
} from "../algebra.js";
import type { Expr, ExprOf } from "../expr.js";
import type { Primitive } from "../primitives.js";

/** r is the result. An argument whose entry is left out is differenced. */
type Rule = (r: Expr, a: Expr, b: Expr, c: Expr) => Operand[];

const normalLogPdf = (z: Expr): Expr => sub(mul(-0.5, square(z)), LOG_ROOT_TWO_PI);
const digamma = (x: Expr): Expr => apply("digamma", x);
/** The log density of a beta variable's logit. */
const logitLogPdf = (y: Expr, a: Expr, b: Expr): Expr =>
  neg(add(mul(a, apply("logAdd", 0, neg(y))), mul(b, apply("logAdd", 0, y)), apply("logBeta", a, b)));

const RULES: Partial<Record<Primitive, Rule>> = {
  add: () => [1, 1],
  subtract: () => [1, -1],
  negate: () => [-1],
  oneSided: () => [1],
  multiply: (_, a, b) => [b, a],
  times: (_, a, b) => [b, a],
  divide: (r, _, b) => [div(1, b), neg(div(r, b))],
  pow: (r, a, b) => [times(b, pow(a, sub(b, 1))), times(r, log(a))],
  sqrt: (r) => [div(0.5, r)],
  cbrt: (r) => [div(1 / 3, square(r))],
  abs: (_, a) => [apply("sign", a)],
  min: (_, a, b) => [atMost(a, b), not(atMost(a, b))],
  max: (_, a, b) => [atMost(b, a), not(atMost(b, a))],
  select: (_, a) => [0, a, not(a)],
  snapToZero: (r, a) => [equal(r, a), 0],
  sin: (_, a) => [apply("cos", a)],
  cos: (_, a) => [neg(apply("sin", a))],
  tan: (r) => [add(1, square(r))],
  asin: (_, a) => [div(1, sqrt(mul(sub(1, a), add(1, a))))],
  acos: (_, a) => [div(-1, sqrt(mul(sub(1, a), add(1, a))))],
  atan: (_, a) => [div(1, add(1, square(a)))],
  atan2: (_, a, b) => [b, neg(a)].map((part) => div(part, add(square(a), square(b)))),
  sinh: (_, a) => [apply("cosh", a)],
  cosh: (_, a) => [apply("sinh", a)],
  tanh: (_, a) => [div(1, square(apply("cosh", a)))],
  exp: (r) => [r],
  expm1: (_, a) => [exp(a)],
  log: (_, a) => [div(1, a)],
  log1p: (_, a) => [div(1, add(1, a))],
  log10: (_, a) => [div(Math.LOG10E, a)],
  erf: (_, a) => [mul(2 / Math.sqrt(Math.PI), exp(neg(square(a))))],
  gamma: (r, a) => [mul(r, digamma(a))],
  logGamma: (_, a) => [digamma(a)],
  logBeta: (_, a, b) => [a, b].map((own) => sub(digamma(own), digamma(add(a, b)))),
  logAdd: (_, a, b) => [logistic(sub(a, b)), logistic(sub(b, a))],
  logSubtract: (r, a, b) => [exp(sub(a, r)), neg(exp(sub(b, r)))],
  logComplement: (r, a) => [neg(exp(sub(a, r)))],
  normalQuantile: (r) => [exp(neg(normalLogPdf(r)))],
  normalLogCdf: (r, a) => [exp(sub(normalLogPdf(a), r))],
  normalFromLogCdf: (r, a) => [exp(sub(a, normalLogPdf(r)))],
  gammaLogPdf: (_, a, b) => [sub(times(sub(b, 1), div(1, a)), 1), sub(log(a), digamma(b))],
  gammaLogTail: (r, a, b, side) => [mul(side, exp(sub(apply("gammaLogPdf", a, b), r)))],
  gammaFromLogTail: (r, a, b, side) => [mul(side, exp(sub(a, apply("gammaLogPdf", r, b))))],
  betaLogCdf: (r, a, b, c) => [exp(sub(logitLogPdf(a, b, c), r))],
  betaFromLogCdf: (r, a, b, c) => [exp(sub(a, logitLogPdf(r, b, c)))],
};

/** These are constant between their jumps. */
export const STEPS: readonly Primitive[] = [
  "less",
  "atMost",
  "equal",
  "sign",
  "floor",
  "ceil",
  "countFromLogTail",
];
const FLAT: readonly Primitive[] = [...STEPS, "and", "or", "not", "isFinite", "isMissing"];

/** Undefined where it is zero throughout. */
export function partial(expr: ExprOf<"map">, index: number): Operand | undefined {
  const { primitive, args } = expr;
  if (FLAT.includes(primitive) || (primitive === "countLogTail" && index < 2)) return undefined;
  const known = RULES[primitive]?.(expr, args[0], args[1], args[2])[index];
  if (known !== undefined) return known || undefined;
  // What is left are the special functions' shape parameters. Five points give about eleven digits.
  const step = mul(5e-4, select(equal(args[index], 0), 1, abs(args[index])));
  const gap = (steps: number): Expr =>
    sub(
      ...([steps, -steps].map((k) =>
        apply(primitive, ...args.with(index, add(args[index], mul(k, step)))),
      ) as [Expr, Expr]),
    );
  return div(sub(mul(8, gap(1)), gap(2)), mul(12, step));
}
