// A chain is plain data. Each function advances it in place, so it can pause and move between threads.
import { squaredDistance } from "../linear/cholesky.js";
import { normal, uniform, type RandomState } from "../random.js";
import { logAdd } from "../special/logarithms.js";

/** -Infinity where the density is zero. */
export type LogDensity = (position: Float64Array) => number;

export interface Gaussian {
  centre: Float64Array;
  /** The lower Cholesky factor of the covariance. */
  factor: Float64Array;
}

export interface Chain extends Gaussian {
  position: Float64Array;
  logDensity: number;
  random: RandomState;
  /** A random-walk step is `scale · factor` times a standard normal vector. */
  scale: number;
}

/** out = origin + scale · factor · z, for a fresh standard normal z. */
export function propose(
  out: Float64Array,
  origin: Float64Array,
  factor: Float64Array,
  scale: number,
  random: RandomState,
): void {
  const n = out.length;
  for (let i = 0; i < n; i++) out[i] = normal(random);
  for (let i = n - 1; i >= 0; i--) {
    let step = 0;
    for (let k = 0; k <= i; k++) step += factor[i * n + k] * out[k];
    out[i] = origin[i] + scale * step;
  }
}

/** The Metropolis-Hastings rule. `logCorrection` is log q(old | new) - log q(new | old). */
export function tryMove(
  target: LogDensity,
  chain: Chain,
  proposal: Float64Array,
  logCorrection = 0,
): boolean {
  const logDensity = target(proposal);
  if (!(Math.log(uniform(chain.random)) < logDensity - chain.logDensity + logCorrection)) return false;
  chain.position.set(proposal);
  chain.logDensity = logDensity;
  return true;
}

export function walk(target: LogDensity, chain: Chain, proposal: Float64Array): boolean {
  propose(proposal, chain.position, chain.factor, chain.scale, chain.random);
  return tryMove(target, chain, proposal);
}

/** Degrees of freedom of the Student laws that jumps are drawn from: tails heavier than most posteriors'. */
const JUMP_FREEDOM = 6;

function logDeterminant({ centre, factor }: Gaussian): number {
  return centre.reduce((total, _, i) => total + Math.log(factor[i * centre.length + i]), 0);
}

/**
 * A move to a fresh point, drawn from an equal mixture of Student laws around the given places. Such
 * jumps cross a near-normal posterior in one step, and give separate modes their right weights.
 */
function jumper(target: LogDensity, places: Gaussian[]): (chain: Chain, proposal: Float64Array) => boolean {
  const work = new Float64Array(places[0].centre.length);
  const logVolumes = places.map(logDeterminant);
  const logMixture = (x: Float64Array): number => {
    let total = -Infinity;
    for (let k = 0; k < places.length; k++) {
      const distance = squaredDistance(places[k].factor, x, places[k].centre, work);
      total = logAdd(
        total,
        -logVolumes[k] - 0.5 * (JUMP_FREEDOM + x.length) * Math.log1p(distance / JUMP_FREEDOM),
      );
    }
    return total;
  };
  return (chain, proposal) => {
    const { random } = chain;
    const { centre, factor } = places[Math.floor(uniform(random) * places.length)];
    let chiSquare = 0;
    for (let k = 0; k < JUMP_FREEDOM; k += 2) chiSquare -= 2 * Math.log(uniform(random));
    propose(proposal, centre, factor, Math.sqrt(JUMP_FREEDOM / chiSquare), random);
    return tryMove(target, chain, proposal, logMixture(chain.position) - logMixture(proposal));
  };
}

/** A row of each for every kept draw. The statistics start with the log density and the share of moves accepted. */
export interface Kept {
  positions: Float64Array;
  statistics: Float64Array;
}

export interface Stretch {
  chain: Chain;
  /** Where jumps aim. Fixed, like the chain's own proposal, so the chain is an exact Markov chain. */
  places: Gaussian[];
  draws: number;
  thin: number;
}

/** Advances a tuned chain, and keeps every `thin`-th position as a row. */
export function drawStretch(
  target: LogDensity,
  { chain, places, draws, thin }: Stretch,
): Kept & { chain: Chain } {
  const n = chain.position.length;
  const jump = jumper(target, places);
  // In many dimensions a fitted law is too rough for most jumps to be accepted.
  const jumpShare = n <= 20 ? 0.5 : 0.1;
  const proposal = new Float64Array(n);
  const positions = new Float64Array(draws * n);
  const statistics = new Float64Array(2 * draws);
  for (let row = 0; row < draws; row++) {
    let accepted = 0;
    for (let i = 0; i < thin; i++) {
      if (uniform(chain.random) < jumpShare ? jump(chain, proposal) : walk(target, chain, proposal))
        accepted++;
    }
    positions.set(chain.position, row * n);
    statistics[2 * row] = chain.logDensity;
    statistics[2 * row + 1] = accepted / thin;
  }
  return { chain, positions, statistics };
}
