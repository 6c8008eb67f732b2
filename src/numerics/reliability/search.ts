// One search for a design point, by gradients.
import { dot } from "../linear/vectors.js";
import { cornerFrom } from "./corner.js";
import {
  alongRay,
  FARTHEST,
  gradientAt,
  isNear,
  moved,
  norm,
  STEP,
  type DesignPoint,
  type LimitState,
} from "./limit-state.js";

/** Steps that the line search has cut to a sixteenth or less. So many suggest a zigzag across an edge. */
const SHORT_STEPS = 3;
const MOST_SHORT_STEPS = 15;

/** One mode of a parallel system can drop so steeply that it seems to reach 0, though another takes over above that. */
async function bordersEvent(g: LimitState, { point, normal }: DesignPoint): Promise<boolean> {
  return (await g(moved(point, STEP, normal)))[0] <= 0;
}

/**
 * The Hasofer-Lind-Rackwitz-Fiessler iteration with a line search (Zhang and Der Kiureghian 1995). A secant
 * estimate of the curvature scales its steps along the surface. On nearing a known point it gives that.
 */
export async function search(
  g: LimitState,
  start: Float64Array,
  known: DesignPoint[],
): Promise<DesignPoint | undefined> {
  let u = start;
  let [value] = await g(u);
  if (Number.isNaN(value)) return undefined;
  let last: { step: Float64Array; sideways: Float64Array } | undefined;
  let shortSteps = 0;
  let corner: DesignPoint | undefined;
  for (let iteration = 0; iteration < 60; iteration++) {
    const distance = norm(u);
    const met = known.find((other) => !other.isRough && isNear(u, other));
    if (met || distance > FARTHEST + norm(start)) return met;
    const gradient = await gradientAt(g, u);
    const slope = norm(gradient);
    if (!(slope > 0)) return distance > 0 ? alongRay(g, u) : undefined;
    const normal = gradient.map((part) => -part / slope);
    const along = dot(normal, u);
    const ahead = value / slope;
    const sideways = moved(u, -along, normal);
    const misfit = Math.max(100 * Math.abs(ahead), norm(sideways)) / (1 + distance);
    const found = {
      point: moved(u, ahead, normal),
      distance: Math.abs(along + ahead),
      normal,
      isRough: false,
    };
    if (misfit < 1e-6) {
      if (along + ahead <= -1e-6) return alongRay(g, u);
      if (await bordersEvent(g, found)) return found;
      break;
    }

    const bend = last && dot(last.step, moved(sideways, -1, last.sideways)) / dot(last.step, last.step);
    const stretch = bend && bend > 0 && Math.abs(ahead) < 0.1 ? Math.min(Math.max(1 / bend, 0.05), 5) : 1;
    const direction = normal.map((part, j) => ahead * part - stretch * sideways[j]);
    const penalty = (2 * Math.max(distance, Math.abs(along + ahead))) / slope;
    const merit = (point: Float64Array, at: number): number => dot(point, point) / 2 + penalty * Math.abs(at);
    const before = merit(u, value);
    let length = Math.min(1, Math.max(3, distance) / norm(direction));
    let halvings = 0;
    for (; halvings < 10; halvings++, length /= 2) {
      const trial = moved(u, length, direction);
      const [at] = await g(trial);
      if (merit(trial, at) >= before || Number.isNaN(at)) continue;
      last = { step: sideways.map((own) => -length * stretch * own), sideways };
      u = trial;
      value = at;
      break;
    }
    if (halvings === 10 && misfit < 3e-3 && along > 0 && (await bordersEvent(g, found))) return found;
    if (halvings === 10) break;
    if (halvings < 4) continue;
    shortSteps++;
    if (shortSteps > MOST_SHORT_STEPS) break;
    if (shortSteps !== SHORT_STEPS) continue;
    corner = await cornerFrom(g, u, value);
    if (corner?.faces && !corner.isRough) return corner;
  }
  if (shortSteps < SHORT_STEPS) corner = await cornerFrom(g, u, value);
  const onRay = norm(u) > 0 ? await alongRay(g, u) : undefined;
  return corner && !(onRay && onRay.distance < corner.distance - 0.01) ? corner : onRay;
}
