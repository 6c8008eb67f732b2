// A NUTS chain through its warm-up and its draws. It is plain data, and can stop after any iteration.
import { cholesky } from "../linear/cholesky.js";
import { covarianceOf } from "../linear/square-roots.js";
import { column, concatenate, sum } from "../linear/vectors.js";
import type { RandomState } from "../random.js";
import { columnMoments } from "../statistics/moments.js";
import type { Kept } from "./metropolis.js";
import { Nuts, TRANSITION_STATISTICS, type Differentiable, type Hamiltonian } from "./nuts.js";
import { bestCandidate, type ScoutOrders } from "./scouts.js";

export interface Tuning {
  warmup: number;
  isDense: boolean;
  acceptance: number;
  deepest: number;
}

export interface NutsChain extends Hamiltonian {
  iteration: number;
  /** Nesterov's dual averaging of the log step. */
  averaging: { count: number; centre: number; deficit: number; mean: number };
  /** The positions and gradients of the current window. */
  window: { positions: Float64Array[]; gradients: Float64Array[] };
}

export function newChain(position: Float64Array, widths: Float64Array, random: RandomState): NutsChain {
  return {
    position,
    random,
    factor: widths,
    step: 0.1,
    iteration: 0,
    averaging: { count: 0, centre: 0, deficit: 0, mean: 0 },
    window: { positions: [], gradients: [] },
  };
}

/** The iterations after which the metric is fitted: windows that double, and then a stretch for the step alone. */
function windowEnds(warmup: number): number[] {
  const last = warmup - Math.max(Math.min(Math.ceil(0.15 * warmup), 150), 10);
  const ends: number[] = [];
  for (let end = 10, length = 10; end + 2 * length <= last; end += length, length *= 2) ends.push(end);
  return last >= 10 ? [...ends, last] : [];
}

/**
 * A coordinate's scale is √(sd of its positions / sd of its gradients), which is exact for independent normal
 * variables after very few draws. A dense metric is the window's covariance, once that is long enough. Neither has units.
 */
function fitMetric(chain: NutsChain, isDense: boolean): void {
  const { positions, gradients } = chain.window;
  const [n, rows] = [chain.position.length, positions.length];
  const [spread, slopes] = [positions, gradients].map((table) => columnMoments(concatenate(table), rows, n));
  if (!spread.m2.every((total) => total > 0)) return;
  chain.factor = spread.m2.map((total, j) =>
    slopes.m2[j] > 0
      ? Math.min((total / slopes.m2[j]) ** 0.25, 100 * Math.sqrt(total / rows))
      : Math.sqrt(total / rows),
  );
  if (!isDense || n === 1 || rows < 4 * n + 20) return;
  const centred = Array.from(spread.mean, (mean, j) =>
    Float64Array.from(positions, (row) => (row[j] - mean) / Math.sqrt(rows - 1)),
  );
  const covariance = covarianceOf(centred).map((entry, i) =>
    i % (n + 1) ? entry : entry + (5 / rows) * chain.factor[i / (n + 1)] ** 2 * 1e-3,
  );
  chain.factor = cholesky(covariance, n) ?? chain.factor;
}

function adapt(
  chain: NutsChain,
  sampler: Nuts,
  { warmup, isDense, acceptance }: Tuning,
  ends: number[],
): void {
  const { averaging, window } = chain;
  const count = ++averaging.count;
  averaging.deficit += (acceptance - sampler.statistics[1] - averaging.deficit) / (count + 10);
  const logStep = averaging.centre - 20 * Math.sqrt(count) * averaging.deficit;
  averaging.mean += (logStep - averaging.mean) * count ** -0.75;
  chain.step = Math.exp(chain.iteration === warmup ? averaging.mean : logStep);
  if (!(chain.iteration <= ends.at(-1)!)) return;
  window.positions.push(chain.position.slice());
  window.gradients.push(sampler.current.gradient.slice());
  if (!ends.includes(chain.iteration)) return;
  fitMetric(chain, isDense);
  chain.window = { positions: [], gradients: [] };
  restartStep(chain, sampler);
}

function restartStep(chain: NutsChain, sampler: Nuts): void {
  sampler.findStep();
  chain.averaging = { count: 0, centre: Math.log(2 * chain.step), deficit: 0, mean: 0 };
}

/** Takes so many iterations, and gives a row of each table for those after the warm-up. */
export function advanceNuts(
  target: Differentiable,
  chain: NutsChain,
  tuning: Tuning,
  iterations: number,
): Kept {
  const sampler = new Nuts(target, chain, tuning.deepest);
  const ends = windowEnds(tuning.warmup);
  const [positions, statistics] = [[], []] as Float64Array[][];
  if (chain.iteration === 0) restartStep(chain, sampler);
  for (let k = 0; k < iterations; k++) {
    sampler.transition();
    if (++chain.iteration <= tuning.warmup) adapt(chain, sampler, tuning, ends);
    else {
      positions.push(chain.position.slice());
      statistics.push(sampler.statistics.slice());
    }
  }
  return { positions: concatenate(positions), statistics: concatenate(statistics) };
}

const SCOUTING: Tuning = { warmup: 70, isDense: false, acceptance: 0.65, deepest: 4 };

/** A short, shallow chain from the best of some candidates. Undefined when none has a density above zero. */
export function scoutByGradient(
  target: Differentiable,
  { candidates, widths, random }: Omit<ScoutOrders, "steps">,
): { chain: NutsChain; meanLogDensity: number } | undefined {
  const gradient = widths.slice();
  const start = bestCandidate((position) => target(position, gradient), candidates, widths.length);
  if (!start) return undefined;
  const chain = newChain(start.position, widths, random);
  const { statistics } = advanceNuts(target, chain, SCOUTING, SCOUTING.warmup + 10);
  return { chain, meanLogDensity: sum(column(statistics, TRANSITION_STATISTICS.length, 0)) / 10 };
}
