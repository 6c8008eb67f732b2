import type { Context } from "../../graph/context.js";
import type { Design } from "../../graph/design.js";
import { Quantity } from "../../graph/quantity.js";
import type { Sampling } from "../../graph/sampling.js";
import { arraysOf } from "../../graph/types.js";
import { sub } from "../../kernel/algebra.js";
import { sizeOf, type Shape } from "../../kernel/expr.js";
import { brief, code } from "../../messages/wording.js";
import { mergeMoments, noMoments, type Moments } from "../../numerics/statistics/moments.js";
import { hasRoom, momentsAndFirstRows, parityOfGaps, type Parity } from "./parity.js";

export interface Accuracy {
  /** The largest of `errors`. */
  error: number;
  /** For each element, the mean squared error over the variance. */
  errors: Float64Array;
  squaredErrors: Float64Array;
  /** Of the quantity, over the runs. */
  moments: Pick<Moments, "count" | "mean" | "m2">;
  parity?: Parity;
}

/** An error at the rounding level of an element's array counts as none, so that a constant element is exact. */
export function accuracyOf(
  of: Quantity,
  squaredErrors: Float64Array,
  { count, mean, m2 }: Accuracy["moments"],
): Accuracy {
  const errors = new Float64Array(of.size);
  let start = 0;
  for (const { shape } of arraysOf(of.type)) {
    const end = start + sizeOf(shape as Shape);
    let largest = 0;
    for (let j = start; j < end; j++) largest = Math.max(largest, mean[j] ** 2 + m2[j] / count);
    const rounding = 1e-28 * largest;
    for (let j = start; j < end; j++) {
      const variance = m2[j] / count;
      errors[j] =
        variance <= rounding && squaredErrors[j] <= 100 * rounding ? 0 : squaredErrors[j] / variance;
    }
    start = end;
  }
  const moments = { count, mean: mean.slice(0, of.size), m2: m2.slice(0, of.size) };
  return { error: errors.reduce((a, b) => Math.max(a, b)), errors, squaredErrors, moments };
}

/** How many further runs a surrogate on a grid of so many points spends to measure its error. */
export function checkRuns(points: number): number {
  return Math.min(Math.max(20, Math.ceil(points / 4)), 200);
}

/** Runs the real quantity and its stand-in at the same fresh points. */
export async function measureAccuracy(
  real: Quantity,
  standIn: Quantity,
  sampling: Sampling,
  context: Context,
): Promise<{ accuracy: Accuracy; runs: Design }> {
  const gap = new Quantity(sub(standIn.equations, real.equations), real.type);
  const both = Quantity.join([
    [real.name, real],
    [`the surrogate of ${real.name}`, gap],
  ]);
  const total = noMoments(both.size);
  const kept: Float64Array[] = [];
  const runs = context.design(both, sampling);
  for await (const part of context.engine.reduce(both, runs, momentsAndFirstRows)) {
    mergeMoments(total, part.moments);
    if (hasRoom(kept)) kept.push(...part.firstRows);
  }
  const squaredErrors = total.mean
    .slice(real.size)
    .map((bias, j) => bias ** 2 + total.m2[real.size + j] / total.count);
  const accuracy = accuracyOf(real, squaredErrors, total);
  return { accuracy: { ...accuracy, parity: parityOfGaps(real, accuracy.errors, kept) }, runs };
}

export const POOR = 0.01;

export function warnIfPoor(of: Quantity, { error, errors }: Accuracy, mend: string, context: Context): void {
  if (error <= POOR) return;
  const worst = code(of.labels[errors.findIndex((each) => Object.is(each, error))]);
  context.warn(
    "poor-surrogate",
    `The surrogate is poor: at ${worst} its mean squared error is ${brief(error, 2)} of the variance. ${mend}`,
  );
}

/** True if it warned. */
export function warnIfUnmet(
  { error }: Accuracy,
  tolerance: number | undefined,
  mend: string,
  context: Context,
): boolean {
  if (tolerance === undefined || error <= tolerance) return false;
  context.warn(
    "tolerance-not-met",
    `The error is ${brief(error, 2)} of the variance, above the tolerance of ${brief(tolerance)}. ${mend}`,
  );
  return true;
}
