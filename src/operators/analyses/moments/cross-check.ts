// A rule's fixed points can all miss a step or a peak, and then its own error estimate misses it too.
// Where the formula is cheap, a sample checks the rule.
import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import { brief, code } from "../../../messages/wording.js";
import { column } from "../../../numerics/linear/vectors.js";
import { meanError } from "../../../numerics/statistics/standard-error.js";
import { summarise } from "../../../numerics/statistics/summary.js";
import { affordableChecks, isSmooth } from "../evidence/formula.js";
import { roundingLevels } from "../evidence/rounding.js";
import { unseenParts } from "../evidence/unseen.js";
import type { RuleEstimate } from "./estimate.js";

/** Beyond this, loading Sobol's direction numbers would take longer than the check. */
const MOST_BALANCED = 1000;

/** Widens `mean_error` to what the sample shows, and gives a doubt if the rule is far off and had none. */
export async function crossCheck(
  of: Quantity,
  estimate: RuleEstimate,
  context: Context,
): Promise<RuleEstimate> {
  const { engine } = context;
  const n = estimate.isExact ? 0 : affordableChecks(of, 0, engine);
  if (n === 0) return estimate;
  const { mean, variance } = estimate;
  const isBalanced = dimensionOf(of.inputs) <= MOST_BALANCED;
  const design = context.design(of, { n, design: isBalanced ? "sobol" : "lhs" });
  const { values } = await engine.tabulate(of.equations, design);
  // Where the model fails at some inputs, no sample has the moments that the rule aims at.
  if (!values.every(Number.isFinite)) return estimate;
  const sample = summarise(values, of.size);
  const rounding = await roundingLevels(of, design, mean, engine);
  const [beyond, whole] = await unseenParts(of, [sample, { mean, lowest: mean, highest: mean }], n, engine);
  const isRough = !isSmooth(of, engine);

  let { doubt } = estimate;
  const mean_error = estimate.mean_error.map((stated, c) => {
    const sd = Math.sqrt(whole[c].variance);
    if (sd <= rounding[c]) return stated;
    const gap = Math.abs(sample.mean[c] + beyond[c].shift - mean[c]);
    const noise = Math.max(
      meanError(column(values, of.size, c), isBalanced),
      Math.abs(beyond[c].shift),
      isRough ? sd / n : 0,
    );
    const isSignificant = gap > stated + 4 * noise;
    const sampledVariance = Math.max(whole[c].variance, sample.m2[c] / n);
    const isFarOff =
      (isSignificant && gap > 0.1 * sd && gap > 4 * stated) ||
      whole[c].variance > 1.5 * variance[c] + gap ** 2 ||
      (variance[c] > 2 * sampledVariance && isRough);
    if (isFarOff)
      doubt ??=
        `${code(of.labels[c])} does much away from this method's points: a sample gives it a mean of about ` +
        `${brief(sample.mean[c] + beyond[c].shift, 3)} and a standard deviation of about ${brief(sd, 2)}. Sample it instead.`;
    if (isSignificant || isRough) return Math.max(stated, gap, noise);
    // A few points near the means cannot vouch for more than the sample does.
    return estimate.isRefined ? stated : Math.max(stated, 2 * noise);
  });
  return { ...estimate, mean_error, doubt };
}
