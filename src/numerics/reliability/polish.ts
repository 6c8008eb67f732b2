// At a step of the limit state no gradient leads to the design point. This needs only to know what is in the event.
import { concatenate } from "../linear/vectors.js";
import { isNear, moved, norm, type DesignPoint, type LimitState } from "./limit-state.js";

const TRIALS = 12;
const MOST_ROUNDS = 60;
/** In standard deviations. */
const SHORTEST_STEP = 0.02;

/**
 * An evolution strategy: it tries directions from `scores`, each a little nearer the origin, and its step grows with
 * success. On nearing a known point it gives that.
 */
export async function polished(
  g: LimitState,
  rough: DesignPoint,
  known: DesignPoint[],
  scores: Float64Array[],
): Promise<DesignPoint> {
  let u = rough.point;
  let step = 0.1 * rough.distance;
  for (let round = 0; round < MOST_ROUNDS && step > SHORTEST_STEP && scores.length > 0; round++) {
    const distance = norm(u);
    const met = known.find((other) => isNear(u, other) && other.distance <= distance);
    if (met) return met;
    const trials = Array.from({ length: TRIALS }, (_, k) => {
      const direction = scores[(round * TRIALS + k) % scores.length];
      const trial = moved(u, step / norm(direction), direction);
      const factor = Math.max(distance - (step * (1 + k)) / (4 * TRIALS), distance / 2) / norm(trial);
      return trial.map((own) => factor * own);
    });
    const best = (await g(concatenate(trials))).findLastIndex((value) => value <= 0);
    if (best >= 0) u = trials[best];
    step = best >= 0 ? Math.min(1.5 * step, 0.3 * distance) : 0.7 * step;
  }
  const distance = norm(u);
  if (u === rough.point) return rough;
  return { point: u, distance, normal: u.map((own) => own / distance), isRough: true };
}
