import { rowFiller, type UniformTable } from "../designs/rows.js";
import { dot } from "../linear/vectors.js";
import { logAdd } from "../special/logarithms.js";
import { normalLogCdf, normalQuantile } from "../special/normal.js";
import { depthIn, type DesignPoint, type LimitState } from "./limit-state.js";

/** This share of the draws comes from a wide law around the origin, in case a design point was missed. */
const DEFENSIVE = 0.1;

/** For each draw, its weight if it is in the event, and its weight if it is in the nearest point's half-space. */
export interface WeightedHits {
  event: Float64Array;
  halfSpace: Float64Array;
  /** Likewise for a run that failed, with the heaviest such draw. */
  failed: Float64Array;
  likeliestFailure?: { point: Float64Array; weight: number };
  /** For each draw in the event, the design point that it belongs to. */
  parts: Int32Array;
  /** The weight of a draw at the nearest design point. */
  centralWeight: number;
}

/** The design point whose half-space u is deepest in, or nearest to. */
export function nearestPart(points: DesignPoint[], u: Float64Array): number {
  const depths = points.map((point) => depthIn(point, u));
  return depths.indexOf(Math.max(...depths));
}

/**
 * Draws from unit normal laws around the design points, each as often as its half-space is likely. With `evenShares`
 * half of the draws are shared equally. The table has one column more than there are inputs.
 */
export async function importanceSample(
  g: LimitState,
  points: DesignPoint[],
  table: UniformTable,
  { evenShares = false } = {},
): Promise<WeightedHits> {
  const { count, width } = table;
  const dimension = width - 1;
  const [nearest] = points;
  const logTotal = points.reduce((total, { distance }) => logAdd(total, normalLogCdf(-distance)), -Infinity);
  const shareAt = (distance: number): number => {
    const likely = Math.exp(normalLogCdf(-distance) - logTotal);
    return evenShares ? (likely + 1 / points.length) / 2 : likely;
  };
  const components = [
    ...points.map(({ point, distance }) => ({
      centre: point,
      sd: 1,
      share: (1 - DEFENSIVE) * shareAt(distance),
    })),
    {
      centre: new Float64Array(dimension),
      sd: Math.sqrt(1 + nearest.distance ** 2 / dimension),
      share: DEFENSIVE,
    },
  ];
  const offsets = components.map(
    ({ centre, sd, share }) =>
      Math.log(share) - dimension * Math.log(sd) - dot(centre, centre) / (2 * sd * sd),
  );
  const weightAt = (u: Float64Array): number => {
    const square = dot(u, u);
    let ratio = 0;
    for (let k = 0; k < components.length; k++) {
      const { centre, sd } = components[k];
      ratio += Math.exp(offsets[k] + square / 2 - (square / 2 - dot(u, centre)) / (sd * sd));
    }
    return 1 / ratio;
  };

  const componentAt = (uniform: number): (typeof components)[number] => {
    let left = uniform;
    for (const component of components) {
      left -= component.share;
      if (left < 0) return component;
    }
    return components[0];
  };

  const hits: WeightedHits = {
    event: new Float64Array(count),
    halfSpace: new Float64Array(count),
    failed: new Float64Array(count),
    parts: new Int32Array(count),
    centralWeight: weightAt(nearest.point),
  };
  const fill = rowFiller(table);
  for (let first = 0, length = Math.ceil(2 ** 21 / width); first < count; first += length) {
    const rows = Math.min(length, count - first);
    const [uniforms, draws] = [new Float64Array(rows * width), new Float64Array(rows * dimension)];
    fill(first, rows, uniforms);
    for (let i = 0; i < rows; i++) {
      const { centre, sd } = componentAt(uniforms[i * width]);
      for (let j = 0; j < dimension; j++)
        draws[i * dimension + j] = centre[j] + sd * normalQuantile(uniforms[i * width + j + 1]);
    }
    (await g(draws)).forEach((value, i) => {
      const u = draws.subarray(i * dimension, (i + 1) * dimension);
      const isInHalfSpace = depthIn(nearest, u) >= 0;
      if (value > 0 && !isInHalfSpace) return;
      const weight = weightAt(u);
      if (Number.isNaN(value)) {
        hits.failed[first + i] = weight;
        if (weight > (hits.likeliestFailure?.weight ?? 0))
          hits.likeliestFailure = { point: u.slice(), weight };
      }
      if (value <= 0) {
        hits.event[first + i] = weight;
        if (points.length > 1) hits.parts[first + i] = nearestPart(points, u);
      }
      if (isInHalfSpace) hits.halfSpace[first + i] = weight;
    });
  }
  return hits;
}
