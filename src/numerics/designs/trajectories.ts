import { uniform, type RandomState } from "../random.js";
import { allRows } from "./rows.js";

export interface Trajectories {
  /** Rows in the unit cube. */
  points: Float64Array;
  /** For each coordinate: the rows that differ from the row before in it alone. */
  steps: number[][];
}

/**
 * Paths that move each coordinate once, in random order (Morris 1991), from a Latin hypercube. A step's length
 * is random, and it wraps around the cube. Morris's fixed step is blind to an effect of that very period.
 */
export function morrisTrajectories(dimension: number, count: number, random: RandomState): Trajectories {
  const starts = allRows({ design: "lhs", key: random, width: dimension, count });
  const points = new Float64Array(count * (dimension + 1) * dimension);
  const steps = Array.from({ length: dimension }, (): number[] => []);
  for (let path = 0, row = 0; path < count; path++) {
    const point = starts.slice(path * dimension, (path + 1) * dimension);
    points.set(point, row++ * dimension);
    const turns = point.map(() => uniform(random));
    for (const j of [...turns.keys()].sort((p, q) => turns[p] - turns[q])) {
      point[j] = (point[j] + 0.25 + uniform(random) / 2) % 1 || 2 ** -53;
      steps[j].push(row);
      points.set(point, row++ * dimension);
    }
  }
  return { points, steps };
}
