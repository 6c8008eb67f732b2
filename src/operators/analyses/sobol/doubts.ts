// Blanks the indices that mean nothing, widens the intervals that the runs do not support, and warns.
import type { Context } from "../../../graph/context.js";
import type { Quantity } from "../../../graph/quantity.js";
import { brief, code, list } from "../../../messages/wording.js";
import { describeConstant } from "../evidence/constant.js";
import { roughnessOf } from "../evidence/formula.js";
import { reviewSample, warnOfRareValues } from "../evidence/review.js";
import { MISSED_EFFECT, type Indices, type SampledIndices } from "./indices.js";

function blank({ own, total }: Indices, constant: number[], cause: string, context: Context): void {
  if (constant.length === 0) return;
  for (const { value, lower, upper } of [...own, ...total])
    for (const values of [value, lower, upper]) for (const c of constant) values[c] = NaN;
  context.warn("constant-output", `${cause}, so there is no variance to share out, and the indices are NaN.`);
}

function warnOfWidth({ own, total }: Indices, mend: string, context: Context): void {
  const widest = [...own, ...total].reduce(
    (most, { lower, upper }) =>
      upper.reduce((wide, end, c) => (end - lower[c] > wide ? end - lower[c] : wide), most),
    0,
  );
  if (widest > 0.25)
    context.warn("wide-intervals", `An index is uncertain by ±${brief(widest / 2, 2)}. ${mend}.`);
}

export function reviewExpanded(of: Quantity, indices: Indices, context: Context): Indices {
  const { labels } = of;
  const { mean, variance } = indices;
  // What is left of a constant is rounding.
  const constant = [...variance.keys()].filter((c) => !(variance[c] > (4 * Number.EPSILON * mean[c]) ** 2));
  const names = list(
    constant.map((c) => code(labels[c])),
    "and",
    4,
  );
  blank(indices, constant, `${names} ${constant.length === 1 ? "does" : "do"} not vary`, context);
  warnOfWidth(indices, "Fit a better expansion", context);
  return indices;
}

export async function reviewSampled(
  of: Quantity,
  indices: SampledIndices,
  context: Context,
): Promise<Indices> {
  const { engine } = context;
  const { sample, variance } = indices;
  const review = await reviewSample(of, sample, engine);
  const isRare = await warnOfRareValues(of, sample, review, "Raise `n`", context);
  const roughness = roughnessOf(of, engine);
  const missedStep = MISSED_EFFECT / sample.design.rows.count;
  review.elements.forEach(({ dominance, unseen }, c) => {
    // Any input may own the variance that few draws decide, or that none saw.
    const unseenFraction =
      isRare || roughness !== "smooth" ? unseen.variance / (unseen.variance + variance[c]) : 0;
    const [least, most] = isRare ? [0, 1] : [-Infinity, Infinity];
    for (const { value, lower, upper } of [...indices.own, ...indices.total]) {
      const mayHideStep = roughness === "jumps" || (roughness !== "smooth" && lower[c] === upper[c]);
      const step = mayHideStep ? missedStep : 0;
      const half = 1.96 * Math.max(dominance ** 2, unseenFraction, step);
      lower[c] = Math.min(lower[c], Math.max(value[c] - half, least));
      upper[c] = Math.max(upper[c], Math.min(value[c] + half, most));
    }
  });
  const constant = [...variance.keys()].filter((c) => review.elements[c].isConstant);
  blank(indices, constant, describeConstant(of, constant, sample.summary, engine), context);
  warnOfWidth(indices, "Raise `n`", context);
  return indices;
}
