// The methods that steer their runs towards the event.
import type { Context } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { brief, count, list, percent } from "../../../messages/wording.js";
import { allRows, isBalanced, type UniformTable } from "../../../numerics/designs/rows.js";
import { addScaled, concatenate, dot, sum } from "../../../numerics/linear/vectors.js";
import {
  designPoints,
  type DesignPoint,
  type LimitState,
} from "../../../numerics/reliability/design-points.js";
import { importanceSample } from "../../../numerics/reliability/importance.js";
import { subsetSimulation } from "../../../numerics/reliability/subset.js";
import { normalLogCdf, normalQuantile } from "../../../numerics/special/normal.js";
import { meanError } from "../../../numerics/statistics/moments.js";
import { splitByInput } from "../by-input.js";
import { limitStateOf } from "./limit-state.js";

export interface Chance {
  p: number;
  error: number;
  beta?: number;
}

export interface Search extends Sampling {
  method: "form" | "importance";
  n: number;
  starts: number;
}

const MOST_STARTS = 20;
const NEGLIGIBLE = 1e-3;

/** The coordinates of a joint law have no meaning one by one, so those share one number. */
export function sharesByInput(
  inputs: readonly RandomInput[],
  normal: Float64Array,
): Record<string, Float64Array | number> {
  const shares = splitByInput(
    inputs,
    normal.map((part) => part * part),
  );
  return Object.fromEntries(
    inputs.map(({ name, isPlain }) => [name, isPlain ? shares[name] : sum(shares[name])]),
  );
}

function uniforms(
  count: number,
  width: number,
  design: Sampling["design"],
  { engine }: Context,
): UniformTable {
  return { count, width, design: design ?? "random", key: engine.freshKey() };
}

export async function bySubsets(
  condition: Quantity,
  { n, design }: Sampling & { n: number },
  context: Context,
): Promise<Chance> {
  const { inputs } = condition;
  const draws = allRows(uniforms(n, dimensionOf(inputs), design, context)).map(normalQuantile);
  const { p, error, hits } = await subsetSimulation(
    (await limitStateOf(condition, context)).strict,
    draws,
    n,
    context.engine.freshKey(),
  );
  if (hits.length > 0) await context.engine.checkReach(condition, scoreDesign(inputs, hits));
  else
    context.warn(
      "event-not-reached",
      "No run met the condition, and the levels stopped coming nearer. It is impossible or very rare, or its sides are flat where the runs lie.",
    );
  return { p, error };
}

function warnOfForm(points: DesignPoint[], tail: number, checked: number, context: Context): void {
  if (points.length > 1) {
    const distances = list(
      points.map(({ distance }) => brief(distance, 4)),
      "and",
      6,
    );
    context.warn(
      "several-design-points",
      `There are ${count(points.length, "design point")}, at the distances ${distances}, and FORM counts only the nearest. Use \`method = "importance"\` or \`"subset"\`.`,
    );
  }
  if (points[0].isRough)
    context.warn(
      "rough-design-point",
      "The search did not settle: the limit state has a corner, a step or noise at the design point.",
    );
  if (points.length === 1 && Math.abs(checked - tail) > 0.1 * tail) {
    context.warn(
      "curved-limit-state",
      `The limit state is not flat: sampling around the design point changes FORM's probability by about ${percent(checked / tail - 1)}. Use \`method = "importance"\`.`,
    );
  }
}

/** Undefined if no design point is found. */
export async function byDesignPoints(
  condition: Quantity,
  { method, n, design, starts }: Search,
  context: Context,
): Promise<(Chance & { design_point: Float64Array; importance: unknown }) | undefined> {
  const { inputs } = condition;
  const dimension = dimensionOf(inputs);
  const { strict, explored } = await limitStateOf(condition, context);
  // If the condition holds at the medians, it is its opposite that is rare.
  const isCommon = (await strict(new Float64Array(dimension)))[0] <= 0;
  const g: LimitState = isCommon
    ? async (points) =>
        (await explored(points)).map((value) => -value || (value === 0 ? Number.MIN_VALUE : value))
    : explored;
  // FORM only has to notice a second design point. Sampling around them needs them all.
  const most = method === "form" ? starts : MOST_STARTS * starts;
  const scores = allRows(uniforms(most, dimension, "sobol", context)).map(normalQuantile);
  const directions = Array.from({ length: most }, (_, k) =>
    scores.subarray(k * dimension, (k + 1) * dimension),
  ).map((row) => row.map((z) => z / Math.sqrt(dot(row, row))));
  const { points, unseen } = await designPoints(g, dimension, directions, starts);
  if (points.length === 0) return undefined;

  const [{ point, distance, normal }] = points;
  await context.engine.checkReach(
    condition,
    scoreDesign(inputs, concatenate(points.map((each) => each.point))),
  );
  const { event, halfSpace, failed, likeliestFailure } = await importanceSample(
    g,
    points,
    uniforms(n, dimension + 1, design, context),
  );
  // Searches and draws stray far beyond where the inputs go. A failure counts only if it could move the result.
  if (sum(failed) > NEGLIGIBLE * sum(event)) await strict(likeliestFailure!.point);
  if (isCommon) addScaled(event, 1, failed);
  let tail = sum(event) / n;
  let error = Math.max(
    meanError(event, isBalanced(design)),
    tail === 0 ? Math.exp(normalLogCdf(-distance)) : 0,
  );
  if (method === "form") {
    // On the same draws, the true event and the half-space differ by FORM's error alone.
    const gaps = event.map((weight, i) => weight - halfSpace[i]);
    tail = Math.exp(normalLogCdf(-distance));
    error = Math.hypot(sum(gaps) / n, meanError(gaps, false));
    warnOfForm(points, tail, tail + sum(gaps) / n, context);
  } else if (unseen > 0.05) {
    context.warn(
      "many-design-points",
      `The searches found ${count(points.length, "design point")} and were still finding more, so the probability may be too low. Raise \`starts\`, or use \`method = "subset"\`.`,
    );
  }
  if (method === "importance") error = Math.hypot(error, Math.min(unseen, 0.5) * tail);
  const beta = method === "form" ? distance : -normalQuantile(Math.min(tail, 1));
  const { values } = await context.engine.tabulate(
    Quantity.ofInputs(inputs).equations,
    scoreDesign(inputs, point),
  );
  return {
    p: isCommon ? Math.max(1 - tail, 0) : Math.min(tail, 1),
    error,
    beta: isCommon ? -beta : beta,
    design_point: values,
    importance: sharesByInput(inputs, normal),
  };
}
