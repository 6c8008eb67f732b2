// The points of a limit-state surface that lie nearest the origin of standard normal space.
import { addScaled, concatenate, dot, sum } from "../linear/vectors.js";
import { normalLogCdf } from "../special/normal.js";

/** A value for each row of points. The event is where it is 0 or less. NaN marks a run that was left out. */
export type LimitState = (points: Float64Array) => Promise<Float64Array>;

export interface DesignPoint {
  point: Float64Array;
  distance: number;
  /** The surface's unit normal, towards the event. */
  normal: Float64Array;
  /** The search ended on the surface, but not where the normal points at the origin: a corner, or noise. */
  isRough: boolean;
}

const STEP = 1e-3;
/** The normal tail underflows before this distance. */
const FARTHEST = 40;

function norm(vector: Float64Array): number {
  return Math.sqrt(dot(vector, vector));
}

async function gradientAt(g: LimitState, u: Float64Array): Promise<Float64Array> {
  const values = await g(
    concatenate(Array.from(u).flatMap((own, j) => [u.with(j, own + STEP), u.with(j, own - STEP)])),
  );
  return u.map((_, j) => (values[2 * j] - values[2 * j + 1]) / (2 * STEP));
}

/** Where the ray through u enters the event, if it does so within twice u's distance. */
async function alongRay(g: LimitState, u: Float64Array): Promise<DesignPoint | undefined> {
  const scaled = (factor: number): Float64Array => u.map((own) => factor * own);
  let [low, high] = [0, 1];
  if (!((await g(u))[0] <= 0) && !((await g(scaled((high = 2))))[0] <= 0)) return undefined;
  for (let halving = 0; halving < 16; halving++) {
    if ((await g(scaled((low + high) / 2)))[0] <= 0) high = (low + high) / 2;
    else low = (low + high) / 2;
  }
  return { point: scaled(high), distance: high * norm(u), normal: scaled(1 / norm(u)), isRough: true };
}

function isNear(u: Float64Array, { point, distance }: DesignPoint): boolean {
  return norm(u.map((own, j) => own - point[j])) <= 0.1 * distance + 0.05;
}

/**
 * The Hasofer-Lind-Rackwitz-Fiessler iteration with a line search (Zhang and Der Kiureghian 1995). A secant
 * estimate of the curvature scales its steps along the surface. On nearing a known point it gives that.
 */
async function search(
  g: LimitState,
  start: Float64Array,
  known: DesignPoint[],
): Promise<DesignPoint | undefined> {
  let u = start;
  let [value] = await g(u);
  if (Number.isNaN(value)) return undefined;
  let last: { step: Float64Array; sideways: Float64Array } | undefined;
  for (let iteration = 0; iteration < 60; iteration++) {
    const distance = norm(u);
    const met = known.find((other) => !other.isRough && isNear(u, other));
    if (met || distance > FARTHEST) return met;
    const gradient = await gradientAt(g, u);
    const slope = norm(gradient);
    if (!(slope > 0)) break;
    const normal = gradient.map((part) => -part / slope);
    const [along, ahead] = [dot(normal, u), value / slope];
    const sideways = u.map((own, j) => own - along * normal[j]);
    const misfit = Math.max(100 * Math.abs(ahead), norm(sideways)) / (1 + distance);
    const found = {
      point: u.map((own, j) => own + ahead * normal[j]),
      distance: Math.abs(along + ahead),
      normal,
      isRough: false,
    };
    if (misfit < 1e-6) return along + ahead > -1e-6 ? found : alongRay(g, u);

    const bend =
      last &&
      dot(
        last.step,
        sideways.map((own, j) => own - last!.sideways[j]),
      ) / dot(last.step, last.step);
    const stretch = bend && bend > 0 && Math.abs(ahead) < 0.1 ? Math.min(Math.max(1 / bend, 0.05), 5) : 1;
    const direction = normal.map((part, j) => ahead * part - stretch * sideways[j]);
    const penalty = (2 * Math.max(distance, Math.abs(along + ahead))) / slope;
    const merit = (point: Float64Array, at: number): number => dot(point, point) / 2 + penalty * Math.abs(at);
    const before = merit(u, value);
    let length = Math.min(1, Math.max(3, distance) / norm(direction));
    let moved: Float64Array | undefined;
    for (let halving = 0; halving < 10 && !moved; halving++, length /= 2) {
      const trial = u.slice();
      addScaled(trial, length, direction);
      const [at] = await g(trial);
      if (merit(trial, at) >= before || Number.isNaN(at)) continue;
      last = { step: sideways.map((own) => -length * stretch * own), sideways };
      [moved, value] = [trial, at];
    }
    if (!moved && misfit < 3e-3 && along > 0) return found;
    if (!moved) break;
    u = moved;
  }
  return norm(u) > 0 ? alongRay(g, u) : undefined;
}

/** A point counts if its half-space holds this share of the nearest one's probability. */
const SIGNIFICANT = 0.01;

export interface Findings {
  /** The nearest first. */
  points: DesignPoint[];
  /** The share of the searches that met a point which no other met. About as many would meet a new one (Good 1953). */
  unseen: number;
}

/**
 * The origin must lie outside the event. Each direction, a unit vector, is one more start. The first `least`
 * are all tried, and the others for as long as new points may turn up.
 */
export async function designPoints(
  g: LimitState,
  dimension: number,
  directions: Float64Array[],
  least: number,
): Promise<Findings> {
  const found: DesignPoint[] = [];
  const visits = new Map<DesignPoint, number>();
  const tryFrom = async (start: Float64Array): Promise<void> => {
    const point = await search(g, start, found);
    if (!point) return;
    const twin = found.findIndex((other) => isNear(point.point, other));
    visits.set(point, (visits.get(found[twin]) ?? 0) + 1);
    if (twin < 0) found.push(point);
    else if (point.distance < found[twin].distance + (point.isRough ? 0 : 0.01)) found[twin] = point;
    else visits.set(found[twin], visits.get(point)!);
    found.sort((p, q) => p.distance - q.distance);
  };
  const findings = (): Findings => {
    const points = found.filter(
      ({ distance }) => normalLogCdf(-distance) >= normalLogCdf(-found[0].distance) + Math.log(SIGNIFICANT),
    );
    const counts = points.map((point) => visits.get(point)!);
    return {
      points,
      unseen: points.length > 1 ? counts.filter((count) => count === 1).length / sum(counts) : 0,
    };
  };
  await tryFrom(new Float64Array(dimension));
  for (const [k, direction] of directions.entries()) {
    if (k >= least && findings().unseen < 0.01) break;
    const nearest = found[0] as DesignPoint | undefined;
    // Among many inputs, a start must lie far out for the few that matter to be large.
    const radius =
      Math.max(1, (nearest?.distance ?? 3) / Math.sqrt(Math.min(dimension, 4))) * Math.sqrt(dimension);
    await tryFrom(
      k === 0 && nearest
        ? nearest.normal.map((part) => -part * Math.max(nearest.distance, 1))
        : direction.map((part) => radius * part),
    );
  }
  return findings();
}
