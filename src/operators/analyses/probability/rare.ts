// The methods that steer their runs towards the event.
import type { Context } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { brief, count, list, percent } from "../../../messages/wording.js";
import { allRows, isBalanced, type UniformTable } from "../../../numerics/designs/rows.js";
import { MOST_SOBOL_DIMENSIONS } from "../../../numerics/designs/sobol.js";
import { addScaled, concatenate, sum } from "../../../numerics/linear/vectors.js";
import { substream } from "../../../numerics/random.js";
import { probabilityOf, type Findings, type Plan } from "../../../numerics/reliability/design-points.js";
import { formError } from "../../../numerics/reliability/form-error.js";
import { importanceSample, type WeightedHits } from "../../../numerics/reliability/importance.js";
import type { DesignPoint, LimitState } from "../../../numerics/reliability/limit-state.js";
import { withLostModes } from "../../../numerics/reliability/lost-modes.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { decidingDraws, meanError } from "../../../numerics/statistics/standard-error.js";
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
const FLATNESS_CHECKS = 12;
const NEGLIGIBLE = 1e-3;
/** With so many of its independent draws in the event, subset simulation has seen every mode that matters. */
const ENOUGH_FIRST_HITS = 100;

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

function normalRows(table: UniformTable): Float64Array[] {
  const { count, width } = table;
  const scores = allRows(table).map(normalQuantile);
  return Array.from({ length: count }, (_, k) => scores.subarray(k * width, (k + 1) * width));
}

/** Among a few inputs the starts themselves meet most modes. */
function scoutCount(dimension: number, starts: number): number {
  return starts * Math.min(16, 3 * dimension);
}

/** Of `most` starts, the `least` are sure to be tried. The scouts share their stream, so they move no later draw. */
function searchPlan(dimension: number, least: number, most: number, scouts: number, context: Context): Plan {
  const table = uniforms(most, dimension, dimension > MOST_SOBOL_DIMENSIONS ? "random" : "sobol", context);
  const scouting: UniformTable = { ...table, design: "random", count: scouts, key: substream(table.key, -2) };
  return { dimension, starts: normalRows(table), least, scouts: normalRows(scouting) };
}

export async function bySubsets(
  condition: Quantity,
  { n, design, starts }: Omit<Search, "method">,
  context: Context,
): Promise<Chance> {
  const { inputs } = condition;
  const dimension = dimensionOf(inputs);
  const draws = allRows(uniforms(n, dimension, design, context)).map(normalQuantile);
  const { explorer } = await limitStateOf(condition, context);
  const { g, designPoints, subsetSimulation } = explorer(true);
  let estimate = await subsetSimulation({ draws, n, random: context.engine.freshKey() });
  if (starts > 0 && estimate.p * n < ENOUGH_FIRST_HITS && (await g(new Float64Array(dimension)))[0] > 0) {
    // The levels have found what gradients lead to, so the scouts matter more here than the starts.
    const few = Math.ceil(starts / 4);
    const plan = searchPlan(dimension, few, few, Math.min(2 * scoutCount(dimension, starts), n), context);
    const table = uniforms(Math.ceil(n / 4), dimension + 1, "random", context);
    estimate = await withLostModes(g, estimate, await designPoints({ ...plan, mostRuns: 3 * n }), table);
  }
  const { p, error, hits } = estimate;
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
  let tail: number;
  let error: number;
  if (method === "form") {
    const checked = await formError(g, findings, hits, plan.scouts.slice(0, FLATNESS_CHECKS));
    tail = probabilityOf(points[0]);
    error = findings.isOriginUntypical ? Math.max(checked.error, 0.5) : checked.error;
    if (!findings.isOriginUntypical) warnOfForm(points, tail, tail + checked.correction, context);
  } else {
    tail = sum(event) / n;
    const sampled = tail === 0 ? probabilityOf(points[0]) : meanError(event, isBalanced(design));
    error = Math.hypot(sampled, findings.isOriginUntypical ? 1 / n : Math.min(findings.unseen, 0.5) * tail);
    if (!findings.isOriginUntypical) warnOfImportance(findings, event, context);
  }
  if (findings.isOriginUntypical)
    context.warn(
      "untypical-medians",
      `The condition is far from turning at the inputs' medians, yet many ordinary draws turn it, so design points say little of its probability. ${method === "form" ? "FORM's result is wrong" : "The result comes from plain sampling"}. Use \`method = "subset"\`.`,
    );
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
