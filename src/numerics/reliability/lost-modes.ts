// Subset simulation follows the mode whose values fall fastest at first, which need not be the likeliest.
// Design points show the others, and importance sampling supplies the parts of the event that the levels have lost.
import type { UniformTable } from "../designs/rows.js";
import { concatenate, sum } from "../linear/vectors.js";
import { meanError } from "../statistics/standard-error.js";
import type { Findings } from "./design-points.js";
import { importanceSample, nearestPart } from "./importance.js";
import { depthIn, type LimitState } from "./limit-state.js";
import type { SubsetEstimate } from "./subset.js";

/** A relative error at which few chains decide the estimate. */
const ROUGH = 0.3;

/** The table has one column more than there are inputs. */
export async function withLostModes(
  g: LimitState,
  estimate: SubsetEstimate,
  findings: Findings,
  table: UniformTable,
): Promise<SubsetEstimate> {
  const dimension = table.width - 1;
  const points = [...findings.points, ...findings.minor];
  if (points.length === 0) return estimate;
  const { event, parts } = await importanceSample(g, points, table, { evenShares: true });

  const { p, error, hits } = estimate;
  // The fraction of the hits in each design point's part, and of those that lie well clear of its half-space.
  const fractions = new Float64Array(points.length);
  const strays = new Float64Array(points.length);
  for (let first = 0; first < hits.length; first += dimension) {
    const hit = hits.subarray(first, first + dimension);
    const k = nearestPart(points, hit);
    fractions[k] += dimension / hits.length;
    if (depthIn(points[k], hit) < -0.5) strays[k] += dimension / hits.length;
  }
  const weightsIn = (isWanted: (part: number) => boolean): Float64Array =>
    event.map((weight, i) => (isWanted(parts[i]) ? weight : 0));
  const isLost = points.map((_, k) => {
    const weights = weightsIn((part) => part === k);
    const sampled = sum(weights) / table.count;
    const sampledError = meanError(weights, false);
    const shortfall = sampled - p * fractions[k];
    const isMissed =
      shortfall > Math.max(sampled / 2, 2 * sampledError) ||
      shortfall > 2 * Math.hypot(sampledError, error * Math.sqrt(fractions[k]));
    // A mode that only a few chains found is as often far too high.
    const isBetterKnown =
      error > ROUGH * p && sampledError < (ROUGH / 2) * sampled && strays[k] <= 0.02 * fractions[k];
    return isMissed || isBetterKnown;
  });
  if (!isLost.includes(true)) return estimate;

  const restored = weightsIn((part) => isLost[part]);
  const kept = sum(fractions.filter((_, k) => !isLost[k]));
  const keptError = Math.min(error * Math.sqrt(kept), Math.max(p, error) * kept);
  return {
    p: p * kept + sum(restored) / table.count,
    error: Math.hypot(keptError, meanError(restored, false)),
    hits: concatenate([hits, ...points.filter((_, k) => isLost[k]).map(({ point }) => point)]),
  };
}
