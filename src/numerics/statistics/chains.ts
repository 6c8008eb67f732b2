// Convergence diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
import { column, concatenate, sum } from "../linear/vectors.js";
import { normalQuantile } from "../special/normal.js";
import { meanAutocovariance } from "./autocovariance.js";
import { columnMoments, meanAndVariance } from "./moments.js";
import { sortedQuantile } from "./quantiles.js";

export const CHAIN_STATISTICS = [
  "mean",
  "sd",
  "q05",
  "q50",
  "q95",
  "rhat",
  "ess_bulk",
  "ess_tail",
  "mcse",
  "geweke",
] as const;

export type ChainSummary = Record<(typeof CHAIN_STATISTICS)[number], number>;

function cut(draws: Float64Array, parts: number): Float64Array[] {
  const n = draws.length / parts;
  return Array.from({ length: parts }, (_, c) => draws.subarray(c * n, (c + 1) * n));
}

/** Each value's normal score among all; equal values share their mean rank. */
export function normalScores(values: Float64Array): Float64Array {
  const n = values.length;
  const sorted = values.slice().sort();
  const scores = new Float64Array(n);
  for (let first = 0, end = 1; first < n; first = end++) {
    while (end < n && sorted[end] === sorted[first]) end++;
    scores[first] = normalQuantile(((first + end + 1) / 2 - 3 / 8) / (n + 1 / 4));
  }
  const out = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    // A search without branches, which the processor could not predict.
    let first = 0;
    for (let left = n; left > 1; left -= left >> 1)
      first += +(sorted[first + (left >> 1) - 1] < values[i]) * (left >> 1);
    out[i] = scores[first];
  }
  return out;
}

/** The mean variance inside the chains, and the estimate that also counts the spread between them. */
function variances(chains: Float64Array[]): { within: number; pooled: number } {
  const n = chains[0].length;
  const each = chains.map(meanAndVariance);
  const within = sum(each.map(({ variance }) => variance)) / chains.length;
  const between =
    chains.length > 1 ? meanAndVariance(Float64Array.from(each, ({ mean }) => mean)).variance : 0;
  return { within, pooled: (within * (n - 1)) / n + between };
}

function scaleReduction(chains: Float64Array[]): number {
  const { within, pooled } = variances(chains);
  return Math.sqrt(pooled / within);
}

/** Sums the autocorrelations in pairs while those are positive and falling (Geyer 1992). */
function effectiveSize(chains: Float64Array[]): number {
  const n = chains[0].length;
  const { within, pooled } = variances(chains);
  if (!(pooled > 0)) return NaN;
  const covariance = meanAutocovariance(chains);
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - covariance(lag)) / pooled);
  let time = -1;
  let lag = 0;
  for (let ceiling = Infinity; lag < n - 5; lag += 2) {
    const pair = correlation(lag) + correlation(lag + 1);
    if (!(pair > 0)) break;
    time += 2 * (ceiling = Math.min(ceiling, pair));
  }
  time += Math.max(correlation(lag), 0);
  const total = n * chains.length;
  return total / Math.max(time, 1 / Math.log10(total));
}

/** The mean of the chains' first tenth less that of their last half, in standard errors (Geweke 1992). */
function gewekeScore(chains: Float64Array[]): number {
  const n = chains[0].length;
  const [early, late] = [
    chains.map((chain) => chain.subarray(0, Math.max(Math.floor(n / 10), 2))),
    chains.map((chain) => chain.subarray(n >> 1)),
  ].map(concatenate);
  // The late part alone gives the spectral density, since a drift in the early one would hide itself in it.
  const { mean, variance } = meanAndVariance(late);
  const density = (variance * late.length) / effectiveSize(cut(late, chains.length));
  return (meanAndVariance(early).mean - mean) / Math.sqrt(density / early.length + density / late.length);
}

/**
 * Whether the `error` of the draws' mean is itself in doubt. Either their mean is still skewed, or fewer than 20 of
 * them carry the variance, in a tail whose index (Hill 1975) is too low for there to be one.
 */
export function hasHeavyTail(draws: Float64Array, error: number): boolean {
  const { m2, m3, m4 } = columnMoments(draws, draws.length, 1);
  const variance = m2[0] / draws.length;
  const skewness = Math.abs(m3[0]) / draws.length / variance ** 1.5;
  if (skewness > 4 && (skewness * error) / Math.sqrt(variance) > 0.3) return true;
  if (draws.length < 400 || m2[0] ** 2 > 20 * m4[0]) return false;
  const median = sortedQuantile(draws.slice().sort(), 0.5);
  const distances = draws.map((x) => Math.abs(x - median)).sort();
  const tail = distances.subarray(-Math.ceil(0.03 * draws.length));
  return sum(tail.map((distance) => Math.log(distance / tail[0]) || 0)) / tail.length > 0.55;
}

/** `draws` holds the chains one after another. */
export function summariseChains(draws: Float64Array, chains: number): ChainSummary {
  const half = Math.floor(draws.length / chains / 2);
  const split = concatenate(
    cut(draws, chains).flatMap((chain) => [chain.subarray(0, half), chain.subarray(-half)]),
  );
  const halves = (values: Float64Array): Float64Array[] => cut(values, 2 * chains);
  const sorted = draws.slice().sort();
  const [q05, q50, q95] = [0.05, 0.5, 0.95].map((p) => sortedQuantile(sorted, p));
  const { mean, variance } = meanAndVariance(draws);
  const bulk = halves(normalScores(split));
  const folded = halves(normalScores(split.map((value) => Math.abs(value - q50))));
  const tails = [q05, q95].map((cutoff) =>
    effectiveSize(halves(split.map((value) => Number(value <= cutoff)))),
  );
  return {
    mean,
    sd: Math.sqrt(variance),
    q05,
    q50,
    q95,
    // For a discrete input the folded draws, or those in a tail, may all be equal. Those say nothing.
    rhat: Math.max(scaleReduction(bulk), scaleReduction(folded) || 0),
    ess_bulk: effectiveSize(bulk),
    ess_tail: Math.min(...tails.map((size, side) => size || tails[1 - side] || effectiveSize(bulk))),
    mcse: Math.sqrt(variance / effectiveSize(halves(split))),
    geweke: gewekeScore(cut(draws, chains)),
  };
}

export function summariseColumns(table: {
  values: Float64Array;
  width: number;
  chains: number;
}): ChainSummary[] {
  const { values, width, chains } = table;
  return Array.from({ length: width }, (_, j) => summariseChains(column(values, width, j), chains));
}
