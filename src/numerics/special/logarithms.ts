// Probabilities travel as logarithms, so that a tail beyond 1e-308 keeps its digits.

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** log(1 - p) from log p. */
export function logComplement(logP: number): number {
  return logP > -Math.LN2 ? Math.log(-Math.expm1(logP)) : Math.log1p(-Math.exp(logP));
}

/** log(p + q) from log p and log q. */
export function logAdd(logP: number, logQ: number): number {
  const larger = Math.max(logP, logQ);
  if (!Number.isFinite(larger)) return larger;
  return larger + Math.log1p(Math.exp(Math.min(logP, logQ) - larger));
}

/** log(p - q) from log p and log q. A q that rounding has put above p gives log 0. */
export function logSubtract(logP: number, logQ: number): number {
  return logQ >= logP ? -Infinity : logP + logComplement(logQ - logP);
}

/** log Γ(a) less Stirling's formula, to rounding for a ≥ 15. */
export function stirlingRemainder(a: number): number {
  const r = 1 / (a * a);
  return (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / a;
}
