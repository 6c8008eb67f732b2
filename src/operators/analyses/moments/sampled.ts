import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { ArgumentError } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { isBalanced } from "../../../numerics/designs/rows.js";
import {
  meanAndVariance,
  mergeMoments,
  noMoments,
  shapeMoments,
} from "../../../numerics/statistics/moments.js";
import { BALANCED_STRETCHES, fewDrawsFactor } from "../../../numerics/statistics/standard-error.js";
import { addBlock, noSummary, type Summary } from "../../../numerics/statistics/summary.js";
import { warnOfConstants } from "../evidence/constant.js";
import { isSmooth } from "../evidence/formula.js";
import { reviewSample, warnOfRareValues } from "../evidence/review.js";
import { blockMoments } from "../tasks.js";
import type { Estimate } from "./estimate.js";

/** A chain's draws are correlated, so their error shows in how the means of long stretches differ. */
const STRETCHES = 32;

/** The sums, and each mean's plain standard error. */
export async function sampledMoments(
  of: Quantity,
  design: Design,
  sampling: Sampling,
  context: Context,
): Promise<{ total: Summary; errors: Float64Array }> {
  const total = noSummary(of.size);
  const isEven = !sampling.given && isBalanced(sampling.design);
  const stretches = Array.from({ length: sampling.given ? STRETCHES : isEven ? BALANCED_STRETCHES : 0 }, () =>
    noMoments(of.size),
  );
  for await (const part of context.engine.reduce(of, design, blockMoments)) {
    if (stretches.length > 0 && part.count > 0)
      mergeMoments(stretches[Math.floor((stretches.length * total.count) / design.rows.count)], part);
    addBlock(total, part);
  }
  const filled = stretches.filter(({ count }) => count > 0);
  const errors = total.m2.map((sum, j) => {
    const between =
      filled.length > 1
        ? meanAndVariance(Float64Array.from(filled, ({ mean }) => mean[j])).variance / filled.length
        : 0;
    return Math.sqrt(
      isEven && between > 0 ? between : Math.max(sum / (total.count - 1) / total.count, between),
    );
  });
  return { total, errors };
}

/** Balanced stretches can all agree and all miss a step by a few draws. */
const MISPLACED_DRAWS = 3;

export async function bySampling(of: Quantity, sampling: Sampling, context: Context): Promise<Estimate> {
  const design = context.design(of, sampling);
  const { total, errors } = await sampledMoments(of, design, sampling, context);
  if (total.count < 2)
    throw new ArgumentError("n", "a variance needs at least two runs that succeed", "raise `n`");
  const sample = { design, summary: total, isPosterior: sampling.given !== undefined };
  const review = await reviewSample(of, sample, context.engine);
  if (!(await warnOfRareValues(of, sample, review, "Raise `n`", context)))
    warnOfConstants(of, total, review, context);

  const variance = total.m2.map((sum) => sum / (total.count - 1));
  const misplaced = isBalanced(sampling.design) && !isSmooth(of, context.engine) ? MISPLACED_DRAWS : 0;
  const mean_error = errors.map((plain, c) => {
    const { isConstant, rounding, unseen } = review.elements[c];
    const noise = isConstant && variance[c] > 0 ? rounding : 0;
    const step = (misplaced * Math.sqrt(variance[c])) / total.count;
    return Math.max(plain * fewDrawsFactor(total, c), noise, step, Math.abs(unseen.shift));
  });
  const { skewness, kurtosis } = shapeMoments(total);
  const unlessConstant = (value: number, c: number): number => (review.elements[c].isConstant ? NaN : value);
  return {
    mean: total.mean,
    variance,
    skewness: skewness.map(unlessConstant),
    kurtosis: kurtosis.map(unlessConstant),
    mean_error,
  };
}
