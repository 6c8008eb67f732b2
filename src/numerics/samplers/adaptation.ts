import { cholesky } from "../linear/cholesky.js";
import { normal } from "../random.js";
import { columnMoments } from "../statistics/moments.js";
import { tryMove, walk, type Chain, type LogDensity } from "./metropolis.js";

/** The best random-walk scale on a normal target (Gelman, Roberts and Gilks 1996). */
function idealScale(dimension: number): number {
  return 2.38 / Math.sqrt(dimension);
}

/**
 * Moves one coordinate at a time and finds the width of each, starting from `widths`. A run of equal
 * outcomes speeds the search up, so a width that is wrong by many orders of magnitude is soon mended.
 */
export function tuneWidths(target: LogDensity, chain: Chain, widths: Float64Array, sweeps: number): void {
  const n = widths.length;
  const steps = widths.slice();
  const streaks = new Int32Array(n);
  const proposal = new Float64Array(n);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    for (let j = 0; j < n; j++) {
      proposal.set(chain.position);
      proposal[j] += steps[j] * normal(chain.random);
      const accepted = tryMove(target, chain, proposal);
      streaks[j] = accepted ? Math.max(streaks[j], 0) + 1 : Math.min(streaks[j], 0) - 1;
      steps[j] *= (accepted ? 1.3 : 0.81) ** Math.min(Math.max(Math.abs(streaks[j]) - 3, 1), 8);
    }
  }
  steps.forEach((step, j) => (chain.factor[j * n + j] = step / idealScale(1)));
  chain.scale = idealScale(n);
}

/**
 * Adaptive Metropolis (Haario, Saksman and Tamminen 2001). The covariance comes from the later half of
 * the path so far, which forgets the way in from a poor start. Gives that half's mean log density.
 */
export function tuneCovariance(target: LogDensity, chain: Chain, steps: number): number {
  const n = chain.position.length;
  const wantedRate = 0.234 + 0.206 / n;
  const stride = Math.ceil(n / 4);
  const path = new Float64Array(Math.ceil(steps / stride) * n);
  const proposal = new Float64Array(n);
  const acceptedBy = new Int32Array(steps + 1);
  let meanLogDensity = 0;
  for (let step = 0, update = 20 + 10 * n, sinceUpdate = 0; step < steps; step++) {
    const accepted = Number(walk(target, chain, proposal));
    acceptedBy[step + 1] = acceptedBy[step] + accepted;
    chain.scale *= Math.exp((accepted - wantedRate) / (4 + sinceUpdate++) ** 0.7);
    if (step % stride === 0) path.set(chain.position, (step / stride) * n);
    if (step >= steps >> 1) meanLogDensity += chain.logDensity / (steps - (steps >> 1));
    if (step === update || step === steps - 1) {
      const rows = Math.floor(step / stride) + 1;
      refit(chain, path.subarray((rows >> 1) * n, rows * n), acceptedBy[step + 1] - acceptedBy[step >> 1]);
      update = Math.ceil(1.2 * update) + 10;
      sinceUpdate = 0;
    }
  }
  return steps ? meanLogDensity : chain.logDensity;
}

/** Blends the path's covariance with the one that the tuned proposal implies. Neither depends on units. */
function refit(chain: Chain, path: Float64Array, moves: number): void {
  const { factor } = chain;
  const n = chain.position.length;
  const rows = path.length / n;
  const { mean } = columnMoments(path, rows, n);
  const trust = moves / (moves + 2 + (n * n) / 2);
  const impliedShare = (1 - trust) * (chain.scale / idealScale(n)) ** 2;
  const covariance = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let seen = 0;
      for (let r = 0; r < path.length; r += n) seen += (path[r + i] - mean[i]) * (path[r + j] - mean[j]);
      let implied = 0;
      for (let k = 0; k <= j; k++) implied += factor[i * n + k] * factor[j * n + k];
      covariance[i * n + j] = (trust * seen) / rows + impliedShare * implied;
    }
  }
  chain.centre = mean;
  const fitted = cholesky(covariance, n);
  if (fitted) Object.assign(chain, { factor: fitted, scale: idealScale(n) });
}
