// How far FORM's half-space is from the event.
import { concatenate, dot, sum } from "../linear/vectors.js";
import { meanError } from "../statistics/standard-error.js";
import { probabilityOf, type Findings } from "./design-points.js";
import type { WeightedHits } from "./importance.js";
import { moved, norm, type DesignPoint, type LimitState } from "./limit-state.js";

/** Whether the surface passes through the half-space's boundary at each of the points that `scores` give along it. */
async function isFlat(
  g: LimitState,
  { normal, distance }: DesignPoint,
  scores: Float64Array[],
): Promise<boolean> {
  const pairs = scores.flatMap((row, k) => {
    const spread = row.map((score) => (1 + (k % 3)) * score);
    const onPlane = moved(spread, distance - dot(normal, spread), normal);
    const margin = 1e-6 * (1 + norm(onPlane));
    return [moved(onPlane, margin, normal), moved(onPlane, -margin, normal)];
  });
  const values = await g(concatenate(pairs));
  return values.every((value, i) => (i % 2 === 0 ? value <= 0 : value > 0));
}

/**
 * On the same draws, the event and the half-space differ by FORM's error alone. That no draw fell between them
 * shows only that the error is below a few draws' weight. So an error of 0 also needs a surface that is seen to be
 * flat at the points that `scores` give.
 */
export async function formError(
  g: LimitState,
  { points, minor, hasStrays }: Findings,
  { event, halfSpace, centralWeight }: WeightedHits,
  scores: Float64Array[],
): Promise<{ correction: number; error: number }> {
  const n = event.length;
  const gaps = event.map((weight, i) => weight - halfSpace[i]);
  const correction = sum(gaps) / n;
  const mayBeExact = scores.length > 0 && !hasStrays && points.length === 1 && gaps.every((gap) => gap === 0);
  const oneDraw = mayBeExact && (await isFlat(g, points[0], scores)) ? 0 : centralWeight / n;
  const otherModes = sum(minor.map(probabilityOf));
  return { correction, error: Math.hypot(correction, meanError(gaps, false), oneDraw, otherModes) };
}
