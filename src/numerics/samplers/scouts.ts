// Short chains from many starts look for the posterior's modes before the real chains begin.
import { squaredDistance } from "../linear/cholesky.js";
import type { RandomState } from "../random.js";
import { tuneCovariance, tuneWidths } from "./adaptation.js";
import type { Chain, Gaussian, LogDensity } from "./metropolis.js";

export interface Scout<Own = Chain> {
  chain: Own;
  meanLogDensity: number;
}

export interface ScoutOrders {
  /** Possible starts, a row each. */
  candidates: Float64Array;
  /** A first guess at each coordinate's spread. */
  widths: Float64Array;
  random: RandomState;
  steps: number;
}

/** A scout sets out from the best of this many usable candidates. More would send all to one mode. */
const CHOICES = 10;

/** Undefined when no candidate has a density above zero. */
export function bestCandidate(
  target: LogDensity,
  candidates: Float64Array,
  n: number,
): { position: Float64Array; logDensity: number } | undefined {
  const position = new Float64Array(n);
  let logDensity = -Infinity;
  for (let start = 0, usable = 0; start < candidates.length && usable < CHOICES; start += n) {
    const candidate = candidates.subarray(start, start + n);
    // A given start fills all the rows.
    if (start > 0 && candidate.every((x, j) => x === candidates[j])) continue;
    const value = target(candidate);
    if (value > -Infinity) usable++;
    if (value > logDensity) position.set(candidate);
    logDensity = Math.max(logDensity, value);
  }
  return logDensity > -Infinity ? { position, logDensity } : undefined;
}

export function scout(
  target: LogDensity,
  { candidates, widths, random, steps }: ScoutOrders,
): Scout | undefined {
  const n = widths.length;
  const start = bestCandidate(target, candidates, n);
  if (!start) return undefined;
  const { position, logDensity } = start;
  const chain = {
    position,
    logDensity,
    random,
    centre: position.slice(),
    factor: new Float64Array(n * n),
    scale: 1,
  };
  tuneWidths(target, chain, widths, Math.min(Math.max(Math.ceil(steps / (4 * n)), 10), 100));
  return { chain, meanLogDensity: tuneCovariance(target, chain, steps) };
}

export function distanceToNearest(point: Float64Array, places: Gaussian[]): number {
  const work = new Float64Array(point.length);
  return Math.min(...places.map(({ factor, centre }) => squaredDistance(factor, point, centre, work)));
}

/** The scouts that reached a density which could matter, best first. */
export function successful<Own extends { position: Float64Array }>(scouts: Scout<Own>[]): Own[] {
  const ranked = scouts.toSorted((a, b) => b.meanLogDensity - a.meanLogDensity);
  const floor = ranked[0].meanLogDensity - 10 - ranked[0].chain.position.length;
  return ranked.filter(({ meanLogDensity }) => meanLogDensity >= floor).map(({ chain }) => chain);
}

/** Starts that lie as far apart as the scouts allow, so that R-hat can see a disagreement. */
export function spreadOut<Own>(scouts: Own[], count: number, distance: (a: Own, b: Own) => number): Own[] {
  const chosen = [scouts[0]];
  while (chosen.length < Math.min(count, scouts.length)) {
    const distances = scouts.map((chain) => Math.min(...chosen.map((other) => distance(chain, other))));
    chosen.push(scouts[distances.indexOf(Math.max(...distances))]);
  }
  return Array.from({ length: count }, (_, i) => structuredClone(chosen[i % chosen.length]));
}

/** Where each chain settled, and any place that a scout found and no chain holds. */
export function knownPlaces(chains: Chain[], scouts: Chain[]): Gaussian[] {
  const places: Gaussian[] = [...chains];
  for (const other of scouts) {
    if (distanceToNearest(other.centre, places) > 25 + 4 * other.centre.length) places.push(other);
  }
  return places.map(({ centre, factor }) => ({ centre, factor }));
}
