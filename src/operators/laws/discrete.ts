import { LAW, type Law } from "../../graph/law.js";
import { defineFunction, type Site } from "../../graph/operator.js";
import { ArgumentError, vector } from "../../graph/params.js";
import type { Value } from "../../graph/values.js";
import {
  add,
  and,
  apply,
  atMost,
  div,
  equal,
  exp,
  less,
  log,
  max,
  min,
  mul,
  neg,
  not,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import { build, dot, fold } from "../../kernel/arrays.js";
import { constant, literal, type Expr } from "../../kernel/expr.js";
import { at, concat } from "../../kernel/layout.js";
import { logSum, plainLogs, type Logs } from "../../kernel/probability/logs.js";
import { logsOf } from "../../kernel/probability/read.js";
import { interval, lookUp, routine } from "../../kernel/routines.js";
import { TIE } from "../../numerics/special/counts.js";
import { atLeastZero, completeLaw, finishLaw, parameter, type Sketch } from "./finish.js";
import type { Form } from "./forms.js";
import { sharesOf, weightsParam, type Shares } from "./weights.js";

function isWhole(x: Expr): Expr {
  return equal(x, apply("floor", x));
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

/** The binomial tails from the log odds, which hold the digits that p has lost near 1. */
function binomialLogTail(n: Expr, { logP, logQ }: Logs): Form["logTail"] {
  return (x, side) => {
    const k = apply("floor", x);
    const shapes = [sub(n, k), add(k, 1)];
    const tail = apply("betaLogCdf", mul(side, sub(logQ, logP)), ...(side === 1 ? shapes : shapes.reverse()));
    return select(less(k, n), tail, side === 1 ? 0 : -Infinity);
  };
}

function binomial(n: Expr, written: Expr, site: Site): Value {
  const logs = logsOf(written);
  const { logP, logQ } = logs ?? plainLogs(written);
  const p = logs ? exp(logP) : written;
  const requirements = [
    {
      param: "n",
      value: n,
      holds: () => and(atLeastZero("n", n).holds(), isWhole(n)),
      rule: "a whole number of at least 0",
    },
    {
      param: "p",
      value: written,
      holds: () => (logs ? not(apply("isMissing", add(logP, logQ))) : and(atMost(0, p), atMost(p, 1))),
      rule: "from 0 to 1",
    },
  ];
  const logMass = (k: Expr): Expr => {
    const logChoices =
      literal(n) === 1 ? 0 : neg(add(apply("logBeta", add(k, 1), add(sub(n, k), 1)), apply("log1p", n)));
    return add(
      logChoices,
      select(equal(k, 0), 0, mul(k, logP)),
      select(equal(k, n), 0, mul(sub(n, k), logQ)),
    );
  };
  return finishLaw(requirements, site, () => {
    const { form, ...rest } = counts(n, p, logMass);
    return {
      ...rest,
      form: logs ? { ...form, logTail: binomialLogTail(n, logs) } : form,
      mean: mul(n, p),
      sd: logs ? mul(sqrt(n), exp(div(add(logP, logQ), 2))) : sqrt(mul(n, p, sub(1, p))),
    };
  });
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

/** `values` rise. Each tail is summed from its own end, so that it keeps its digits. */
function categorical(values: Float64Array, { shares, logShares, valid }: Shares): Law {
  const n = values.length;
  const table = constant(values);
  const reversed = (vector: Expr): Expr => build(vector.size, (i) => at(vector, sub(vector.size - 1, i)));
  const sums = (vector: Expr): Expr => concat([constant(0), routine("cumsum", null, [vector], [n])]);
  const [fromBelow, fromAbove] = [sums(shares), sums(reversed(shares))];
  const last = (x: Expr): Expr => interval(x, concat([table, constant(Infinity)]));
  const mean = dot(table, shares);
  return completeLaw(valid, {
    form: {
      logPdf: (x) => select(equal(lookUp(table, last(x)), x), lookUp(logShares, last(x)), -Infinity),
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

function byDistinctValue(given: Shares, values: Float64Array, distinct: Float64Array): Shares {
  const { shares, logShares, valid } = given;
  if (distinct.length === values.length) {
    const order = constant([...values.keys()].sort((i, j) => values[i] - values[j]));
    return { shares: lookUp(shares, order), logShares: lookUp(logShares, order), valid };
  }
  const isAt = (i: Expr): Expr => equal(constant(distinct), at(constant(values), i));
  const logTerm = (i: Expr): Expr => select(isAt(i), at(logShares, i), -Infinity);
  return {
    shares: fold("add", values.length, (i) => mul(at(shares, i), isAt(i))),
    logShares: logSum(values.length, logTerm),
    valid,
  };
}

export const Categorical = defineFunction({
  summary: "One of the given numbers, each with its own weight.",
  params: { values: vector({ within: [-Number.MAX_VALUE, Number.MAX_VALUE] }), weights: weightsParam },
  example: { study: "sd(Categorical([1, 2, 3]))^2", gives: 2 / 3 },
  build({ values, weights }, site) {
    if (values.length === 0) throw new ArgumentError("values", "there are no values", "give at least one");
    const given = sharesOf(weights, values.length, "value", site);
    const distinct = Float64Array.from(new Set(values)).sort();
    return LAW.wrap(categorical(distinct, byDistinctValue(given, values, distinct)));
  },
});
