// The operations on single numbers. Truth is 1 or 0. NaN passes through comparisons and conditions,
// so that a failed computation cannot come out of an `if` as an ordinary number.
import { betaFromLogCdf, betaLogCdf, logBeta } from "../numerics/special/beta.js";
import { countFromLogTail, countLogTail } from "../numerics/special/counts.js";
import { digamma } from "../numerics/special/digamma.js";
import { gammaFromLogTail, gammaLogPdf, gammaLogTail } from "../numerics/special/gamma.js";
import { erf, gamma, logGamma } from "../numerics/special/library.js";
import { logAdd, logComplement, logSubtract } from "../numerics/special/logarithms.js";
import { maternCorrelation } from "../numerics/special/matern.js";
import { normalFromLogCdf, normalLogCdf, normalQuantile } from "../numerics/special/normal.js";

const { sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, exp, expm1, log, log1p, log10 } = Math;
const { sqrt, cbrt, abs, sign, floor, ceil, min, max } = Math;

function pow(base: number, exponent: number): number {
  return base === base ? base ** exponent : NaN;
}

/** Marks a history that jumps with the states. A kernel has its own version, which warns if the solution was sliding. */
function oneSided(value: number): number {
  return value;
}

/** Generated code calls these by name. */
// prettier-ignore
export const FUNCTIONS = {
  sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, exp, expm1, log, log1p, log10,
  sqrt, cbrt, abs, sign, floor, ceil, min, max, pow, erf, gamma, logGamma, digamma,
  logAdd, logComplement, logSubtract, maternCorrelation,
  normalQuantile, normalLogCdf, normalFromLogCdf,
  gammaLogPdf, gammaLogTail, gammaFromLogTail, logBeta, betaLogCdf, betaFromLogCdf,
  countLogTail, countFromLogTail, oneSided,
};

/** JavaScript for the others; a, b and c are the arguments. */
const FORMULAS = {
  add: "a + b",
  subtract: "a - b",
  multiply: "a * b",
  /** For derivatives: what does not change, or is not used, contributes nothing, even beside an infinite slope. */
  times: "a * b || (a === 0 || b === 0 ? 0 : a * b)",
  divide: "a / b",
  negate: "-a",
  less: "a < b ? 1 : a >= b ? 0 : NaN",
  atMost: "a <= b ? 1 : a > b ? 0 : NaN",
  equal: "a === b ? 1 : a < b || a > b ? 0 : NaN",
  and: "a === 0 || b === 0 ? 0 : a * b",
  or: "a === 1 || b === 1 ? 1 : a + b",
  not: "1 - a",
  select: "a === 1 ? b : a === 0 ? c : NaN",
  /** Takes what is negative by less than b as zero. */
  snapToZero: "a < 0 && a > -b ? 0 : a",
  isFinite: "a - a === 0 ? 1 : 0",
  isMissing: "a === a ? 0 : 1",
};

export type Primitive = keyof typeof FUNCTIONS | keyof typeof FORMULAS;

const ARGUMENT = /\b[abc]\b/g;

function formulaOf(primitive: Primitive): string | undefined {
  return (FORMULAS as Partial<Record<Primitive, string>>)[primitive];
}

export function primitiveCode(primitive: Primitive, args: string[]): string {
  const formula = formulaOf(primitive)?.replace(ARGUMENT, (name) => args["abc".indexOf(name)]);
  return formula ? `(${formula})` : `${primitive}(${args.join(", ")})`;
}

/** Whether it costs many instructions, where the others cost one or two. */
export function isSlow(primitive: Primitive): boolean {
  return (
    primitive in FUNCTIONS && !["sqrt", "abs", "sign", "floor", "ceil", "min", "max"].includes(primitive)
  );
}

/** Whether the code names this argument more than once, so that it should be computed beforehand. */
export function repeatsArgument(primitive: Primitive, index: number): boolean {
  return (formulaOf(primitive)?.match(ARGUMENT) ?? []).filter((name) => name === "abc"[index]).length > 1;
}

type Implementation = (...args: number[]) => number;

const implementations: Partial<Record<Primitive, Implementation>> = { ...FUNCTIONS };

/** The same arithmetic as the generated code's, for folding constants. */
export function applyPrimitive(primitive: Primitive, args: number[]): number {
  implementations[primitive] ??= new Function(
    "a",
    "b",
    "c",
    `return ${formulaOf(primitive)}`,
  ) as Implementation;
  return implementations[primitive](...args);
}
