// Short chains from many starts look for the posterior's modes before the real chains begin.
import { squaredDistance } from "../linear/cholesky.js";
import { sum } from "../linear/vectors.js";
import type { RandomState } from "../random.js";
import { tuneCovariance, tuneWidths } from "./adaptation.js";
import type { Find } from "./census.js";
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

/** What the chains of both samplers have. The factor is a diagonal or a lower triangle. */
export interface Placed {
  position: Float64Array;
  factor: Float64Array;
}

export type ScoutFind<Own> = Find & { chain: Own };

export function findOf<Own extends Placed>({ chain, meanLogDensity }: Scout<Own>): ScoutFind<Own> {
  const { position, factor } = chain;
  const n = position.length;
  const isDiagonal = factor.length === n;
  const logVolume = sum(position.map((_, j) => Math.log(factor[isDiagonal ? j : j * (n + 1)])));
  return {
    chain,
    position,
    level: meanLogDensity,
    logMass: meanLogDensity + logVolume,
    distanceTo: (point) =>
      isDiagonal
        ? sum(point.map((x, j) => ((x - position[j]) / factor[j]) ** 2))
        : squaredDistance(factor, point, position, point.slice()),
  };
}

/** A peak's scouts in the order in which chains take them: those that arrived, each far from the earlier, and then the rest. */
function spreadOut<Own extends Find>(members: Own[]): Own[] {
  const floor = members[0].level - 10 - members[0].position.length;
  const chosen = [members[0]];
  const left = members.slice(1).filter(({ level }) => level >= floor);
  while (left.length > 0) {
    const distances = left.map(({ position }) =>
      Math.min(...chosen.map((other) => other.distanceTo(position))),
    );
    chosen.push(...left.splice(distances.indexOf(Math.max(...distances)), 1));
  }
  return [...chosen, ...members.filter((member) => !chosen.includes(member))];
}

/** No more than `count` different scouts, from each peak in turn, so that R-hat can see a disagreement. */
export function startsApart<Own extends Find>(peaks: Own[][], count: number): Own[] {
  return peaks
    .flatMap((members) => spreadOut(members).map((find, turn) => ({ find, turn })))
    .sort((a, b) => a.turn - b.turn)
    .slice(0, count)
    .map(({ find }) => find);
}

/** Where a chain's jumps aim: its own place, and one of the `others` for each further peak. */
export function placesFor(own: Gaussian, others: Gaussian[]): Gaussian[] {
  const n = own.centre.length;
  const work = new Float64Array(n);
  const isWithin = (a: Gaussian, b: Gaussian): boolean =>
    squaredDistance(b.factor, a.centre, b.centre, work) < 25 + 4 * n;
  const places = [own];
  for (const other of others) {
    if (!places.some((place) => isWithin(other, place) && isWithin(place, other))) places.push(other);
  }
  return places.map(({ centre, factor }) => ({ centre, factor }));
}
