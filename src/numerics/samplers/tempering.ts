// Sequential Monte Carlo from a standard normal prior to the posterior (Del Moral, Doucet and Jasra 2006).
import { cholesky, squaredDistance } from "../linear/cholesky.js";
import { covarianceOf } from "../linear/square-roots.js";
import { concatenate, dot, sum } from "../linear/vectors.js";
import { normal, uniform, type RandomState } from "../random.js";
import { risingRoot } from "../roots.js";
import { columnMoments } from "../statistics/moments.js";
import type { Find } from "./census.js";
import { propose, type Gaussian, type LogDensity } from "./metropolis.js";

export interface Population {
  particles: { position: Float64Array; logLikelihood: number }[];
  random: RandomState;
  /** The power of the likelihood so far. */
  heat: number;
  logEvidence: number;
  /** What its variance would be if every stage had independent particles, and so a floor. */
  leastVariance: number;
  stages: number;
  /** From 0 to 1: how much of a proposal is fresh. */
  stride: number;
}

/** Each stage keeps this share of the effective sample size. */
const KEPT_SHARE = 0.7;

export function newPopulation(
  logLikelihood: LogDensity,
  size: number,
  dimension: number,
  random: RandomState,
): Population {
  const particles = Array.from({ length: size }, () => {
    const position = new Float64Array(dimension).map(() => normal(random));
    return { position, logLikelihood: logLikelihood(position) };
  });
  return { particles, random, heat: 0, logEvidence: 0, leastVariance: 0, stages: 0, stride: 1 };
}

function reweight(population: Population): void {
  const { particles, random, heat } = population;
  const highest = particles.reduce((most, { logLikelihood }) => Math.max(most, logLikelihood), -Infinity);
  const weightsAt = (rise: number): Float64Array =>
    Float64Array.from(particles, ({ logLikelihood }) => Math.exp(rise * (logLikelihood - highest)));
  const effective = (weights: Float64Array): number => sum(weights) ** 2 / dot(weights, weights);
  const wanted = KEPT_SHARE * particles.filter(({ logLikelihood }) => logLikelihood > -Infinity).length;
  const isLast = effective(weightsAt(1 - heat)) >= wanted;
  const rise = isLast
    ? 1 - heat
    : Math.exp(
        risingRoot((logRise) => wanted - effective(weightsAt(Math.exp(logRise))), -700, Math.log(1 - heat)),
      );
  const weights = weightsAt(rise);
  const spacing = sum(weights) / particles.length;
  population.heat = isLast ? 1 : heat + rise;
  population.logEvidence += rise * highest + Math.log(spacing);
  population.leastVariance += 1 / effective(weights) - 1 / particles.length;
  // Systematic resampling keeps the order, so copies of one particle fall in one half.
  let [source, left] = [0, weights[0] - spacing * uniform(random)];
  population.particles = particles.map(() => {
    while (left <= 0 && source < particles.length - 1) left += weights[++source];
    left -= spacing;
    return particles[source];
  });
}

function fitted(positions: Float64Array[]): Gaussian | undefined {
  const n = positions[0].length;
  const { mean } = columnMoments(concatenate(positions), positions.length, n);
  const covariance = covarianceOf(
    Array.from(mean, (own, j) =>
      Float64Array.from(positions, (row) => (row[j] - own) / Math.sqrt(positions.length)),
    ),
  );
  const ridge = positions.length > 4 * n ? 1e-12 : 0.5;
  const factor = cholesky(
    covariance.map((entry, i) => (i % (n + 1) ? entry : entry * (1 + ridge))),
    n,
  );
  return factor && { centre: mean, factor };
}

/**
 * Moves each half of the particles by proposals made from the other half, so that none depends on the particle
 * that it moves. One kind keeps a fitted normal law invariant; the other adds a difference of two particles, which
 * crosses between modes (ter Braak 2006).
 */
