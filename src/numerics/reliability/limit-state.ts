// A limit state in standard normal space, and what the searches all do with one.
import { addScaled, concatenate, dot } from "../linear/vectors.js";

/** A value for each row of points. The event is where it is 0 or less. NaN marks a run that was left out. */
export type LimitState = (points: Float64Array) => Promise<Float64Array>;

/** The points whose component along the unit vector `normal` is at least `distance`. */
export interface HalfSpace {
  normal: Float64Array;
  distance: number;
}

/** With the half-space that stands for the event there. */
export interface DesignPoint extends HalfSpace {
  point: Float64Array;
  /** The search ended on the surface, but could not show that no nearer point lies beside it: a step, or noise. */
  isRough: boolean;
  /** How many faces of the surface meet here, if it is a corner. */
  faces?: number;
}

export const STEP = 1e-3;
/** The normal tail underflows before this distance. */
export const FARTHEST = 40;

export function norm(vector: Float64Array): number {
  return Math.sqrt(dot(vector, vector));
}

export function moved(u: Float64Array, length: number, direction: Float64Array): Float64Array {
  const result = u.slice();
  addScaled(result, length, direction);
  return result;
}

/** Negative outside. */
export function depthIn({ normal, distance }: HalfSpace, u: Float64Array): number {
  return dot(normal, u) - distance;
}

export function isNear(u: Float64Array, { point, distance }: DesignPoint): boolean {
  return norm(moved(u, -1, point)) <= 0.1 * distance + 0.05;
}

export async function gradientAt(g: LimitState, u: Float64Array, step = STEP): Promise<Float64Array> {
  const values = await g(
    concatenate(Array.from(u).flatMap((own, j) => [u.with(j, own + step), u.with(j, own - step)])),
  );
  return u.map((_, j) => (values[2 * j] - values[2 * j + 1]) / (2 * step));
}

/** The event as the slope at u foretells it, given the `value` there. Undefined where g is flat. */
export async function linearised(
  g: LimitState,
  u: Float64Array,
  value: number,
  step = STEP,
): Promise<HalfSpace | undefined> {
  const gradient = await gradientAt(g, u, step);
  const slope = norm(gradient);
  if (!(slope > 0 && slope < Infinity && Number.isFinite(value))) return undefined;
  const normal = gradient.map((part) => -part / slope);
  return { normal, distance: dot(normal, u) + value / slope };
}

/** Where the ray through u enters the event, if it does so within twice u's distance. */
export async function alongRay(g: LimitState, u: Float64Array): Promise<DesignPoint | undefined> {
  const scaled = (factor: number): Float64Array => u.map((own) => factor * own);
  const isInside = async (factor: number): Promise<boolean> => (await g(scaled(factor)))[0] <= 0;
  let high = (await isInside(1)) ? 1 : 2;
  if (high === 2 && !(await isInside(2))) return undefined;
  let low = 0;
  for (let halving = 0; halving < 16; halving++) {
    const middle = (low + high) / 2;
    if (await isInside(middle)) high = middle;
    else low = middle;
  }
  return { point: scaled(high), distance: high * norm(u), normal: scaled(1 / norm(u)), isRough: true };
}
