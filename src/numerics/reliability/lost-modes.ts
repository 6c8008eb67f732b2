// Subset simulation follows the mode whose values fall fastest at first, which need not be the likeliest.
// Design points show the others, and importance sampling supplies the parts of the event that the levels have lost.
import type { UniformTable } from "../designs/rows.js";
import { concatenate, sum } from "../linear/vectors.js";
import { meanError } from "../statistics/standard-error.js";
import type { Findings } from "./design-points.js";
import { importanceSample, nearestPart } from "./importance.js";
import type { LimitState } from "./limit-state.js";
import type { SubsetEstimate } from "./subset.js";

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
  const fractions = new Float64Array(points.length);
  for (let first = 0; first < hits.length; first += dimension)
    fractions[nearestPart(points, hits.subarray(first, first + dimension))] += dimension / hits.length;
  const weightsIn = (isWanted: (part: number) => boolean): Float64Array =>
    event.map((weight, i) => (isWanted(parts[i]) ? weight : 0));
  const isLost = points.map((_, k) => {
    const weights = weightsIn((part) => part === k);
    const sampled = sum(weights) / table.count;
    return p * fractions[k] < Math.min(sampled / 2, sampled - 2 * meanError(weights, false));
  });
  if (!isLost.includes(true)) return estimate;

  const restored = weightsIn((part) => isLost[part]);
  const kept = sum(fractions.filter((_, k) => !isLost[k]));
  return {
    p: p * kept + sum(restored) / table.count,
    error: Math.hypot(error * Math.sqrt(kept), meanError(restored, false)),
    hits: concatenate([hits, ...points.filter((_, k) => isLost[k]).map(({ point }) => point)]),
  };
}
