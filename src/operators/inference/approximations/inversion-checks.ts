// Whether a Kalman inversion has settled, fits the data, and describes the posterior.
import type { Context } from "../../../graph/context.js";
import type { RandomInput } from "../../../graph/inputs.js";
import { brief, code, list } from "../../../messages/wording.js";
import {
  densityMismatch,
  hasRival,
  squaredScores,
  UnscentedInversion,
  type Estimate,
  type Visit,
} from "../../../numerics/inversion.js";
import { dot, sum } from "../../../numerics/linear/vectors.js";
import type { PointByInput } from "../../analyses/by-input.js";
import { isGrossMisfit } from "../misfit.js";
import { coordinateLabels } from "../posterior/trust.js";
import { positionsDesign } from "../target.js";
import { iterate, type Run } from "./iteration.js";
import type { Residuals } from "./residuals.js";

/** What an inversion was asked, and what it saw. */
export interface Course {
  inputs: readonly RandomInput[];
  start?: PointByInput;
  hasPrior: boolean;
  residuals: Residuals;
  /** The first is the start. */
  estimates: Estimate[];
  /** For each iteration. */
  curvatures: number[];
  misfit: Float64Array;
  visited: Visit[];
  lastBatch: Run[];
}

function unsettledInputs(inputs: readonly RandomInput[], before: Estimate, last: Estimate): string[] {
  const changes = last.root.map((row, j) => {
    const [now, then] = [row, before.root[j]].map((own) => Math.sqrt(dot(own, own)));
    return Math.max(Math.abs(last.mean[j] - before.mean[j]) / now, 2 * Math.abs(Math.log(now / then)));
  });
  return coordinateLabels(inputs).filter((_, j) => !(changes[j] < 0.15));
}

function warnOfDrift({ inputs, start }: Course, unsettled: string[], context: Context): void {
  const mend = inputs.some(({ law, name }) => law.improper && !start?.has(name))
    ? "Give each flat input a `start` of the right size, or raise `iterations`."
    : "Raise `iterations`; if the spread keeps growing, the data do not fix it, and it needs its prior.";
  context.warn(
    "not-converged",
    `The last iteration still moved ${list(unsettled.map(code), "and", 4) || "the estimate"}. ${mend}`,
  );
}

/** An inversion settles on any mode alike, so the fit is the only sign that it is the wrong one. */
function warnOfMisfit(surprises: Float64Array, context: Context): void {
  const squares = sum(surprises);
  const data = surprises.filter((own) => own !== 0).length;
  if (isGrossMisfit(squares, data))
    context.warn(
      "inconsistent-data",
      `At the estimate the data lie ${brief(Math.sqrt(squares / data), 2)} times as far from the model as their noise allows. The inversion may be held at a wrong mode: try another \`start\`, or \`smc\`. Otherwise the model or the noise is wrong, and the spreads are too small.`,
    );
}

/** The share of the residuals' change that is not linear. */
const BENT = 0.3;
const SCOUT_ITERATIONS = 8;
const SCOUT_SPREAD = 0.05;

/** The runs of a short descent from the opposite side of the prior. It ends when it comes back to the estimate. */
async function scout(
  estimate: Estimate,
  residuals: Residuals,
  explore: (rows: Float64Array) => Promise<Float64Array>,
): Promise<Visit[]> {
  const mean = estimate.mean.map((x) => -x);
  const root = Array.from(mean, (_, j) => mean.map((__, k) => (j === k ? SCOUT_SPREAD : 0)));
  const inversion = new UnscentedInversion({ mean, root });
  const squareOf = squaredScores(estimate);
  const visits: Visit[] = [];
  for (let k = 0; k < SCOUT_ITERATIONS && squareOf(inversion.estimate.mean) > 9 * mean.length; k++)
    visits.push(...(await iterate(inversion, residuals, explore)).visits);
  return visits;
}

export async function checkInversion(course: Course, context: Context): Promise<void> {
  const { inputs, residuals, curvatures, lastBatch } = course;
  const [before, last] = course.estimates.slice(-2);
  const points = lastBatch.map(({ point }) => point);
  const logDensities = lastBatch.map(({ logDensity }) => logDensity);
  const highest = Math.max(...logDensities.filter((own) => !Number.isNaN(own)));
  const closest = lastBatch[logDensities.indexOf(highest)];
  if (closest) warnOfMisfit(residuals.surprises(closest.output), context);

  const unsettled = unsettledInputs(inputs, before, last);
  if (unsettled.length > 0 || Number.isNaN(course.misfit.at(-1)))
    return warnOfDrift(course, unsettled, context);
  if (curvatures.at(-1)! > BENT || !(densityMismatch(before, points, logDensities) < 0.3))
    return context.warn(
      "not-normal",
      "The last runs show that this posterior is far from a normal law, so the result is rough. Check it with `metropolis`, `nuts` or `smc`.",
    );

  // A model that is linear over its prior has one mode, and without the prior there is no other side to search.
  const mayHaveModes = course.hasPrior && curvatures.some((curvature) => curvature > BENT);
  const explore = (rows: Float64Array): Promise<Float64Array> =>
    context.engine.explore(residuals.quantity, positionsDesign(inputs, rows, "scores"));
  const scouted = mayHaveModes ? await scout(last, residuals, explore) : [];
  if (hasRival(last, lastBatch, [...course.visited, ...scouted]))
    context.warn(
      "not-normal",
      "A run far outside this normal law fits nearly as well as its centre, or better. The posterior has another mode or a long tail, which the result leaves out. Use `smc`.",
    );
}
