// The posterior of a discrepancy's size at the data.
import type { Batch, Context } from "../../../graph/context.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Posterior, PosteriorDraws, Sampling } from "../../../graph/sampling.js";
import { div, sqrt, square } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { concat } from "../../../kernel/layout.js";
import { lookUp } from "../../../kernel/routines.js";
import { symmetricEigenpairs } from "../../../numerics/linear/eigen.js";
import { column, dot, sum } from "../../../numerics/linear/vectors.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import { meanError } from "../../../numerics/statistics/standard-error.js";
import type { ObservedDiscrepancy } from "../likelihood/fit.js";
import { chiSquareTail } from "./misfit.js";

export interface Exceedance {
  /** That the discrepancy's root mean square exceeds the tolerance. */
  probability: number;
  error: number;
  /** Medians: of that root mean square, and of χ². */
  size: number;
  misfit: number;
  /** The data rule out a discrepancy of zero. */
  isDetected: boolean;
}

/** Zero is tested at no more locations than this. */
const MOST_TESTED = 100;
/** In the noise's standard deviations: a pattern much smaller than this counts as zero. */
const NEGLIGIBLE = 0.1;

/** Up to `most` of the indices below n, evenly. */
export function evenIndices(n: number, most: number): number[] {
  const length = Math.min(n, most);
  return Array.from({ length }, (_, i) => Math.floor(((i + 0.5) * n) / length));
}

function rootMeanSquare(vector: Expr): Expr {
  return sqrt(div(reduce("add", square(vector)), vector.size));
}

function median(values: Float64Array): number {
  return sortedQuantile(values.slice().sort(), 0.5);
}

/** Whether zero lies outside the ellipsoid that holds 99% of a vector's draws. Each array is one element's draws. */
function excludesZero(elements: Float64Array[]): boolean {
  const draws = elements[0].length;
  const means = Float64Array.from(elements, (own) => sum(own) / draws);
  const centred = elements.map((own, i) => own.map((value) => value - means[i]));
  const { values, vectors } = symmetricEigenpairs(
    means.length,
    (i, j) => dot(centred[i], centred[j]) / draws,
  );
  const variances = values.map((value) => Math.max(value, 0));
  const distance = sum(variances.map((own, k) => dot(vectors[k], means) ** 2 / (own + NEGLIGIBLE ** 2)));
  const degrees = sum(variances.map((own) => own / (own + NEGLIGIBLE ** 2)));
  return chiSquareTail(distance, Math.max(degrees, 1)) < 0.01;
}

/** A batch's columns, one after another. */
function* columnsOf({ values, width }: Batch): Generator<Float64Array, never> {
  for (let index = 0; ; index++) yield column(values, width, index);
}

/** Without a tolerance, the discrepancy at each measurement is held against that measurement's noise. */
export async function exceedances(
  discrepancies: ObservedDiscrepancy[],
  tolerances: (number | undefined)[],
  sampling: Sampling & { given: Posterior },
  context: Context,
): Promise<Exceedance[]> {
  const tested = discrepancies.map(({ seen }) => evenIndices(seen.length, MOST_TESTED));
  const formulas = discrepancies.flatMap((discrepancy, k) => {
    const { values, overNoise, misfit } = discrepancy.draw();
    const size = rootMeanSquare(values);
    const tolerance = tolerances[k];
    const sizeOverNoise = rootMeanSquare(overNoise);
    const ratio = tolerance === undefined ? sizeOverNoise : div(size, tolerance);
    return [ratio, size, sizeOverNoise, misfit, lookUp(values, constant(tested[k]))];
  });
  const all = Quantity.of(concat(formulas), "the discrepancy");
  const batch = await context.evaluate(all, context.design(all, sampling));
  const { effectiveDraws } = context.engine.resultOf(sampling.given.job) as PosteriorDraws;
  const columns = columnsOf(batch);
  const next = (): Float64Array => columns.next().value;
  return tested.map((locations) => {
    const exceeds = next().map((ratio) => Number(ratio > 1));
    const size = median(next());
    const noise = size / median(next());
    const misfit = median(next());
    // Means of batches see a chain's correlation. Draws that all agree still leave room for one that would not.
    const error = Math.max(
      meanError(exceeds, true),
      meanError(exceeds, false),
      1 / Math.min(batch.rows, effectiveDraws),
    );
    // One noise serves all the draws: an uncertain one would blur the discrepancy's shape.
    const isDetected = excludesZero(locations.map(() => next().map((value) => value / noise)));
    return { probability: sum(exceeds) / batch.rows, error, size, misfit, isDetected };
  });
}
