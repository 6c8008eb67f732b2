// FORM and importance sampling, which both start from the design points.
import type { Context } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { brief, count, list, percent } from "../../../messages/wording.js";
import { isBalanced, type UniformTable } from "../../../numerics/designs/rows.js";
import { addScaled, concatenate, sum } from "../../../numerics/linear/vectors.js";
import { probabilityOf, type Findings, type Plan } from "../../../numerics/reliability/design-points.js";
import { formError } from "../../../numerics/reliability/form-error.js";
import { importanceSample, type WeightedHits } from "../../../numerics/reliability/importance.js";
import type { DesignPoint, LimitState } from "../../../numerics/reliability/limit-state.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { decidingDraws, meanError } from "../../../numerics/statistics/standard-error.js";
import { splitByInput } from "../by-input.js";
import { scoutCount, searchPlan, uniforms } from "./draws.js";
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
const FLATNESS_CHECKS = 12;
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
  const { isRough, faces } = points[0];
  if (isRough)
    context.warn(
      "rough-design-point",
      "The search did not settle: the limit state has a step, a cusp or noise at the design point.",
    );
  if (points.length === 1 && Math.abs(checked - tail) > 0.1 * tail) {
    const shape = faces
      ? `The design point is a corner, where ${faces} faces of the limit state meet`
      : "The limit state is not flat";
    context.warn(
      "curved-limit-state",
      `${shape}: sampling around the design point changes FORM's probability by about ${percent(checked / tail - 1)}. Use \`method = "importance"\`.`,
    );
  }
}

/** Fewer weights than this say little of the larger ones that were not drawn. */
const FEW_WEIGHTS = 5;

function warnOfImportance({ points, unseen }: Findings, weights: Float64Array, context: Context): void {
  const moments = columnMoments(weights, weights.length, 1);
  const isUneven = Math.sqrt(moments.m2[0]) > 0.05 * sum(weights) && decidingDraws(moments) < FEW_WEIGHTS;
  if (unseen > 0.05)
    context.warn(
      "many-design-points",
      `The searches found ${count(points.length, "design point")} and were still finding more, so the probability may be too low. Raise \`starts\`, or use \`method = "subset"\`.`,
    );
  else if (isUneven)
    context.warn(
      "uneven-weights",
      'A few draws carry much of the weight: the event reaches well beyond its design points, so the probability may be too low and its error too small. Use `method = "subset"`, or raise `n`.',
    );
}

/** At a corner or a spike the event is far less likely than its half-space, and then farther points count after all. */
async function sampleAround(g: LimitState, findings: Findings, table: UniformTable): Promise<WeightedHits> {
  const { points, minor } = findings;
  if (findings.isOriginUntypical)
    return importanceSample(g, [{ ...points[0], point: points[0].point.map(() => 0), distance: 0 }], table);
  const hits = await importanceSample(g, points, table);
  const p = sum(hits.event) / table.count;
  const others = minor.filter((point) => probabilityOf(point) > NEGLIGIBLE * p);
  if (sum(others.map(probabilityOf)) <= 0.01 * p) return hits;
  return importanceSample(g, [...points, ...others], table, { evenShares: true });
}

/** The probability of the side of the condition that the medians are not on. */
interface Tail {
  tail: number;
  error: number;
}

function warnOfUntypicalMedians(consequence: string, context: Context): void {
  context.warn(
    "untypical-medians",
    "The condition is far from turning at the inputs' medians, yet many ordinary draws turn it, so design points say little of its probability. " +
      `${consequence}. Use \`method = "subset"\`.`,
  );
}

async function formTail(
  g: LimitState,
  findings: Findings,
  hits: WeightedHits,
  plan: Plan,
  context: Context,
): Promise<Tail> {
  const tail = probabilityOf(findings.points[0]);
  if (findings.isOriginUntypical) {
    warnOfUntypicalMedians("FORM's result is far off", context);
    return { tail, error: 0.5 };
  }
  const { correction, error } = await formError(g, findings, hits, plan.scouts.slice(0, FLATNESS_CHECKS));
  warnOfForm(findings.points, tail, tail + correction, context);
  return { tail, error };
}

function sampledTail(findings: Findings, weights: Float64Array, isEven: boolean, context: Context): Tail {
  const tail = sum(weights) / weights.length;
  const error = tail === 0 ? probabilityOf(findings.points[0]) : meanError(weights, isEven);
  if (findings.isOriginUntypical) {
    warnOfUntypicalMedians("The result comes from plain sampling", context);
    return { tail, error: Math.max(error, 1 / weights.length) };
  }
  warnOfImportance(findings, weights, context);
  return { tail, error: Math.hypot(error, Math.min(findings.unseen, 0.5) * tail) };
}

/** Undefined if no design point is found. */
export async function byDesignPoints(
  condition: Quantity,
  { method, n, design, starts }: Search,
  context: Context,
): Promise<(Chance & { design_point: Float64Array; importance: unknown }) | undefined> {
  const { inputs } = condition;
  const dimension = dimensionOf(inputs);
  const { strict, explorer } = await limitStateOf(condition, context);
  // If the condition holds at the medians, it is its opposite that is rare.
  const isCommon = (await strict(new Float64Array(dimension)))[0] <= 0;
  const { g, designPoints } = explorer(!isCommon);
  // FORM only has to notice a second design point. Sampling around them needs them all.
  const most = method === "form" ? starts : MOST_STARTS * starts;
  const plan = searchPlan(dimension, starts, most, scoutCount(dimension, starts), context);
  const findings = await designPoints(plan);
  const { points } = findings;
  if (points.length === 0) return undefined;

  const [{ point, distance, normal }] = points;
  await context.engine.checkReach(
    condition,
    scoreDesign(inputs, concatenate(points.map((each) => each.point))),
  );
  const table = uniforms(n, dimension + 1, design, context);
  const hits = await (method === "form"
    ? importanceSample(g, points, table)
    : sampleAround(g, findings, table));
  const { event, failed, likeliestFailure } = hits;
  // Searches and draws stray far beyond where the inputs go. A failure counts only if it could move the result.
  if (sum(failed) > NEGLIGIBLE * sum(event)) await strict(likeliestFailure!.point);
  if (isCommon) addScaled(event, 1, failed);
  const { tail, error } =
    method === "form"
      ? await formTail(g, findings, hits, plan, context)
      : sampledTail(findings, event, isBalanced(design), context);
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
