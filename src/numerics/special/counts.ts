// The binomial law of n trials with the chance p. With n infinite it is Poisson's law of rate p.
import { betaLogCdf } from "./beta.js";
import { gammaLogTail } from "./gamma.js";
import { logComplement } from "./logarithms.js";
import { normalFromLogCdf } from "./normal.js";

/** log P(X ≤ x) for the side 1, and log P(X > x) for the side -1. */
export function countLogTail(x: number, n: number, p: number, side: number): number {
  const k = Math.floor(x);
  if (k < 0 || k >= n) return k < 0 === side > 0 ? -Infinity : 0;
  if (n === Infinity) return gammaLogTail(p, k + 1, -side);
  const logit = Math.log(p) - Math.log1p(-p);
  return side > 0 ? betaLogCdf(-logit, n - k, k + 1) : betaLogCdf(logit, k + 1, n - k);
}

/** The tails are rounded, and a probability that is exactly an atom's CDF must still give that atom. */
export const TIE = 1e-13;

function reaches(k: number, logP: number, n: number, p: number, side: number): boolean {
  return !(side * (countLogTail(k, n, p, side) - logP) < -TIE * (1 - logP));
}

/** The least count whose CDF reaches the given lower tail, or leaves at most the given upper tail. */
export function countFromLogTail(logP: number, n: number, p: number, side: number): number {
  if (!(logP <= 0 && n >= 0 && p >= 0 && p < Infinity)) return NaN;
  if (logP > -Math.LN2 + 1e-15) return countFromLogTail(logComplement(logP), n, p, -side);
  if (logP === -Infinity) return side > 0 || p === 0 ? 0 : n;
  const mean = n === Infinity ? p : n * p;
  const sd = Math.sqrt(n === Infinity ? p : mean * (1 - p));
  let high = Math.min(Math.max(Math.round(mean + sd * side * normalFromLogCdf(logP)), 0), n);
  let low = high - 1;
  for (let step = 1; !reaches(high, logP, n, p, side); step *= 2) high = Math.min((low = high) + step, n);
  for (let step = 1; low >= 0 && reaches(low, logP, n, p, side); step *= 2)
    low = Math.max((high = low) - step, -1);
  for (let middle; (middle = Math.floor((low + high) / 2)) > low && middle < high;) {
    if (reaches(middle, logP, n, p, side)) high = middle;
    else low = middle;
  }
  return high;
}
