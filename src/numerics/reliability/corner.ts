// The design point of a parallel system lies where several faces meet, and no one gradient leads there.
// Kelley's cutting planes (1960) find it without being told the faces, so they serve a black box too.
import { addScaled, concatenate, dot } from "../linear/vectors.js";
import {
  depthIn,
  FARTHEST,
  linearised,
  norm,
  STEP,
  type DesignPoint,
  type HalfSpace,
  type LimitState,
} from "./limit-state.js";

/** The point nearest to `from` that lies in all the half-spaces, and those that hold it there (Hildreth 1957). */
function project(from: Float64Array, planes: HalfSpace[]): { point: Float64Array; active: HalfSpace[] } {
  const cosines = planes.map((p) => Float64Array.from(planes, (q) => dot(p.normal, q.normal)));
  const depths = Float64Array.from(planes, (plane) => depthIn(plane, from));
  const multipliers = new Float64Array(planes.length);
  for (let sweep = 0, largest = Infinity; sweep < 5000 && largest > 1e-10; sweep++) {
    largest = 0;
    for (let i = 0; i < planes.length; i++) {
      const change = Math.max(-depths[i], -multipliers[i]);
      if (change === 0) continue;
      multipliers[i] += change;
      addScaled(depths, change, cosines[i]);
      largest = Math.max(largest, Math.abs(change));
    }
  }
  const point = from.slice();
  planes.forEach(({ normal }, i) => addScaled(point, multipliers[i], normal));
  return { point, active: planes.filter((_, i) => multipliers[i] > 0) };
}

function deeper({ normal, distance }: HalfSpace, depth: number): HalfSpace {
  return { normal, distance: distance + depth };
}

function opposite({ normal, distance }: HalfSpace): HalfSpace {
  return { normal: normal.map((part) => -part), distance: -distance };
}

function isSameFace(p: HalfSpace, q: HalfSpace): boolean {
  return dot(p.normal, q.normal) > 0.98;
}

/**
 * Walks out of the corner through one plane while staying inside the others, so that only that plane's face is
 * met, whatever the faces' units. Gives the plane itself if the face is there, and otherwise the face as it is found.
 */
async function corrected(
  g: LimitState,
  plane: HalfSpace,
  { point, active }: ReturnType<typeof project>,
  tolerance: number,
): Promise<HalfSpace | undefined> {
  const others = active.filter((other) => !isSameFace(other, plane));
  const probeAt = (depth: number): Float64Array =>
    project(point, [deeper(opposite(plane), depth), ...others.map((other) => deeper(other, depth))]).point;
  if (!((await g(probeAt(tolerance)))[0] <= 0)) return plane;
  const depths: number[] = [];
  for (let depth = 2 * tolerance; depth < 5; depth *= 2) depths.push(depth);
  const probes = depths.map(probeAt);
  const values = await g(concatenate(probes));
  const k = values.findIndex((value) => value > 0);
  return k < 0 ? undefined : linearised(g, probes[k], values[k], Math.min(STEP, tolerance / 8));
}

/** In standard deviations. Each is met before the next is tried, which noise in the model may prevent. */
const TOLERANCES = [3e-2, 3e-3, 3e-4, 3e-5];
const MOST_ITERATIONS = 40;

/** Undefined if the planes do not settle on the surface. */
export async function cornerFrom(
  g: LimitState,
  start: Float64Array,
  value: number,
): Promise<DesignPoint | undefined> {
  const first = await linearised(g, start, value);
  let planes = first ? [first] : [];
  let found: DesignPoint | undefined;
  let level = 0;
  for (let iteration = 0; iteration < MOST_ITERATIONS + 2 * (found?.faces ?? 0); iteration++) {
    const tolerance = TOLERANCES[level];
    const corner = project(new Float64Array(start.length), planes);
    const { point, active } = corner;
    const distance = norm(point);
    if (distance === 0) break;
    // Tangents to a face that curves away can leave no room at all.
    if (!(distance < FARTHEST) || planes.some((plane) => depthIn(plane, point) < -0.1)) {
      planes = planes.slice(1);
      continue;
    }
    const inward = project(
      point,
      active.map((plane) => deeper(plane, tolerance)),
    ).point;
    const [atInward] = await g(inward);
    if (!(atInward <= 0)) {
      const cut = await linearised(g, inward, atInward, Math.min(STEP, tolerance / 8));
      if (!cut) break;
      planes.push(cut);
      continue;
    }
    const checked: (HalfSpace | undefined)[] = [];
    for (const plane of active) checked.push(await corrected(g, plane, corner, tolerance));
    if (checked.some((plane, i) => plane !== active[i])) {
      planes = [
        ...planes.filter((plane) => !active.includes(plane)),
        ...checked.flatMap((plane) => plane ?? []),
      ];
      continue;
    }
    const faces = active.filter((p, i) => !active.slice(0, i).some((q) => isSameFace(p, q))).length;
    level++;
    found = {
      point,
      distance,
      normal: point.map((part) => part / distance),
      isRough: level < 2,
      faces: faces > 1 ? faces : undefined,
    };
    if (level === TOLERANCES.length) break;
  }
  return found;
}
