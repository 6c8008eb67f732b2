import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { ArgumentError } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { code, percent } from "../../../messages/wording.js";
import { isBalanced } from "../../../numerics/designs/rows.js";
import {
  BALANCED_STRETCHES,
  meanAndVariance,
  mergeMoments,
  noMoments,
  shapeMoments,
  type Moments,
} from "../../../numerics/statistics/moments.js";
import { blockMoments } from "../tasks.js";
import type { Estimate } from "./estimate.js";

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

/** The sums, and each mean's standard error. */
export async function sampledMoments(
  of: Quantity,
  design: Design,
  sampling: Sampling,
  context: Context,
): Promise<{ total: Moments; errors: Float64Array }> {
  const total = noMoments(of.size);
  const isEven = !sampling.given && isBalanced(sampling.design);
  const stretches = Array.from({ length: sampling.given ? STRETCHES : isEven ? BALANCED_STRETCHES : 0 }, () =>
    noMoments(of.size),
  );
  for await (const part of context.engine.reduce(of, design, blockMoments)) {
    if (stretches.length > 0 && part.count > 0)
      mergeMoments(stretches[Math.floor((stretches.length * total.count) / design.rows.count)], part);
    mergeMoments(total, part);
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

export async function bySampling(of: Quantity, sampling: Sampling, context: Context): Promise<Estimate> {
  const { total, errors } = await sampledMoments(of, context.design(of, sampling), sampling, context);
  if (total.count < 2)
    throw new ArgumentError("n", "a variance needs at least two runs that succeed", "raise `n`");
  const shape = shapeMoments(total);
  warnOfHeavyTails(of, shape.kurtosis, total.count, context);
  return {
    mean: total.mean,
    variance: total.m2.map((sum) => sum / (total.count - 1)),
    ...shape,
    mean_error: errors,
  };
}