function sweep(logLikelihood: LogDensity, population: Population): void {
  const { particles, random, heat, stride } = population;
  const [n, half] = [particles[0].position.length, particles.length >> 1];
  const work = new Float64Array(n);
  let [tried, accepted] = [0, 0];
  for (const [from, to] of [
    [0, half],
    [half, particles.length],
  ]) {
    const others = particles.filter((_, i) => i < from || i >= to).map(({ position }) => position);
    const law = fitted(others) ?? {
      centre: new Float64Array(n),
      factor: new Float64Array(n * n).map((_, i) => Number(i % (n + 1) === 0)),
    };
    const other = (): Float64Array => others[Math.floor(uniform(random) * others.length)];
    for (let i = from; i < to; i++) {
      const old = particles[i];
      const position = new Float64Array(n);
      const isFitted = uniform(random) < 0.6;
      let logRatio = 0;
      if (isFitted) {
        propose(
          position,
          old.position.map((x, j) => law.centre[j] + Math.sqrt(1 - stride * stride) * (x - law.centre[j])),
          law.factor,
          stride,
          random,
        );
        logRatio =
          (squaredDistance(law.factor, position, law.centre, work) -
            squaredDistance(law.factor, old.position, law.centre, work)) /
          2;
      } else {
        const [a, b, scale] = [
          other(),
          other(),
          uniform(random) < 0.3 ? 1 : (2.38 / Math.sqrt(2 * n)) * 10 ** (-2 * uniform(random) ** 2),
        ];
        for (let j = 0; j < n; j++) position[j] = old.position[j] + scale * (a[j] - b[j]);
      }
      const found = logLikelihood(position);
      logRatio +=
        heat * (found - old.logLikelihood) + (dot(old.position, old.position) - dot(position, position)) / 2;
      const isAccepted = Math.log(uniform(random)) < logRatio;
      if (isAccepted) particles[i] = { position, logLikelihood: found };
      tried += Number(isFitted);
      accepted += Number(isFitted && isAccepted);
    }
  }
  population.stride = Math.min(1, stride * Math.exp(2 * (accepted / (tried || 1) - 0.3)));
}

/** A population that has reached the posterior, as a search for its peak. */
export function findOfPopulation({ particles, logEvidence }: Population): Find {
  const levels = particles.map(({ position, logLikelihood }) => logLikelihood - dot(position, position) / 2);
  const level = levels.reduce((most, own) => Math.max(most, own));
  const { position } = particles[levels.indexOf(level)];
  const law = fitted(particles.map((particle) => particle.position));
  return {
    position,
    level,
    logMass: logEvidence,
    distanceTo: (point) => (law ? squaredDistance(law.factor, point, position, point.slice()) : Infinity),
  };
}

/** The largest correlation between two states of the particles, in a coordinate or in the likelihood. */
function memory(before: Population["particles"], after: Population["particles"]): number {
  const [first, second] = [before, after].map((particles) =>
    concatenate(particles.flatMap(({ position, logLikelihood }) => [position, [logLikelihood]])),
  );
  const width = first.length / before.length;
  const [a, b, both] = [first, second, first.map((x, i) => x + second[i])].map(
    (table) => columnMoments(table, before.length, width).m2,
  );
  return both.reduce(
    (most, total, j) => Math.max(most, (total - a[j] - b[j]) / (2 * Math.sqrt(a[j] * b[j])) || 0),
    0,
  );
}

/** Raises the likelihood's power, resamples, and moves the particles until they have forgotten their copies. */
export function temper(logLikelihood: LogDensity, population: Population): void {
  reweight(population);
  population.stages++;
  const before = [...population.particles];
  const most = Math.min(30 + 5 * before[0].position.length, 200);
  for (
    let sweeps = 0;
    sweeps < most &&
    (sweeps < 3 || memory(before, population.particles) > 0.1 + 2.5 / Math.sqrt(before.length));
    sweeps++
  )
    sweep(logLikelihood, population);
}
