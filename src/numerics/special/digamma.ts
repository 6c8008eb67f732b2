/** The derivative of log |Γ(x)|, by recurrence up to where its asymptotic series reaches rounding (DLMF 5.11.2). */
export function digamma(x: number): number {
  if (x < 0) return digamma(1 - x) - Math.PI / Math.tan(Math.PI * x);
  let total = 0;
  for (; x < 15; x++) total -= 1 / x;
  const r = 1 / (x * x);
  return (
    total + Math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
  );
}
