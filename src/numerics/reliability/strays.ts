// Parts of the event that no gradient points to, as when one failure mode is in metres and hides another in pascals.
// Whether a point is in the event does not depend on units, so these are found by that alone, and followed from inside.
import { concatenate } from "../linear/vectors.js";
import {
  alongRay,
  depthIn,
  isNear,
  linearised,
  moved,
  norm,
  type DesignPoint,
  type HalfSpace,
  type LimitState,
} from "./limit-state.js";
import { search } from "./search.js";

async function insideOf(
  g: LimitState,
  points: Float64Array[],
): Promise<{ point: Float64Array; value: number }[]> {
  if (points.length === 0) return [];
  const values = await g(concatenate(points));
  return points.map((point, i) => ({ point, value: values[i] })).filter(({ value }) => value <= 0);
}

/** The normal `scores` in the event, once they are spread so widely that a mode a little beyond `distance` gets some. */
export async function wideHits(
  g: LimitState,
  scores: Float64Array[],
  distance: number,
): Promise<Float64Array[]> {
  const sd = Math.min(Math.max(2, distance / 1.5), 6);
  const hits = await insideOf(
    g,
    scores.map((row) => row.map((score) => sd * score)),
  );
  return hits.map(({ point }) => point);
}

/** How far the point lies outside all the half-spaces. */
export function strayness(u: Float64Array, known: HalfSpace[]): number {
  return known.reduce((least, plane) => Math.min(least, -depthIn(plane, u)), Infinity);
}

/** Toward the plane's nearest point, by several lengths, and pushed back in by several depths in case the surface curves. */
function stepsToward(u: Float64Array, { normal, distance }: HalfSpace): Float64Array[] {
  const way = normal.map((part, j) => distance * part - u[j]);
  return [1, 0.5, 0.2].flatMap((length) =>
    [0.005, 0.03, 0.15, 0.6, 2].map((depth) => moved(moved(u, length, way), depth, normal)),
  );
}

/** Where there is no slope, as with discrete inputs: with the scores that do not matter set to 0, and shrunk. */
async function blindSteps(g: LimitState, u: Float64Array): Promise<Float64Array[]> {
  const used = [...u.keys()].filter((j) => u[j] !== 0);
  if (used.length === 0) return [];
  const values = await g(concatenate(used.map((j) => u.with(j, 0))));
  const idle = used.filter((_, k) => values[k] <= 0).sort((i, j) => Math.abs(u[j]) - Math.abs(u[i]));
  const steps = [0.5, 0.7, 0.85, 0.95].map((factor) => u.map((own) => factor * own));
  for (let count = idle.length; count >= 1; count = Math.floor(count / 2)) {
    const cleared = u.slice();
    for (const j of idle.slice(0, count)) cleared[j] = 0;
    steps.push(cleared);
  }
  return steps;
}

const MOST_STEPS = 20;
const LEAST_GAIN = 2e-3;

/** The design point that is reached from u without leaving the event. Undefined if that is a known one, or none is reached. */
export async function descend(
  g: LimitState,
  start: Float64Array,
  known: DesignPoint[],
): Promise<DesignPoint | undefined> {
  let [here] = await insideOf(g, [start]);
  for (let step = 0; here && step < MOST_STEPS; step++) {
    const u = here.point;
    if (known.some((other) => isNear(u, other)) || strayness(u, known) <= 0) return undefined;
    const distance = norm(u);
    const nearest = async (points: Float64Array[]): Promise<typeof here | undefined> => {
      const nearer = points.filter((point) => norm(point) < distance - LEAST_GAIN);
      return (await insideOf(g, nearer)).sort((p, q) => norm(p.point) - norm(q.point))[0];
    };
    const plane = await linearised(g, u, here.value);
    const next = (plane && (await nearest(stepsToward(u, plane)))) ?? (await nearest(await blindSteps(g, u)));
    if (next) {
      here = next;
      continue;
    }
    const searched = await search(g, u, known);
    if (searched && (isNear(u, searched) || searched.distance < distance - 0.05)) return searched;
    // The search has stepped out of the event, where another mode hides this one.
    const entry = await alongRay(g, u);
    const isAligned = plane !== undefined && plane.distance > distance - 0.02;
    return entry && { ...entry, isRough: !isAligned };
  }
  if (!here) return undefined;
  return (await search(g, here.point, known)) ?? (known.length === 0 ? alongRay(g, here.point) : undefined);
}
