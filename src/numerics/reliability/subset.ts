// Subset simulation (Au and Beck 2001), with the adaptive conditional sampling of Papaioannou and others (2015).
import { concatenate, sum } from "../linear/vectors.js";
import { normal, type RandomState } from "../random.js";
import { columnMoments } from "../statistics/moments.js";
import type { LimitState } from "./limit-state.js";

interface Particle {
  point: Float64Array;
  value: number;
  /** The independent draw that it descends from. */
  ancestor: number;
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

/** Grows a Markov chain from each seed, inside the level, until there are n particles. */
async function multiply(
  g: LimitState,
  seeds: Particle[],
  level: number,
  n: number,
  tuning: { scale: number },
  random: RandomState,
): Promise<Particle[]> {
  const { m2, count } = columnMoments(
    concatenate(seeds.map(({ point }) => point)),
    seeds.length,
    seeds[0].point.length,
  );
  const all = [...seeds];
  for (let heads = seeds, step = 1; all.length < n; step++) {
    heads = heads.slice(0, n - all.length);
    const widths = m2.map((total) => Math.min(1, tuning.scale * (Math.sqrt(total / count) || 1)));
    const proposals = heads.map(({ point }) =>
      point.map((own, j) => Math.sqrt(1 - widths[j] ** 2) * own + widths[j] * normal(random)),
    );
    const values = await g(concatenate(proposals));
    heads = heads.map((head, i) =>
      values[i] <= level ? { point: proposals[i], value: values[i], ancestor: head.ancestor } : head,
    );
    tuning.scale = Math.min(
      tuning.scale *
        Math.exp(
          (values.filter((value) => value <= level).length / values.length - BEST_ACCEPTANCE) /
            Math.sqrt(step),
        ),
      10,
    );
    for (const head of heads) all.push(head);
  }
  return all;
}

/**
 * The squared relative error, from how unevenly the hits descend from the first draws (Chan and Lai 2013).
 * Unlike the usual sum over the levels, it counts the correlation between them.
 */
function relativeVariance(hits: Particle[], n: number): number {
  const shares = new Float64Array(n);
  for (const { ancestor } of hits) shares[ancestor] += 1 / hits.length;
  return sum(shares.map((share) => (share - 1 / n) ** 2));
}

/** `draws` holds n rows of independent standard normal numbers. */
export async function subsetSimulation(
  g: LimitState,
  draws: Float64Array,
  n: number,
  random: RandomState,
): Promise<SubsetEstimate> {
  const dimension = draws.length / n;
  let particles = Array.from(await g(draws), (value, i): Particle => ({
    point: draws.subarray(i * dimension, (i + 1) * dimension),
    value: Number.isNaN(value) ? Infinity : value,
    ancestor: i,
  }));
  const tuning = { scale: 0.6 };
  let [p, independent] = [1, 0];
  for (let depth = 0; depth < MOST_LEVELS; depth++) {
    const sorted = Float64Array.from(particles, ({ value }) => value).sort();
    const candidate = sorted[Math.ceil(SHARE_PER_LEVEL * n) - 1];
    // On a plateau the level must drop below it, or nothing would be gained.
    const level =
      candidate <= 0
        ? 0
        : candidate < sorted[n - 1]
          ? candidate
          : sorted.findLast((value) => value < candidate);
    if (level === undefined) break;
    const seeds = particles.filter(({ value }) => value <= Math.max(level, 0));
    p *= seeds.length / n;
    independent += 1 / seeds.length - 1 / n;
    if (level <= 0) {
      const variance = Math.max(relativeVariance(seeds, n), independent, 1 / n ** 2);
      return {
        p,
        error: p * Math.sqrt(Math.expm1(variance)),
        hits: concatenate(seeds.map(({ point }) => point)),
      };
    }
    particles = await multiply(g, seeds, level, n, tuning, random);
  }
  return { p: 0, error: p / n, hits: new Float64Array(0) };
}
