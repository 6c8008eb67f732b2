// The draws of a linear update. Its normal law knows only the priors' means and covariance. Where their bounds or their
// shape matter, the draws are weighted by the true prior over the normal one, which is exact for a linear model.
import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { dimensionOf, inputsOf, splitAmong, type RandomInput } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import { add, isFinite } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { concat } from "../../../kernel/layout.js";
import { code, list, percent } from "../../../messages/wording.js";
import { allRows } from "../../../numerics/designs/rows.js";
import type { Estimate } from "../../../numerics/inversion.js";
import { cholesky, squaredDistance } from "../../../numerics/linear/cholesky.js";
import { matchMoments, triangular, type Root } from "../../../numerics/linear/square-roots.js";
import { concatenate, dot, sum } from "../../../numerics/linear/vectors.js";
import { normal } from "../../../numerics/random.js";
import { logAdd } from "../../../numerics/special/logarithms.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import { columnMoments, meanAndVariance } from "../../../numerics/statistics/moments.js";
import { settableParts } from "../../analyses/by-input.js";
import { settableLabels } from "../../analyses/nominal.js";
import { byCoordinate } from "../../surrogates/germs.js";

export interface LinearUpdate {
  of: Quantity;
  prior: { mean: Float64Array; cov: Float64Array };
  posterior: Estimate;
  /** Turns rows of named values into points. */
  designAt(rows: Float64Array): Design;
}

interface Pool {
  rows: Float64Array;
  weights: Float64Array;
  /** How many unweighted draws it is worth. */
  worth: number;
  /** The variance of the log ratio of the priors under the normal law. */
  roughness: number;
}

const MOST_POOLED = 2 ** 15;
/** Every other pooled draw is this much wider, so that it reaches a tail that is heavier than normal. */
const WIDENING = 2;
const LEAST_WORTH = 100;
/** For each input. Very many inputs spoil the weights though each is as near to normal as this. */
const TOLERATED_ROUGHNESS = 0.1;
/** A shift of a mean in standard deviations, or a relative change of a standard deviation. */
const TOLERATED_CHANGE = 0.3;

/** Rows of independent scores, as rows of the law with this mean and triangular factor. */
function placed(mean: Float64Array, factor: Root, scores: Float64Array): Float64Array {
  const n = mean.length;
  const rows = new Float64Array(scores.length);
  for (let first = 0; first < rows.length; first += n) {
    const own = scores.subarray(first, first + n);
    for (let j = 0; j < n; j++) rows[first + j] = mean[j] + dot(factor[j], own, 0, j + 1);
  }
  return rows;
}

/** Whether each input's prior is other than a fixed normal law, or sets another's. */
function shapedInputs(inputs: readonly RandomInput[]): boolean[] {
  const parentsOf = ({ parents, joint }: RandomInput): RandomInput[] =>
    joint?.spectrum ? [] : inputsOf(parents);
  const parents = new Set(inputs.flatMap(parentsOf));
  return inputs.map((input) => {
    const { joint, law } = input;
    const isNormal = joint ? joint.covariance !== undefined || !joint.coordinatesOf : law.isNormal;
    return !isNormal || parents.has(input) || parentsOf(input).length > 0;
  });
}

/** 1 for each number in the rows that its prior allows, and otherwise 0. */
async function allowed(
  { of, designAt }: LinearUpdate,
  rows: Float64Array,
  { engine }: Context,
): Promise<Float64Array> {
  const flags = concat(of.inputs.map(({ law, coordinates }) => isFinite(law.logPdf(coordinates))));
  return (await engine.tabulate(flags, designAt(rows))).values;
}

export async function isPossible(
  update: LinearUpdate,
  rows: Float64Array,
  context: Context,
): Promise<boolean> {
  return !(await allowed(update, rows, context)).includes(0);
}

/** The log of the true prior over the normal one at each row, but for a constant. Inputs that are normal cancel. */
async function logPriorRatios(
  update: LinearUpdate,
  rows: Float64Array,
  context: Context,
): Promise<Float64Array> {
  const { of, prior } = update;
  const n = prior.mean.length;
  const isShaped = shapedInputs(of.inputs);
  const design = update.designAt(rows);
  const named = splitAmong(of.inputs, design.points[0]);
  const terms = of.inputs.flatMap(({ law, joint, coordinates }, i) => {
    if (!isShaped[i]) return [];
    return [joint?.coordinatesOf ? joint.logPdf!(named[i]) : reduce("add", law.logPdf(coordinates))];
  });
  const { values } = await context.engine.tabulate(add(0, ...terms), design);

  const kept = byCoordinate(of.inputs, (_, i) => [isShaped[i]]).flatMap((own, j) => (own ? [j] : []));
  const factor = cholesky(concatenate(kept.map((i) => kept.map((j) => prior.cov[i * n + j]))), kept.length);
  if (!factor) return values.fill(NaN);
  const centre = Float64Array.from(kept, (j) => prior.mean[j]);
  const point = centre.slice();
  const work = centre.slice();
  return values.map((logDensity, row) => {
    kept.forEach((j, k) => (point[k] = rows[row * n + j]));
    return logDensity + squaredDistance(factor, point, centre, work) / 2;
  });
}

