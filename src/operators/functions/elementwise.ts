import { defineFunction, type BuiltinFunction } from "../../graph/operator.js";
import { expectArray, formula, requireOneShape, type Param } from "../../graph/params.js";
import { arrayValue } from "../../graph/values.js";
import { apply } from "../../kernel/algebra.js";
import { reduce } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import type { Primitive } from "../../kernel/primitives.js";
import { accurateLog } from "../../kernel/probability/read.js";
import { Problem } from "../../messages/diagnostic.js";

function ofOne(primitive: Primitive, summary: string, study: string, gives: unknown): BuiltinFunction {
  return defineFunction({
    summary,
    params: { x: formula() },
    example: { study, gives },
    build: ({ x }) => apply(primitive, x),
  });
}

/** Any number of arrays. */
export const arrays: Param<Expr[]> = {
  expects: "numbers or arrays",
  rest: true,
  read: (value) =>
    (value.kind === "list" ? value.items : [value]).map(
      (item) => expectArray(item, "numbers or arrays").expr,
    ),
};

function extreme(primitive: "min" | "max", word: string, gives: number[]): BuiltinFunction {
  return defineFunction({
    summary: `The ${word} element of one array, or the ${word} of several arguments, element by element.`,
    params: { values: arrays },
    example: { study: `concat(${primitive}([3, 1, 2]), ${primitive}([1, 5], 2))`, gives },
    build({ values }) {
      if (values.length === 1 && values[0].size === 0)
        throw new Problem(`an empty array has no ${word} element`, "give at least one number");
      requireOneShape(values, `\`${primitive}\``);
      return values.length === 1
        ? reduce(primitive, values[0])
        : values.reduce((a, b) => apply(primitive, a, b));
    },
  });
}

export const elementwise = {
  is_missing: defineFunction({
    summary: "Whether each element is missing, as an empty cell of a table is, or is otherwise not a number.",
    params: { x: formula() },
    example: { study: "sum(if is_missing([1, 0 / 0, 3]) then 1 else 0)", gives: 1 },
    build: ({ x }) => arrayValue(apply("isMissing", x), true),
  }),
  sin: ofOne("sin", "The sine of an angle in radians.", "sin(pi / 6)", 0.5),
  cos: ofOne("cos", "The cosine of an angle in radians.", "cos(pi / 3)", 0.5),
  tan: ofOne("tan", "The tangent of an angle in radians.", "tan(pi / 4)", 1),
  asin: ofOne("asin", "The inverse of the sine.", "asin(0.5) / pi", 1 / 6),
  acos: ofOne("acos", "The inverse of the cosine.", "acos(-1) / pi", 1),
  atan: ofOne("atan", "The inverse of the tangent.", "atan(1) / pi", 0.25),
  atan2: defineFunction({
    summary: "The angle of the point (x, y), from -π to π.",
    params: { y: formula(), x: formula() },
    example: { study: "atan2(1, -1) / pi", gives: 0.75 },
    build({ y, x }) {
      requireOneShape([y, x], "`atan2`");
      return apply("atan2", y, x);
    },
  }),
  sinh: ofOne("sinh", "The hyperbolic sine.", "sinh(log(2))", 0.75),
  cosh: ofOne("cosh", "The hyperbolic cosine.", "cosh(log(2))", 1.25),
  tanh: ofOne("tanh", "The hyperbolic tangent.", "tanh(log(2))", 0.6),
  exp: ofOne("exp", "The exponential function.", "exp(1)", 2.718281828459045),
  expm1: ofOne("expm1", "exp(x) - 1, accurate for small x.", "expm1(1e-20) * 1e20", 1),
  log: defineFunction({
    summary:
      "The natural logarithm. That of a `cdf` or a logistic, or of 1 less either, keeps its digits in both tails.",
    params: { x: formula() },
    example: { study: "log(2)", gives: 0.6931471805599453 },
    build: ({ x }) => accurateLog(x),
  }),
  log1p: ofOne("log1p", "log(1 + x), accurate for small x.", "log1p(1e-20) * 1e20", 1),
  log10: ofOne("log10", "The logarithm to base 10.", "log10(1000)", 3),
  sqrt: ofOne("sqrt", "The square root.", "sqrt([4, 9])", [2, 3]),
  cbrt: ofOne("cbrt", "The cube root.", "cbrt(-8)", -2),
  abs: ofOne("abs", "The absolute value.", "abs(-2)", 2),
  sign: ofOne("sign", "-1, 0 or 1.", "sign([-3, 0, 2])", [-1, 0, 1]),
  floor: ofOne("floor", "The nearest whole number at or below.", "floor(-1.5)", -2),
  ceil: ofOne("ceil", "The nearest whole number at or above.", "ceil(1.2)", 2),
  erf: ofOne("erf", "The error function.", "erf(1)", 0.8427007929497149),
  gamma: ofOne("gamma", "The gamma function.", "gamma(5)", 24),
  lgamma: ofOne("logGamma", "The logarithm of the gamma function's absolute value.", "lgamma(3) / log(2)", 1),
  min: extreme("min", "smallest", [1, 1, 2]),
  max: extreme("max", "largest", [3, 2, 5]),
};
