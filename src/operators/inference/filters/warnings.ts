import type { Context } from "../../../graph/context.js";
import { brief, code } from "../../../messages/wording.js";
import { wrapped } from "../../../numerics/jumps.js";
import type { Filtered } from "../../../numerics/kalman.js";
import { isGrossMisfit } from "../misfit.js";
import type { Doubt } from "./watch.js";

/** `turns` marks the elements of the state that the step wraps. */
type Run = Filtered & { doubt?: Doubt; turns: number[] };

function warnOf(doubt: Doubt, context: Context): void {
  const row = doubt.index + 1;
  const element = doubt.element + 1;
  if (doubt.kind === "jump")
    return context.warn(
      "filter-jump",
      `At row ${row} of the data, element ${element} of ${code(doubt.name)} jumps by ${brief(doubt.size, 3)} within the state's range. A Kalman filter needs continuous models, so its results from there on are doubtful. Smooth the jump; if it is an angle's cut, use radians.`,
    );
  if (doubt.kind === "fold")
    return context.warn(
      "not-linear",
      `At row ${row} of the data, element ${element} of \`observe\` turns back within the state's range, so two states may explain the datum. The filter follows one of them, and \`cov\` leaves out the other, though later data may rule it out. Start from a smaller \`cov\`, or compare runs from several values of \`mean\`.`,
    );
  const inRadians = doubt.turn === 360 ? "convert it to radians and " : "";
  context.warn(
    "unmarked-angle",
    `In row ${row}, column ${element} of the data lies a whole turn from its prediction, and the filter took that for a real change. If it is an angle, ${inRadians}write \`angles = [${element}]\`. If not, the datum or the models are wrong.`,
  );
}

/** In the extended filter's standard deviations. */
const TOLERATED_GAP = 1;

/** Whether the two filters' means still differ at the last row, or do so in most rows. A rough start is soon forgotten. */
function disagree(extended: Run, unscented: Run): boolean {
  const n = extended.cov.length / extended.mean.length;
  const isApart = Array.from({ length: extended.mean.length / n }, (_, row) =>
    extended.mean.subarray(row * n, (row + 1) * n).some((mean, j) => {
      const sd = Math.sqrt(extended.cov[(row * n + j) * n + j]);
      const gap = wrapped(mean - unscented.mean[row * n + j], extended.turns[j] || unscented.turns[j]);
      return Math.abs(gap) > TOLERATED_GAP * sd + 1e-6 * Math.abs(mean);
    }),
  );
  return isApart.at(-1)! || isApart.filter(Boolean).length > isApart.length / 2;
}

/** One warning, for the likeliest cause. `check` is the unscented filter's run, beside an extended one. */
export function warnOfFilter(run: Run, check: Run | undefined, context: Context): void {
  // Tangents that have strayed can miss a datum by a turn, so the check decides whether the data wrap.
  const doubt = check && run.doubt?.kind !== "jump" ? check.doubt : run.doubt;
  const isConsistent = (own: Run): boolean => !isGrossMisfit(own.surprise, own.observed);
  if (doubt) warnOf(doubt, context);
  else if (check && check.singularAt === undefined && isConsistent(check) && disagree(run, check))
    context.warn(
      "not-linear",
      'The models bend too much over the state\'s range for their tangents: the unscented filter differs by more than a standard deviation. Write `method = "unscented"`.',
    );
  else if (!isConsistent(run))
    context.warn(
      "filter-inconsistent",
      `The data lie ${brief(Math.sqrt(run.surprise / run.observed), 2)} times as far from the predictions as the filter expects, so \`cov\` is too small. Raise the noises, or mend the models.`,
    );
}
