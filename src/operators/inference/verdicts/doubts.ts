// The warnings that go with a verdict on a model.
import type { Context } from "../../../graph/context.js";
import { brief } from "../../../messages/wording.js";
import type { Judgement } from "./credibility.js";
import { describeMisfit, isImplausible, MEND_MISFIT } from "./misfit.js";

const CAUSES = {
  none: "The data have not moved the discrepancy's length, so they do not say whether the model or the measurements are at fault.",
  "check the model":
    "The error is smooth, so check the model, and any bias that neighbouring measurements share.",
  "check the data":
    "The error changes from one measurement to the next, so check the data and their stated noise.",
  "check the model and the data":
    "The error is neither clearly smooth nor rough, so check the model and the data.",
};

const UNDETECTED =
  "Yet the data do not clearly show that there is one: they are too few, or a change of the inputs or of the noise would look much the same. So the verdict leans on the priors: check those, or add data.";

function describeExcess({ exceedance, tolerance, isRelative }: Judgement): string {
  const size = brief(exceedance.size, 3) + (isRelative ? " of the model" : "");
  const limit = tolerance === undefined ? "the noise" : brief(tolerance, 3);
  return `discrepancy is about ${size}, and exceeds ${limit} with probability ${brief(exceedance.probability, 2)}`;
}

export function warnOfDoubts(judgement: Judgement, context: Context): void {
  const { name, rule, verdict, advice, isAccepted, exceedance, fits, scale, measurements } = judgement;
  if (!judgement.isFitted)
    context.warn(
      "unrelated-posterior",
      `The posterior was not fitted to ${name}, so what the inputs could have explained counts as discrepancy. Fit them too, or test them with \`predict\`.`,
    );
  const opening = `For ${name} the verdict on the model is "${verdict}"`;
  const isContradicted = isAccepted ? exceedance.probability >= 0.95 : exceedance.probability < 0.5;
  if (rule === "tagade_choi" && isContradicted)
    context.warn(
      "weak-rule",
      `${opening} by Tagade and Choi's rule, yet its ${describeExcess(judgement)}. That rule mostly asks how well the variance is known: leave \`rule\` out to judge the error's size.`,
    );
  if (!isAccepted) {
    const cause = rule === "exceedance" && !exceedance.isDetected ? UNDETECTED : CAUSES[advice];
    context.warn("model-in-doubt", `${opening}. Its ${describeExcess(judgement)}. ${cause}`);
  }
  if (isAccepted && judgement.isFitted && isImplausible(exceedance.misfit, measurements))
    context.warn(
      "inconsistent-data",
      `${opening} only because its kernel cannot follow the error, since ${describeMisfit(exceedance.misfit, measurements)}. ${MEND_MISFIT}`,
    );
  const sd = fits.precision.mean ** -0.5;
  // A prior of one value differs from its posterior by rounding.
  if (sd > fits.largestPriorSd * (1 + 1e-9) && sd <= scale)
    context.warn(
      "large-discrepancy",
      `For ${name} the discrepancy's standard deviation is about ${brief(sd, 3)}, where its prior all but ruled out more than ${brief(fits.largestPriorSd, 3)}. The model is worse than was thought, and that prior holds the estimate down: widen it.`,
    );
}
