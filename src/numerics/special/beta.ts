// The beta law in terms of y = log(x / (1 - x)), which keeps the digits of both x and 1 - x.
// Its upper tail at y is the lower tail at -y with the shapes exchanged.
import { logGamma } from "./library.js";
import { logAdd, logComplement, stirlingRemainder } from "./logarithms.js";
import { normalFromLogCdf } from "./normal.js";

export function logBeta(a: number, b: number): number {
  const small = Math.min(a, b);
  const large = Math.max(a, b);
  if (large < 15) return logGamma(a) + logGamma(b) - logGamma(a + b);
  const remainders = stirlingRemainder(large) - stirlingRemainder(a + b);
  const ratio = small - small * Math.log(a + b) - (large - 0.5) * Math.log1p(small / large);
  return logGamma(small) + ratio + remainders;
}

/** The log density of y. */
function logFront(y: number, a: number, b: number): number {
  return -a * logAdd(0, -y) - b * logAdd(0, y) - logBeta(a, b);
}

/** The continued fraction of DLMF 8.17.22, by Lentz's recurrence. */
function fraction(x: number, a: number, b: number): number {
  let value = 1;
  for (let k = 1, c = 1, d = 0, settled = 0; settled < 2 && k < 1e7; k++) {
    const m = k >> 1;
    const numerator = ((k % 2 ? -(a + m) * (a + b + m) : m * (b - m)) * x) / ((a + k - 1) * (a + k));
    d = 1 / (1 + numerator * d || 1e-300);
    c = 1 + numerator / c || 1e-300;
    value *= c * d;
    settled = Math.abs(c * d - 1) > 4e-16 ? 0 : settled + 1;
  }
  return 1 / value;
}

function logNearTail(y: number, a: number, b: number): number {
  return Math.min(0, logFront(y, a, b) + Math.log(fraction(1 / (1 + Math.exp(-y)), a, b) / a));
}

export function betaLogCdf(y: number, a: number, b: number): number {
  if (!(a > 0 && b > 0) || Number.isNaN(y)) return NaN;
  return y < Math.log((a + 1) / (b + 1)) ? logNearTail(y, a, b) : logComplement(logNearTail(-y, b, a));
}

/** Newton's method: the log CDF is concave in y, so it converges from any start. */
export function betaFromLogCdf(logP: number, a: number, b: number): number {
  if (!(a > 0 && b > 0 && logP <= 0)) return NaN;
  if (logP > -Math.LN2 + 1e-15) return -betaFromLogCdf(logComplement(logP), b, a);
  if (logP === -Infinity) return logP;
  const spread = Math.sqrt(1 / a + 1 / b);
  let y = Math.log(a / b) + spread * Math.max(normalFromLogCdf(logP), -5);
  for (let i = 0; i < 200; i++) {
    const tail = betaLogCdf(y, a, b);
    const step = (logP - tail) * Math.exp(tail - logFront(y, a, b));
    y += step;
    if (Math.abs(step) < 1e-8 * Math.min(1, spread) + 1e-13 * Math.abs(y)) return y;
  }
  return NaN;
}
