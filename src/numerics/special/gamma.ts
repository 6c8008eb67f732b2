// The gamma law of unit scale and shape a. `side` is 1 for the lower tail and -1 for the upper.
import { logGamma } from "./library.js";
import { LOG_ROOT_TWO_PI, logComplement, stirlingRemainder } from "./logarithms.js";
import { normalFromLogCdf } from "./normal.js";

/** log(x^a e^-x / Γ(a)). For large a its three terms nearly cancel, so they are combined first. */
function logFront(x: number, a: number): number {
  if (a < 15) return a * Math.log(x) - x - logGamma(a);
  const excess = (x - a) / a;
  const logRatio = Math.abs(excess) < 0.5 ? Math.log1p(excess) : Math.log(x / a);
  return a * (logRatio - excess) + 0.5 * Math.log(a) - LOG_ROOT_TWO_PI - stirlingRemainder(a);
}

function lowerSeries(x: number, a: number): number {
  let sum = 1 / a;
  for (let k = 1, term = sum; term > 1e-17 * sum; k++) sum += term *= x / (a + k);
  return sum;
}

/** Legendre's continued fraction, by Lentz's recurrence. */
function upperFraction(x: number, a: number): number {
  let value = x + 1 - a;
  for (let k = 1, c = value, d = 0, change = 0; Math.abs(change - 1) > 4e-16; k++) {
    const numerator = k * (a - k);
    const denominator = x + 2 * k + 1 - a;
    d = 1 / (denominator + numerator * d);
    c = denominator + numerator / c;
    value *= change = c * d;
  }
  return 1 / value;
}

export function gammaLogPdf(x: number, a: number): number {
  if (x === 0) return a === 1 ? 0 : (1 - a) * Infinity;
  return x === Infinity ? -Infinity : logFront(x, a) - Math.log(x);
}

export function gammaLogTail(x: number, a: number, side: number): number {
  if (!(a > 0 && a < Infinity && x >= 0)) return NaN;
  if (x === Infinity) return side > 0 ? 0 : -Infinity;
  const isLower = x < a + 1;
  const tail = Math.min(0, logFront(x, a) + Math.log(isLower ? lowerSeries(x, a) : upperFraction(x, a)));
  return isLower === side > 0 ? tail : logComplement(tail);
}

function firstGuess(logP: number, a: number, side: number): number {
  const fromSeries = Math.exp(((side > 0 ? logP : logComplement(logP)) + logGamma(a + 1)) / a);
  // Wilson and Hilferty (1931): the cube root is nearly normal.
  const root = 1 - 1 / (9 * a) + (side * normalFromLogCdf(logP)) / (3 * Math.sqrt(a));
  return Math.max(fromSeries, a * root * root * root);
}

/** Newton's method in log x, where both log tails are concave, so that it converges from any start. */
export function gammaFromLogTail(logP: number, a: number, side: number): number {
  if (!(a > 0 && logP <= 0)) return NaN;
  if (logP > -Math.LN2 + 1e-15) return gammaFromLogTail(logComplement(logP), a, -side);
  if (logP === -Infinity) return side > 0 ? 0 : Infinity;
  let x = firstGuess(logP, a, side);
  for (let i = 0; i < 200; i++) {
    if (x < 1e-300) return x;
    const tail = gammaLogTail(x, a, side);
    const step = side * (logP - tail) * Math.exp(tail - logFront(x, a));
    x *= Math.exp(Math.min(step, 3));
    if (Math.abs(step) * Math.sqrt(1 + a) < 1e-8) return x;
  }
  return NaN;
}
