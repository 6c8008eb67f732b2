import type { Context } from "../../graph/context.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, choice, optional, quantity } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { drawCount, samplingParams, type Sampling } from "../../graph/sampling.js";
import { record } from "../../graph/types.js";
import { code, percent } from "../../messages/wording.js";
import {
  columnMoments,
  meanAndVariance,
  mergeMoments,
  noMoments,
  shapeMoments,
  type Moments,
} from "../../numerics/statistics/moments.js";
import { expansionMoments, partOfExpansion } from "../surrogates/expansion.js";
import { chooseGerms } from "../surrogates/germs.js";
import { evaluateRule, nodesPerInput } from "../surrogates/rules.js";
import { blockMoments } from "./tasks.js";

export interface Estimate {
  mean: Float64Array;
  variance: Float64Array;
  skewness: Float64Array;
  kurtosis: Float64Array;
  mean_error: Float64Array;
}

/** A chain's draws are correlated, so their error shows in how the means of long stretches differ. */
const STRETCHES = 32;

function warnOfHeavyTails(of: Quantity, kurtosis: Float64Array, draws: number, context: Context): void {
  // The sample variance has the relative error √((kurtosis - 1) / n).
  const doubts = kurtosis.map((value) => (value > 10 ? Math.sqrt((value - 1) / draws) : 0));
  const worst = doubts.reduce((a, b) => Math.max(a, b));
  if (worst <= 0.1) return;
  context.warn(
    "heavy-tails",
    `A few draws dominate ${code(of.labels[doubts.indexOf(worst)])}: its variance is uncertain by ${percent(worst)} or more, and \`mean_error\` may be too small. ` +
      "Raise `n`. If the warning stays, these moments may not exist: use `quantiles`.",
  );
}

async function bySampling(of: Quantity, sampling: Sampling, context: Context): Promise<Estimate> {
  const total = noMoments(of.size);
  const stretches = Array.from({ length: sampling.given ? STRETCHES : 0 }, () => noMoments(of.size));
  for await (const part of context.engine.reduce(of, context.design(of, sampling), blockMoments)) {
    if (sampling.given && part.count > 0)
      mergeMoments(stretches[Math.floor((STRETCHES * total.count) / drawCount(sampling))], part);
    mergeMoments(total, part);
  }
  if (total.count < 2)
    throw new ArgumentError("n", "a variance needs at least two runs that succeed", "raise `n`");
  const filled = stretches.filter(({ count }) => count > 0);
  const variance = total.m2.map((sum) => sum / (total.count - 1));
  const mean_error = variance.map((value, j) => {
    const between =
      filled.length > 1
        ? meanAndVariance(Float64Array.from(filled, ({ mean }) => mean[j])).variance / filled.length
        : 0;
    return Math.sqrt(Math.max(value / total.count, between));
  });
  const shape = shapeMoments(total);
  warnOfHeavyTails(of, shape.kurtosis, total.count, context);
  return { mean: total.mean, variance, ...shape, mean_error };
}

const LEAST_NODES = 2;

async function byQuadrature(of: Quantity, n: number | undefined, context: Context): Promise<Estimate> {
  const nodes = nodesPerInput(of, n, LEAST_NODES, true);
  const germs = chooseGerms(of.inputs, nodes, context.engine);
  const integrate = async (size: number): Promise<Moments> => {
    const { batch, weights } = await evaluateRule(of, germs, size, context);
    return columnMoments(batch.values, batch.rows, batch.width, weights);
  };
  const [fine, coarse] = [await integrate(nodes), await integrate(nodes - 1)];
  const variance = fine.m2.map((sum) => sum / fine.count);
  const mean_error = fine.mean.map((mean, j) => Math.abs(mean - coarse.mean[j]));
  const rough = mean_error.findIndex(
    (error, j) => error > 0.01 * Math.sqrt(variance[j]) + 1e-12 * Math.abs(fine.mean[j]),
  );
  if (rough >= 0) {
    context.warn(
      "quadrature-not-converged",
      `The mean of ${code(of.labels[rough])} still moves by more than 1% of its standard deviation between rules of ${nodes - 1} and ${nodes} nodes an input. Raise \`n\`, or sample.`,
    );
  }
  return { mean: fine.mean, variance, ...shapeMoments(fine), mean_error };
}

export const moments = defineOperator({
  summary: "The mean, spread and shape of a quantity's distribution.",
  details:
    "The kurtosis of a normal law is 3. Sampling keeps no draws, and `mean_error` is its standard error; under `given` it allows for " +
    "the chains' correlation. Quadrature takes the largest product of Gauss rules with at most `n` nodes, and `mean_error` is the change from " +
    "the next smaller one. For a chaos expansion the mean and variance come from its coefficients unless `method` or `given` is set, " +
    "and `mean_error` from its own error.",
  params: { of: quantity(), method: optional(choice(["sampling", "quadrature"])), ...samplingParams },
  example: { study: "x ~ Uniform(0, 3)\nmoments(x^2, n = 100_000).mean", gives: 3, within: 0.035 },
  returns({ of, method, n, given }) {
    if (n === 1) throw new ArgumentError("n", "a variance needs at least two runs", "raise `n`");
    if (method === "quadrature" && given)
      throw new ArgumentError(
        "method",
        "quadrature needs laws, and a posterior is a set of draws",
        "leave `method` out",
      );
    if (method === "quadrature") nodesPerInput(of, n, LEAST_NODES, true);
    return record({ mean: of, sd: of, variance: of, skewness: of, kurtosis: of, mean_error: of });
  },
  async run({ of, method, ...sampling }, context) {
    const part = method || sampling.given ? undefined : partOfExpansion(of);
    let estimate: Estimate;
    if (part) estimate = await expansionMoments(of, part, sampling.n, context);
    else
      estimate = await (method === "quadrature"
        ? byQuadrature(of, sampling.n, context)
        : bySampling(of, sampling, context));
    return { ...estimate, sd: estimate.variance.map(Math.sqrt) };
  },
});
