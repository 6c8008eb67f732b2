import { JOINT_LAW, LAW, type Law } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import {
  anything,
  ArgumentError,
  expectArray,
  formula,
  integer,
  mismatch,
  optional,
  type Param,
} from "../../graph/params.js";
import { describeShape } from "../../graph/values.js";
import { add, div, equal, mul, select, sqrt, square, sub } from "../../kernel/algebra.js";
import { broadcast, build, reduce } from "../../kernel/arrays.js";
import { constant, has, sameShape, Trait, type Expr } from "../../kernel/expr.js";
import { concat, slice } from "../../kernel/layout.js";
import { routine } from "../../kernel/routines.js";
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";
import { properLaw } from "../laws/values.js";
import { arrays } from "./elementwise.js";

export const vectorFormula = (): Param<Expr> => formula({ expects: "a vector", ranks: [1] });

function filled(value: number, name: string): ReturnType<typeof defineFunction> {
  return defineFunction({
    summary: `A vector of ${name}, or a matrix if \`columns\` is given.`,
    params: { n: integer({ within: [0, Infinity] }), columns: optional(integer({ within: [0, Infinity] })) },
    example: { study: `${name}(2)`, gives: [value, value] },
    build: ({ n, columns }) => broadcast(constant(value), columns === undefined ? [n] : [n, columns]),
  });
}

/** The mean of one random number is surely meant as its expectation, which only an analysis gives. */
function arrayOrLaw(statistic: string, least: number): Param<Expr | Pick<Law, "mean" | "sd">> {
  return {
    expects: "an array or a law",
    read(value, site) {
      const { mean, sd } = JOINT_LAW.unwrap(value) ?? {};
      if (mean && sd) return { mean, sd };
      if (LAW.unwrap(value)) return properLaw.read(value, site);
      const { expr } = expectArray(value, "an array or a law");
      if (expr.shape.length === 0 && has(expr, Trait.random)) {
        throw new Problem(
          "is one random number, not an array",
          `for the ${statistic} of its distribution, write \`moments(...).${statistic}\``,
        );
      }
      if (expr.size < least) throw mismatch(`an array of at least ${count(least, "number")}`, value);
      return expr;
    },
  };
}

function average(values: Expr): Expr {
  return div(reduce("add", values), values.size);
}

export function differences(values: Expr): Expr {
  const steps = Math.max(values.shape[0] - 1, 0);
  return sub(slice(values, 1, steps), slice(values, 0, steps));
}

export const vectors = {
  len: defineFunction({
    summary: "The length of a vector or a list, or the number of rows of a matrix or a table.",
    params: { of: anything("an array, a list or a table") },
    example: { study: "len([4, 5, 6])", gives: 3 },
    build({ of }) {
      const value = of.kind === "record" && of.table ? [...of.fields.values()][0] : of;
      if (value.kind === "list") return constant(value.items.length);
      if (value.kind === "array" && value.expr.shape.length > 0) return constant(value.expr.shape[0]);
      const { message, mend } = mismatch("an array, a list or a table", of);
      throw new ArgumentError("of", `\`of\` ${message}`, mend);
    },
  }),
  sum: defineFunction({
    summary: "The sum of an array's elements. True counts as 1.",
    params: { of: formula() },
    example: { study: "sum(1..100)", gives: 5050 },
    build: ({ of }) => reduce("add", of),
  }),
  prod: defineFunction({
    summary: "The product of an array's elements.",
    params: { of: formula() },
    example: { study: "prod(1..5)", gives: 120 },
    build: ({ of }) => reduce("multiply", of),
  }),
  mean: defineFunction({
    summary: "The average of an array's elements, or the mean of a law.",
    details: "For a random array it averages the elements within each draw. `moments` gives the expectation.",
    params: { of: arrayOrLaw("mean", 1) },
    example: { study: "[mean([1, 2, 6]), mean(Uniform(0, 4))]", gives: [3, 2] },
    build: ({ of }) => ("hash" in of ? average(of) : of.mean()),
  }),
  sd: defineFunction({
    summary: "The standard deviation of an array's elements, with n - 1 in the divisor, or that of a law.",
    params: { of: arrayOrLaw("sd", 2) },
    example: { study: "[sd([1, 3, 5]), sd(Exponential(rate = 4))]", gives: [2, 0.25] },
    build: ({ of }) =>
      "hash" in of ? sqrt(div(reduce("add", square(sub(of, average(of)))), of.size - 1)) : of.sd(),
  }),
  cumsum: defineFunction({
    summary: "The running sums of a vector.",
    params: { of: vectorFormula() },
    example: { study: "cumsum([1, 2, 3])", gives: [1, 3, 6] },
    build: ({ of }) => routine("cumsum", null, [of], of.shape),
  }),
  diff: defineFunction({
    summary: "The differences of neighbouring elements, or of neighbouring rows.",
    params: { of: formula({ expects: "a vector or a matrix", ranks: [1, 2] }) },
    example: { study: "diff([1, 4, 9])", gives: [3, 5] },
    build: ({ of }) => differences(of),
  }),
  concat: defineFunction({
    summary: "Joins numbers and vectors end to end, or puts matrices one below another.",
    params: { parts: arrays },
    example: { study: "concat(0, [1, 2], [3])", gives: [0, 1, 2, 3] },
    build({ parts }) {
      const inner = parts[0].shape.slice(1);
      const odd = parts.find(({ shape }) => !sameShape(shape.slice(1), inner));
      if (!odd)
        return concat(parts, [parts.reduce((rows, { shape }) => rows + (shape[0] ?? 1), 0), ...inner]);
      throw new Problem(
        `\`concat\` cannot join ${describeShape(parts[0].shape)} and ${describeShape(odd.shape)}`,
        "join vectors, or matrices with as many columns",
      );
    },
  }),
  linspace: defineFunction({
    summary: "n evenly spaced numbers, both ends included.",
    params: {
      first: formula({ expects: "a number", ranks: [0] }),
      last: formula({ expects: "a number", ranks: [0] }),
      n: integer({ within: [2, Infinity] }),
    },
    example: { study: "linspace(0, 1, 5)", gives: [0, 0.25, 0.5, 0.75, 1] },
    build: ({ first, last, n }) =>
      build(n, (i) => select(equal(i, n - 1), last, add(first, div(mul(sub(last, first), i), n - 1)))),
  }),
  zeros: filled(0, "zeros"),
  ones: filled(1, "ones"),
};
