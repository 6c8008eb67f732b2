import { LAW, type Law } from "../../graph/law.js";
import { defineFunction, type Site } from "../../graph/operator.js";
import { ArgumentError, formula, optional, vector } from "../../graph/params.js";
import type { Value } from "../../graph/values.js";
import {
  add,
  and,
  apply,
  atMost,
  div,
  equal,
  exp,
  isFinite,
  less,
  log,
  max,
  min,
  mul,
  neg,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import { build, dot, fold, reduce } from "../../kernel/arrays.js";
import { constant, literal, type Expr } from "../../kernel/expr.js";
import { at, concat } from "../../kernel/layout.js";
import { interval, lookUp, routine } from "../../kernel/routines.js";
import { count } from "../../messages/wording.js";
import { TIE } from "../../numerics/special/counts.js";
import { completeLaw, enforce, finishLaw, parameter, type Requirement, type Sketch } from "./finish.js";
import { logPower } from "./forms.js";

function isWhole(x: Expr): Expr {
  return equal(x, apply("floor", x));
}

function atLeastZero(param: string, value: Expr): Requirement {
  return {
    param,
    value,
    holds: () => and(isFinite(value), atMost(0, value)),
    rule: "a finite number of at least 0",
  };
}

/** `n` is infinite for Poisson's law, whose rate is then `p`. */
function counts(n: Expr, p: Expr, logMass: (k: Expr) => Expr): Omit<Sketch, "mean" | "sd"> {
  return {
    form: {
      logPdf: (k) => select(isWhole(k), logMass(k), -Infinity),
      logTail: (k, side) => apply("countLogTail", k, n, p, side),
      fromLogTail: (logP, side) => apply("countFromLogTail", logP, n, p, side),
    },
    lower: 0,
    upper: n,
    atoms: { count: (literal(n) ?? Infinity) + 1 },
    snap: (x, side) => apply(side === 1 ? "ceil" : "floor", x),
  };
}

export const Poisson = defineFunction({
  summary: "The number of independent events, `rate` of them on average.",
  params: { rate: parameter() },
  example: { study: "pdf(Poisson(2), 3) * exp(2)", gives: 4 / 3 },
  build: ({ rate }, site) =>
    finishLaw([atLeastZero("rate", rate)], site, () => ({
      ...counts(constant(Infinity), rate, (k) => apply("gammaLogPdf", rate, add(k, 1))),
      mean: rate,
      sd: sqrt(rate),
    })),
});

function binomial(n: Expr, p: Expr, site: Site): Value {
  const requirements = [
    {
      param: "n",
      value: n,
      holds: () => and(atLeastZero("n", n).holds(), isWhole(n)),
      rule: "a whole number of at least 0",
    },
    { param: "p", value: p, holds: () => and(atMost(0, p), atMost(p, 1)), rule: "from 0 to 1" },
  ];
  const logMass = (k: Expr): Expr => {
    const logChoices =
      literal(n) === 1 ? 0 : neg(add(apply("logBeta", add(k, 1), add(sub(n, k), 1)), apply("log1p", n)));
    return add(logChoices, logPower(p, k), select(equal(k, n), 0, mul(sub(n, k), apply("log1p", neg(p)))));
  };
  return finishLaw(requirements, site, () => ({
    ...counts(n, p, logMass),
    mean: mul(n, p),
    sd: sqrt(mul(n, p, sub(1, p))),
  }));
}

export const Binomial = defineFunction({
  summary: "The number of successes in n independent trials, each with the chance p.",
  params: { n: parameter(), p: parameter() },
  example: { study: "cdf(Binomial(4, 0.5), [0, 1.5, 4]) * 16", gives: [1, 5, 16] },
  build: ({ n, p }, site) => binomial(n, p, site),
});

export const Bernoulli = defineFunction({
  summary: "1 with the chance p, and 0 otherwise.",
  params: { p: parameter() },
  example: { study: "pdf(Bernoulli(0.25), [0, 1])", gives: [0.75, 0.25] },
  build: ({ p }, site) => binomial(constant(1), p, site),
});

export const weightsParam = optional(
  formula({
    expects: "a vector",
    ranks: [1],
    doc: "They are divided by their sum. By default they are equal.",
  }),
);

/** Weights as shares of their sum, and the condition that they are possible. */
export function sharesOf(
  given: Expr | undefined,
  n: number,
  noun: string,
  site: Site,
): { shares: Expr; valid: Expr } {
  const weights = given ?? constant(new Float64Array(n).fill(1));
  if (weights.size !== n)
    throw new ArgumentError(
      "weights",
      `there are ${count(weights.size, "weight")} for ${count(n, noun)}`,
      `give one for each ${noun}`,
    );
  const total = reduce("add", weights);
  const each = reduce("min", enforce([atLeastZero("weights", weights)], site));
  const some = enforce(
    [
      {
        param: "weights",
        value: total,
        holds: () => less(0, total),
        rule: "above 0 in sum",
        mend: "give at least one a weight above 0",
      },
    ],
    site,
  );
  return { shares: div(weights, total), valid: and(each, some) };
}

/** `values` rise. Each tail is summed from its own end, so that it keeps its digits. */
function categorical(values: Float64Array, shares: Expr, valid: Expr): Law {
  const n = values.length;
  const table = constant(values);
  const reversed = (vector: Expr): Expr => build(vector.size, (i) => at(vector, sub(vector.size - 1, i)));
  const sums = (vector: Expr): Expr => concat([constant(0), routine("cumsum", null, [vector], [n])]);
  const [fromBelow, fromAbove] = [sums(shares), sums(reversed(shares))];
  const last = (x: Expr): Expr => interval(x, concat([table, constant(Infinity)]));
  const mean = dot(table, shares);
  return completeLaw(valid, {
    form: {
      logPdf: (x) => select(equal(lookUp(table, last(x)), x), log(lookUp(shares, last(x))), -Infinity),
      logTail: (x, side) =>
        log(side === 1 ? lookUp(fromBelow, add(last(x), 1)) : lookUp(fromAbove, sub(n - 1, last(x)))),
      fromLogTail(logP, side) {
        const index = interval(exp(sub(logP, side * TIE)), side === 1 ? fromBelow : fromAbove);
        return select(atMost(logP, 0), lookUp(side === 1 ? table : reversed(table), index), NaN);
      },
    },
    lower: values[0],
    upper: values[n - 1],
    mean,
    sd: () => sqrt(dot(square(sub(table, mean)), shares)),
    atoms: { count: n, values },
    snap(x, side) {
      const index = select(
        side === 1 ? less(lookUp(table, last(x)), x) : 0,
        min(add(last(x), 1), n - 1),
        last(x),
      );
      return lookUp(table, max(index, 0));
    },
  });
}

export const Categorical = defineFunction({
  summary: "One of the given numbers, each with its own weight.",
  params: { values: vector({ within: [-Number.MAX_VALUE, Number.MAX_VALUE] }), weights: weightsParam },
  example: { study: "sd(Categorical([1, 2, 3]))^2", gives: 2 / 3 },
  build({ values, weights }, site) {
    if (values.length === 0) throw new ArgumentError("values", "there are no values", "give at least one");
    const { shares, valid } = sharesOf(weights, values.length, "value", site);
    const distinct = Float64Array.from(new Set(values)).sort();
    const order = constant([...values.keys()].sort((i, j) => values[i] - values[j]));
    const merged =
      distinct.length === values.length
        ? lookUp(shares, order)
        : fold("add", values.length, (i) =>
            mul(at(shares, i), equal(constant(distinct), at(constant(values), i))),
          );
    return LAW.wrap(categorical(distinct, merged, valid));
  },
});
