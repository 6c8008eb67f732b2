// Subset simulation (Au and Beck 2001), with the adaptive conditional sampling of Papaioannou and others (2015).
import { sum } from "../linear/vectors.js";
import { normal, type RandomState } from "../random.js";
import { columnMoments } from "../statistics/moments.js";
import type { LimitState } from "./limit-state.js";

/** A row of `points` for each particle. */
interface Particles {
  points: Float64Array;
  values: Float64Array;
  /** The independent draws that they descend from. */
  ancestors: Int32Array;
}

export interface SubsetEstimate {
  p: number;
  error: number;
  /** The last level's points in the event, as rows. Empty if the event was not reached. */
  hits: Float64Array;
}

const SHARE_PER_LEVEL = 0.1;
const MOST_LEVELS = 40;
const BEST_ACCEPTANCE = 0.44;

function emptyParticles(count: number, dimension: number): Particles {
  return {
    points: new Float64Array(count * dimension),
    values: new Float64Array(count),
    ancestors: new Int32Array(count),
  };
}

function copyRow(from: Float64Array, row: number, to: Float64Array, target: number, width: number): void {
  for (let j = 0; j < width; j++) to[target * width + j] = from[row * width + j];
}

function atOrBelow({ points, values, ancestors }: Particles, level: number): Particles {
  const dimension = points.length / values.length;
  const rows: number[] = [];
  for (let row = 0; row < values.length; row++) if (values[row] <= level) rows.push(row);
  const kept = emptyParticles(rows.length, dimension);
  rows.forEach((row, k) => {
    copyRow(points, row, kept.points, k, dimension);
    kept.values[k] = values[row];
    kept.ancestors[k] = ancestors[row];
  });
  return kept;
}

/** A step from each of the heads that leaves the standard normal distribution as it is. */
function propose(heads: Float64Array, widths: Float64Array, random: RandomState): Float64Array {
  const retained = widths.map((width) => Math.sqrt(1 - width ** 2));
  const proposals = new Float64Array(heads.length);
  for (let at = 0; at < heads.length;)
    for (let j = 0; j < widths.length; j++, at++)
      proposals[at] = retained[j] * heads[at] + widths[j] * normal(random);
  return proposals;
}

/** Grows a Markov chain from each seed, inside the level, until there are n particles. */
async function multiply(
  g: LimitState,
  seeds: Particles,
  level: number,
  n: number,
  tuning: { scale: number },
  random: RandomState,
): Promise<Particles> {
  const chains = seeds.values.length;
  const dimension = seeds.points.length / chains;
  const { m2 } = columnMoments(seeds.points, chains, dimension);
  const all = emptyParticles(n, dimension);
  all.points.set(seeds.points);
  all.values.set(seeds.values);
  all.ancestors.set(seeds.ancestors);
  for (let filled = chains, step = 1; filled < n; filled += chains, step++) {
    const count = Math.min(chains, n - filled);
    const first = filled - chains;
    const widths = m2.map((total) => Math.min(1, tuning.scale * (Math.sqrt(total / chains) || 1)));
    const heads = all.points.subarray(first * dimension, (first + count) * dimension);
    const proposals = propose(heads, widths, random);
    const values = await g(proposals);
    let accepted = 0;
    for (let i = 0; i < count; i++) {
      const isAccepted = values[i] <= level;
      copyRow(isAccepted ? proposals : heads, i, all.points, filled + i, dimension);
      all.values[filled + i] = isAccepted ? values[i] : all.values[first + i];
      all.ancestors[filled + i] = all.ancestors[first + i];
      if (isAccepted) accepted++;
    }
    const correction = Math.exp((accepted / count - BEST_ACCEPTANCE) / Math.sqrt(step));
    tuning.scale = Math.min(tuning.scale * correction, 10);
  }
  return all;
}

/**
 * The squared relative error, from how unevenly the hits descend from the first draws (Chan and Lai 2013).
 * Unlike the usual sum over the levels, it counts the correlation between them.
 */
function relativeVariance({ ancestors }: Particles, n: number): number {
  const shares = new Float64Array(n);
  for (const ancestor of ancestors) shares[ancestor] += 1 / ancestors.length;
  return sum(shares.map((share) => (share - 1 / n) ** 2));
}

/** A product of fractions errs by a factor, so the truth can lie further above it than below. */
function relativeError(logVariance: number): number {
  return Math.max(Math.sqrt(Math.expm1(logVariance)), Math.expm1(3.2 * Math.sqrt(logVariance)) / 4);
}

/** `draws` holds n rows of independent standard normal numbers. */
export async function subsetSimulation(
  g: LimitState,
  draws: Float64Array,
  n: number,
  random: RandomState,
): Promise<SubsetEstimate> {
  let particles: Particles = {
    points: draws,
    values: (await g(draws)).map((value) => (Number.isNaN(value) ? Infinity : value)),
    ancestors: new Int32Array(n).map((_, i) => i),
  };
  const tuning = { scale: 0.6 };
  let [p, independent] = [1, 0];
  for (let depth = 0; depth < MOST_LEVELS; depth++) {
    const sorted = particles.values.toSorted();
    const candidate = sorted[Math.ceil(SHARE_PER_LEVEL * n) - 1];
    // On a plateau the level must drop below it, or nothing would be gained.
    const level =
      candidate <= 0
        ? 0
        : candidate < sorted[n - 1]
          ? candidate
          : sorted.findLast((value) => value < candidate);
    if (level === undefined) break;
    const seeds = atOrBelow(particles, Math.max(level, 0));
    p *= seeds.values.length / n;
    independent += 1 / seeds.values.length - 1 / n;
    if (level <= 0) {
      const variance = Math.max(relativeVariance(seeds, n), independent, 1 / n ** 2);
      return {
        p,
        error: p * relativeError(variance),
        hits: seeds.points,
      };
    }
    particles = await multiply(g, seeds, level, n, tuning, random);
  }
  return { p: 0, error: p / n, hits: new Float64Array(0) };
}
