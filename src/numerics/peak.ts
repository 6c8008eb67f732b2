// Finds a log density's peak and its curvature there.
import { cholesky, solveLower, solveUpper } from "./linear/cholesky.js";
import { addScaled, dot, sum } from "./linear/vectors.js";

export interface Landscape {
  /** Fills the gradient too. -Infinity where the density is zero. */
  logDensity(x: Float64Array, gradient: Float64Array): number;
  /** A cheap, positive stand-in for minus the Hessian. */
  information(x: Float64Array): Float64Array;
}

export interface Peak {
  x: Float64Array;
  logDensity: number;
  /** Minus the Hessian. */
  precision: Float64Array;
  /** How far off the peak may still be, in standard deviations; infinite if the point is no peak. */
  distance: number;
}

const MOST_STEPS = 2000;
/** Each of these takes a Hessian by differences. */
const MOST_NEWTON_STEPS = 40;

function solved(matrix: Float64Array, right: Float64Array): Float64Array | undefined {
  const factor = cholesky(matrix, right.length);
  return factor && solveUpper(factor, solveLower(factor, right.slice()));
}

/** Levenberg and Marquardt's method, with Moré's (1978) scaling, which makes it free of units. */
function climb(landscape: Landscape, x: Float64Array, damping: number, mostSteps = MOST_STEPS): Float64Array {
  const n = x.length;
  const [gradient, next, scales] = [0, 1, 2].map(() => new Float64Array(n));
  let value = landscape.logDensity(x, gradient);
  for (let steps = 0; steps < mostSteps;) {
    const information = landscape.information(x);
    scales.forEach((scale, j) => (scales[j] = Math.max(scale, Math.abs(information[j * (n + 1)])) || 1));
    for (let growth = 2; ; damping *= growth, growth *= 2) {
      if (damping > 1e30 || ++steps > mostSteps) return x;
      const step = solved(
        information.map((entry, i) => (i % (n + 1) ? entry : entry + damping * scales[i / (n + 1)])),
        gradient,
      );
      if (!step) continue;
      const promise = (dot(step, gradient) + damping * sum(step.map((own, j) => scales[j] * own * own))) / 2;
      if (promise < 1e-14 * (1 + Math.abs(value)) && growth > 2) return x;
      const trial = x.map((own, j) => own + step[j]);
      const reached = landscape.logDensity(trial, next);
      if (!(reached > value)) continue;
      damping = Math.max(damping * Math.max(1 / 3, 1 - ((2 * (reached - value)) / promise - 1) ** 3), 1e-16);
      if (reached - value < 1e-11 && damping < 1e-6) return trial;
      [x, value] = [trial, reached];
      gradient.set(next);
      break;
    }
  }
  return x;
}

/** By central differences of the gradient, along directions in which the stand-in is the identity. */
function precisionAt(landscape: Landscape, x: Float64Array): Float64Array {
  const n = x.length;
  const information = landscape
    .information(x)
    .map((entry, i) => (i % (n + 1) ? entry : entry * (1 + 1e-12) || 1));
  const factor = cholesky(information, n);
  if (!factor) return information.fill(NaN);
  const [up, down, precision] = [new Float64Array(n), new Float64Array(n), new Float64Array(n * n)];
  for (let k = 0; k < n; k++) {
    const direction = solveUpper(
      factor,
      x.map((_, j) => Number(j === k)),
    );
    // Where the data say little, a standard deviation is far longer than the scale on which the model bends.
    const step =
      1e-3 /
      Math.max(1, ...direction.map((own, j) => Math.abs(own) * Math.sqrt(information[j * (n + 1)]) * 1e-2));
    const isSound = [up, down].every(
      (gradient, side) =>
        landscape.logDensity(
          x.map((own, j) => own + (side ? -step : step) * direction[j]),
          gradient,
        ) > -Infinity,
    );
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        const half = isSound ? ((down[i] - up[i]) * factor[j * n + k]) / (4 * step) : NaN;
        precision[i * n + j] += half;
        precision[j * n + i] += half;
      }
    }
  }
  return precision;
}

/** The last digits come from Newton's method, judged by the gradient, since the density itself no longer shows them. */
function polish(landscape: Landscape, start: Float64Array): Peak {
  const gradient = new Float64Array(start.length);
  const x = start.slice();
  let best: Peak = {
    x: x.slice(),
    logDensity: landscape.logDensity(x, gradient),
    precision: precisionAt(landscape, x),
    distance: Infinity,
  };
  for (let round = 0, { precision, logDensity } = best; round < 30; round++) {
    const step = solved(precision, gradient);
    const distance = step ? Math.sqrt(Math.abs(dot(step, gradient))) : Infinity;
    if (!step || !(distance < best.distance && logDensity > best.logDensity - 1e-6)) break;
    best = { x: x.slice(), logDensity, precision, distance };
    if (distance < 1e-13) break;
    addScaled(x, 1, step);
    logDensity = landscape.logDensity(x, gradient);
    if (distance > 1e-5 && logDensity > -Infinity) precision = precisionAt(landscape, x);
  }
  return best;
}

/** Minus the Hessian, with no stand-in to give the scales: each coordinate's step is tried until it suits the curvature that it shows. */
function curvatureAt(
  logDensity: Landscape["logDensity"],
  x: Float64Array,
  steps: Float64Array,
): Float64Array {
  const n = x.length;
  const up = new Float64Array(n);
  const down = new Float64Array(n);
  const curvature = new Float64Array(n * n);
  for (let j = 0; j < n; j++) {
    let row = new Float64Array(n);
    for (let trial = 0; trial < 12; trial++) {
      const step = steps[j];
      const ends = logDensity(x.with(j, x[j] + step), up) + logDensity(x.with(j, x[j] - step), down);
      if (ends === -Infinity) {
        steps[j] /= 100;
        continue;
      }
      row = down.map((slope, i) => (slope - up[i]) / (2 * step));
      const excess = step * Math.sqrt(Math.abs(row[j])) * 1e3;
      if (excess === 0 || (excess > 0.1 && excess < 10)) break;
      steps[j] /= Math.min(Math.max(excess, 1e-3), 1e3);
    }
    row.forEach((entry, i) => {
      curvature[i * n + j] += entry / 2;
      curvature[j * n + i] += entry / 2;
    });
  }
  return curvature;
}

/** The stand-in sets the steps of the differences, which are too long where it is far below the true curvature. */
function isBorneOut({ x, precision, distance }: Peak, information: Float64Array): boolean {
  const n = x.length;
  return distance < 1e-3 && x.every((_, j) => precision[j * (n + 1)] < 100 * information[j * (n + 1)]);
}

/** Where the stand-in misleads, as for a likelihood that is no sum over data, the search goes on with the Hessian itself. */
export function findPeak(landscape: Landscape, start: Float64Array, damping: number): Peak {
  const peak = polish(landscape, climb(landscape, start, damping));
  if (isBorneOut(peak, landscape.information(peak.x))) return peak;
  const { logDensity } = landscape;
  const steps = peak.x.map((own) => 1e-4 * Math.abs(own) || 1e-4);
  const exact = { logDensity, information: (x: Float64Array) => curvatureAt(logDensity, x, steps) };
  const other = polish(exact, climb(exact, peak.x, 1e-3, MOST_NEWTON_STEPS));
  return other.distance < Infinity || other.logDensity > peak.logDensity + 1e-6 ? other : peak;
}
