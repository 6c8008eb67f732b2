/**
 * Whether a sum of squared standard normal residuals is far too large for their number. Chance passes the first bound
 * once in 20,000 times (Laurent and Massart 2000); the second spares many data whose noise is a little understated.
 */
export function isGrossMisfit(squares: number, residuals: number): boolean {
  return squares > Math.max(residuals + 2 * Math.sqrt(10 * residuals) + 20, 2 * residuals);
}
