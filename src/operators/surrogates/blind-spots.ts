// What neither leave-one-out nor a few further runs can show of a surrogate's error.
import type { Context } from "../../graph/context.js";
import type { Design } from "../../graph/design.js";
import type { Quantity } from "../../graph/quantity.js";
import { recordingsOf } from "../../graph/recorded.js";
import { sub } from "../../kernel/algebra.js";
import { brief, code, count } from "../../messages/wording.js";
import { column, dot, sum } from "../../numerics/linear/vectors.js";
import { affordableChecks, isSmooth } from "../analyses/evidence/formula.js";
import { accuracyOf, POOR, type Accuracy } from "./accuracy.js";
import { inheritedErrors } from "./inherited.js";
import { spotDesign, unseenSpots, type Spot } from "./rare-parts.js";

export interface Checked {
  of: Quantity;
  standIn: Quantity;
  accuracy: Accuracy;
  /** The runs that the accuracy was measured at. */
  runs: Design;
  tolerance?: number;
}

export interface Widened extends Accuracy {
  /** For each element, how far the blind spots may move its mean. */
  meanShifts: Float64Array;
}

function describePart(spots: Spot[], { coordinate, label, value }: Spot): string {
  const probability = sum(spots.filter((spot) => spot.coordinate === coordinate).map(({ weight }) => weight));
  return `${code(label)} has a rare part, around ${brief(value, 3)} and of probability ${brief(probability, 2)}`;
}

function widened(of: Quantity, accuracy: Accuracy, added: Float64Array): Accuracy {
  const squaredErrors = accuracy.squaredErrors.map((own, j) => own + added[j]);
  return { ...accuracy, ...accuracyOf(of, squaredErrors, accuracy.moments) };
}

/** Runs the model in the rare parts of its inputs that the runs missed, and counts the error there by their probability. */
export async function withRareParts(
  { of, standIn, accuracy, runs, tolerance = POOR }: Checked,
  context: Context,
): Promise<Widened> {
  const meanShifts = new Float64Array(of.size);
  const spots = await unseenSpots(of.inputs, runs, context);
  if (spots.length === 0) return { ...accuracy, meanShifts };
  const warnOfUnknown = (spot: Spot, why: string): void =>
    context.warn("thin-design", `${describePart(spots, spot)}, ${why}, and \`error\` says nothing of it.`);
  if (recordingsOf(of).length > 0) {
    warnOfUnknown(spots[0], "which needs runs of its own: none comes near it");
    return { ...accuracy, meanShifts };
  }
  // These runs fit nothing, so they must not widen the range in which the surrogate counts as trained.
  const { values } = await context.engine.tabulate(
    sub(standIn.equations, of.equations),
    spotDesign(of.inputs, spots),
  );
  const gapsAt = spots.map((_, row) => values.subarray(row * of.size, (row + 1) * of.size));
  const failed = spots.filter((_, row) => !gapsAt[row].every(Number.isFinite));
  context.engine.count(spots.length, 0);
  if (failed.length > 0) warnOfUnknown(failed[0], "where the model fails");
  const added = new Float64Array(of.size);
  spots.forEach((spot, row) => {
    if (failed.includes(spot)) return;
    gapsAt[row].forEach((gap, j) => {
      added[j] += spot.weight * gap * gap;
      meanShifts[j] += spot.weight * Math.abs(gap);
    });
  });
  const result = widened(of, accuracy, added);
  const limit = Math.min(tolerance, POOR);
  if (result.error > limit && (accuracy.error <= limit || result.error > 2 * accuracy.error)) {
    const worst = result.errors.indexOf(result.error);
    const parts = spots.map(({ weight }, row) => weight * gapsAt[row][worst] ** 2 || 0);
    context.warn(
      "thin-design",
      `${describePart(spots, spots[parts.indexOf(Math.max(...parts))])}, that the runs missed. The surrogate is off there, which raises \`error\` from ${brief(accuracy.error, 2)} to ${brief(result.error, 2)}. Take enough runs to meet it, or study that part by itself.`,
    );
  }
  return { ...result, meanShifts };
}

/** A stated mean squared error stands unless a large sample shows this many times as much. */
const REFUTED = 4;

/** Where the model is a formula that costs next to nothing, many more runs look for what the few have missed. */
async function withFreeChecks(
  { of, standIn }: Checked,
  own: Widened,
  n: number,
  context: Context,
): Promise<Widened> {
  const design = context.design(of, { n, design: "lhs" });
  const { values } = await context.engine.tabulate(sub(standIn.equations, of.equations), design);
  const meanShifts = own.meanShifts.slice();
  const added = own.squaredErrors.map((stated, j) => {
    const gaps = column(values, of.size, j).filter(Number.isFinite);
    const squaredError = dot(gaps, gaps) / gaps.length;
    if (!(squaredError > REFUTED * stated)) return 0;
    meanShifts[j] += Math.abs(sum(gaps)) / gaps.length + Math.sqrt(squaredError / gaps.length);
    return squaredError - stated;
  });
  return { ...widened(of, own, added), meanShifts };
}

async function withInherited({ of }: Checked, own: Widened, context: Context): Promise<Widened> {
  const variances = own.moments.m2.map((squares) => squares / own.moments.count);
  const { squaredErrors, meanErrors } = await inheritedErrors(of, variances, context);
  return {
    ...widened(of, own, squaredErrors),
    meanShifts: own.meanShifts.map((shift, j) => shift + meanErrors[j]),
  };
}

/** A surrogate's whole error. It warns where one of the blind spots is what makes it poor. */
export async function withBlindSpots(checked: Checked, context: Context): Promise<Widened> {
  const { of, tolerance = POOR } = checked;
  const limit = Math.min(tolerance, POOR);
  const warnIfRaised = (before: Accuracy, after: Accuracy, cause: string, mend: string): void => {
    if (before.error > limit || after.error <= limit) return;
    context.warn(
      after.error > POOR ? "poor-surrogate" : "tolerance-not-met",
      `${cause}, which raises \`error\` from ${brief(before.error, 2)} to ${brief(after.error, 2)} of the variance. ${mend}`,
    );
  };
  const withParts = await withRareParts(checked, context);
  const checks = recordingsOf(of).length > 0 ? 0 : affordableChecks(of, 0, context.engine);
  const own = checks > 0 ? await withFreeChecks(checked, withParts, checks, context) : withParts;
  warnIfRaised(
    withParts,
    own,
    `${count(checks, "further run")} show that the surrogate is off where its own runs did not look`,
    "Take more runs; a narrow feature or a corner needs `multi_element`.",
  );
  const isConstant = own.error === 0 && own.moments.m2.every((squares) => squares === 0);
  const isContinuous = of.inputs.some(({ law }) => !law.atoms);
  if (isConstant && isContinuous && (checks === 0 || !isSmooth(of, context.engine)))
    context.warn(
      "thin-design",
      `${code(of.name)} is the same in every run, though it may vary between or beyond them, so \`error\` rests on no evidence. Check it by sampling.`,
    );
  const whole = await withInherited(checked, own, context);
  warnIfRaised(
    own,
    whole,
    "This is fitted to another surrogate and takes on its error",
    "Refine that one first.",
  );
  return whole;
}