async function weightedPool(
  update: LinearUpdate,
  factor: Root,
  least: number,
  context: Context,
): Promise<Pool> {
  const { mean } = update.posterior;
  const n = mean.length;
  const size = Math.max(least, Math.min(MOST_POOLED, Math.floor(2e7 / n ** 2)));
  const random = context.engine.freshKey();
  const scores = new Float64Array(size * n).map(
    (_, i) => normal(random) * (Math.floor(i / n) % 2 ? WIDENING : 1),
  );
  const rows = placed(mean, factor, scores);
  const ratios = await logPriorRatios(update, rows, context);
  const logs = ratios.map((ratio, row) => {
    const logWide =
      (dot(scores, scores, row * n, (row + 1) * n) * (1 - WIDENING ** -2)) / 2 - n * Math.log(WIDENING);
    return Number.isFinite(ratio) ? ratio - logAdd(0, logWide) : -Infinity;
  });
  const top = logs.reduce((most, own) => Math.max(most, own));
  const weights = logs.map((own) => Math.exp(own - top));
  const worth = sum(weights) ** 2 / dot(weights, weights) || 0;
  const unwidened = ratios.filter((ratio, row) => row % 2 === 0 && Number.isFinite(ratio));
  return { rows, weights, worth, roughness: meanAndVariance(unwidened).variance };
}

/** Systematic resampling leaves copies side by side, where an error from batches counts them. */
function resampled({ rows, weights }: Pool, count: number): Float64Array {
  const n = rows.length / weights.length;
  const step = sum(weights) / count;
  const chosen: Float64Array[] = [];
  let reached = 0;
  weights.forEach((weight, row) => {
    reached += weight;
    while ((chosen.length + 0.5) * step < reached) chosen.push(rows.subarray(row * n, (row + 1) * n));
  });
  return concatenate(chosen);
}

/** Where weights fail: each impossible value moves toward a draw of the prior, in growing steps, until it is possible. */
async function movedInside(
  update: LinearUpdate,
  rows: Float64Array,
  context: Context,
): Promise<Float64Array> {
  const { of } = update;
  const n = update.prior.mean.length;
  const { values: anchors } = await context.engine.tabulate(
    concat(of.inputs.flatMap(settableParts).map(({ value }) => value)),
    context.design(of, { n: rows.length / n }),
  );
  let moved = rows;
  let flags = await allowed(update, moved, context);
  for (let step = 1e-3; step < 1 && flags.includes(0); step *= 1.3) {
    moved = moved.map((x, i) => (flags[i] ? x : x + step * (anchors[i] - x)));
    flags = await allowed(update, moved, context);
  }
  const isStuck = rowsWithZero(flags, n);
  return moved.map((x, i) => (isStuck[Math.floor(i / n)] ? anchors[i] : x));
}

function rowsWithZero(flags: Float64Array, width: number): boolean[] {
  return Array.from({ length: flags.length / width }, (_, row) =>
    flags.subarray(row * width, (row + 1) * width).includes(0),
  );
}

/** The inputs whose mean or spread the weights change, beyond their own noise. */
function changedBy({ rows, weights, worth }: Pool, { of, posterior }: LinearUpdate): string[] {
  const { mean, m2, count } = columnMoments(rows, weights.length, posterior.mean.length, weights);
  return settableLabels(of).filter((_, j) => {
    const sd = Math.sqrt(dot(posterior.root[j], posterior.root[j]));
    const change = Math.max(Math.abs(mean[j] - posterior.mean[j]), Math.abs(Math.sqrt(m2[j] / count) - sd));
    return change > (TOLERATED_CHANGE + 2 / Math.sqrt(worth)) * sd + 1e-9 * Math.abs(mean[j]);
  });
}

/** Rows of named values, none of them impossible. While the normal law serves, they have exactly its mean and covariance. */
export async function linearDraws(
  update: LinearUpdate,
  count: number,
  context: Context,
): Promise<{ rows: Float64Array; worth: number }> {
  const { mean, root } = update.posterior;
  const n = mean.length;
  const factor = triangular(root);
  const uniforms = allRows({ design: "lhs", key: context.engine.freshKey(), width: n, count });
  const rows = placed(mean, factor, concatenate(matchMoments(uniforms.map(normalQuantile), n)));
  const isShaped = shapedInputs(update.of.inputs);
  const shaped = dimensionOf(update.of.inputs.filter((_, i) => isShaped[i]));
  if (shaped === 0) return { rows, worth: count };

  const outside = rowsWithZero(await allowed(update, rows, context), n).filter(Boolean).length / count;
  const pool = await weightedPool(update, factor, count, context);
  const hasWeights = pool.worth >= LEAST_WORTH;
  const changed = hasWeights ? changedBy(pool, update) : [];
  const sequel = hasWeights
    ? "The statistics shown are those of that law; the draws, which `given` uses, follow the priors themselves."
    : "The statistics and the draws are rough, though no draw is impossible.";
  if (outside > 0.01)
    context.warn(
      "outside-support",
      `${percent(outside)} of the update's normal law lies where the priors allow no value. ${sequel} Use \`nuts\` or \`laplace\`, which keep bounds.`,
    );
  else if (changed.length > 0 || !(hasWeights || pool.roughness < TOLERATED_ROUGHNESS * shaped))
    context.warn(
      "not-normal",
      `The priors are too far from normal for the update's normal law to describe ${list(changed.map(code), "and", 4) || "the inputs"}. ${sequel} Use \`nuts\` or \`smc\`.`,
    );
  if (outside === 0 && changed.length === 0) return { rows, worth: count };
  if (!hasWeights) return { rows: await movedInside(update, rows, context), worth: count };
  return { rows: resampled(pool, count), worth: 1 / (1 / count + 1 / pool.worth) };
}
