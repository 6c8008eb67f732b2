// A whole stretch of a chain runs inside one worker, next to the compiled density.
import { task, type Task } from "../../../graph/context.js";
import { covarianceOf } from "../../../numerics/linear/square-roots.js";
import { findPeak } from "../../../numerics/peak.js";
import type { RandomState } from "../../../numerics/random.js";
import { tuneCovariance } from "../../../numerics/samplers/adaptation.js";
import {
  drawStretch,
  type Chain,
  type LogDensity,
  type Stretch,
} from "../../../numerics/samplers/metropolis.js";
import {
  advanceNuts,
  scoutByGradient,
  type NutsChain,
  type Tuning,
} from "../../../numerics/samplers/nuts-chain.js";
import { bestCandidate, scout, type ScoutOrders } from "../../../numerics/samplers/scouts.js";
import { newPopulation, temper, type Population } from "../../../numerics/samplers/tempering.js";

export interface Tally {
  evaluations: number;
  failed: number;
  first?: { position: Float64Array; reason?: string };
}

export interface Brief<Orders> {
  orders: Orders;
  stopOnFailure: boolean;
  /** For a kernel with derivatives. */
  scales?: Float64Array;
}

export type ChainTask<Orders, Result> = Task<Brief<Orders>, { result: Result; tally: Tally }>;

interface Densities {
  /** It fills the gradient if one is given. */
  posterior(position: Float64Array, gradient?: Float64Array): number;
  likelihood: LogDensity;
  /** The second kernel's numbers. */
  other(position: Float64Array): Float64Array;
}

/**
 * A failed run has zero likelihood, and is counted. A solver's doubts are passed on only from a task that
 * `isAtPosterior`: the wild steps on the way there decide no result.
 */
function chainTask<Orders, Result>(
  name: string,
  advance: (densities: Densities, orders: Orders) => Result,
  isAtPosterior: (result: Result) => boolean = () => false,
): ChainTask<Orders, Result> {
  return task(import.meta.url, name, ({ orders, stopOnFailure, scales }, kernel, second) => {
    const tally: Tally = { evaluations: 0, failed: 0 };
    const out = new Float64Array(kernel.outputs);
    const posterior: Densities["posterior"] = (position, gradient) => {
      if (stopOnFailure && tally.first) return -Infinity;
      kernel.run(1, out, position, scales);
      tally.evaluations++;
      if (!Number.isFinite(out[0]) || out[1] === -Infinity) return -Infinity;
      let nothing = out[1] - out[1];
      for (let j = 0; gradient && j < gradient.length; j++) nothing += (gradient[j] = out[2 + j]) * 0;
      if (nothing === 0) return out[0] + out[1];
      tally.failed++;
      tally.first ??= {
        position: position.slice(),
        reason: kernel.reason(0) ?? (Number.isFinite(out[1]) ? "the gradient is not finite" : undefined),
      };
      return -Infinity;
    };
    const other = (position: Float64Array): Float64Array => {
      const values = new Float64Array(second.outputs);
      second.run(1, values, position, scales);
      tally.evaluations++;
      return values;
    };
    const likelihood: LogDensity = (position) => (posterior(position) > -Infinity ? out[1] : -Infinity);
    const result = advance({ posterior, other, likelihood }, orders);
    if (!isAtPosterior(result)) for (const own of [kernel, second]) own?.takeDoubts();
    return { result, tally };
  });
}

export const scouting = chainTask("scouting", ({ posterior }, orders: ScoutOrders) =>
  scout(posterior, orders),
);
export const drawing = chainTask(
  "drawing",
  ({ posterior }, stretch: Stretch) => drawStretch(posterior, stretch),
  () => true,
);
export const tuning = chainTask(
  "tuning",
  ({ posterior }, { chain, steps }: { chain: Chain; steps: number }) => {
    tuneCovariance(posterior, chain, steps);
    return chain;
  },
);

export const scoutingByGradient = chainTask(
  "scoutingByGradient",
  ({ posterior }, orders: Omit<ScoutOrders, "steps">) => scoutByGradient(posterior, orders),
);
export const gliding = chainTask(
  "gliding",
  (
    { posterior },
    { chain, tuning, iterations }: { chain: NutsChain; tuning: Tuning; iterations: number },
  ) => ({ chain, ...advanceNuts(posterior, chain, tuning, iterations) }),
  ({ positions }) => positions.length > 0,
);

export const populating = chainTask(
  "populating",
  ({ likelihood }, { size, dimension, random }: { size: number; dimension: number; random: RandomState }) =>
    newPopulation(likelihood, size, dimension, random),
);
export const tempering = chainTask(
  "tempering",
  ({ likelihood }, population: Population) => {
    if (population.heat < 1) temper(likelihood, population);
    return population;
  },
  ({ heat }) => heat === 1,
);

export interface Climb {
  candidates: Float64Array;
  /** The prior's precision in each coordinate, roughly. */
  firmness: Float64Array;
  damping: number;
}

/** The second kernel gives the derivatives of the likelihood's squares, whose products stand in for its curvature. */
export const climbing = chainTask(
  "climbing",
  ({ posterior, other }, { candidates, firmness, damping }: Climb) => {
    const n = firmness.length;
    const information = (x: Float64Array): Float64Array => {
      const slopes = other(x).map((slope) => (Number.isFinite(slope) ? slope : 0));
      const rows = Array.from(x, (_, j) =>
        slopes.subarray((j * slopes.length) / n, ((j + 1) * slopes.length) / n),
      );
      return covarianceOf(rows).map((entry, i) => (i % (n + 1) ? entry : entry + firmness[i / (n + 1)]));
    };
    const start = bestCandidate((position) => posterior(position, firmness.slice()), candidates, n);
    return start && findPeak({ logDensity: posterior, information }, start.position, damping);
  },
);
