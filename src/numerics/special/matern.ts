import { logGamma } from "./library.js";

/** The Matérn correlation 2^(1-ν) x^ν K_ν(x) / Γ(ν) at the scaled distance x. */
export function maternCorrelation(x: number, nu: number): number {
  if (x === 0) return 1;
  if (nu === 0.5) return Math.exp(-x);
  if (nu === 1.5) return (1 + x) * Math.exp(-x);
  if (nu === 2.5) return (1 + x + (x * x) / 3) * Math.exp(-x);
  if (!(x > 0 && nu > 0)) return NaN;
  // K_ν(x) is half the integral of exp(νt - x cosh t) over the line. The trapezoid rule converges
  // geometrically on it; the sum starts at the peak and runs outward until the terms vanish.
  const peak = Math.asinh(nu / x);
  const top = nu * peak - x * Math.cosh(peak);
  const step = Math.min(0.2, 0.5 / Math.sqrt(Math.hypot(x, nu)));
  let sum = 1;
  for (let direction = -1; direction <= 1; direction += 2) {
    for (let k = 1, term = 1; term > 1e-17; k++) {
      const t = peak + direction * k * step;
      sum += term = Math.exp(nu * t - x * Math.cosh(t) - top);
    }
  }
  return sum * step * Math.exp(top + nu * Math.log(x / 2) - logGamma(nu));
}
