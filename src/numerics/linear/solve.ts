/**
 * Solves A X = B by Gaussian elimination with partial pivoting, without allocating. `a` is n × n and
 * is destroyed; `x` holds B (n × k) on entry and X on return. False when A is singular to rounding.
 */
export function solveInPlace(
  a: Float64Array,
  x: Float64Array,
  n: number,
  columnSizes: Float64Array,
): boolean {
  const k = x.length / n;
  // Rows and columns each have their own units: scale the rows, and judge a pivot by its column.
  columnSizes.fill(0);
  for (let i = 0; i < n; i++) {
    let largest = 0;
    for (let j = 0; j < n; j++) largest = Math.max(largest, Math.abs(a[i * n + j]));
    const scale = 2 ** -Math.round(Math.log2(largest));
    for (let j = 0; j < n; j++) columnSizes[j] = Math.max(columnSizes[j], Math.abs((a[i * n + j] *= scale)));
    for (let j = 0; j < k; j++) x[i * k + j] *= scale;
  }
  for (let c = 0; c < n; c++) {
    let pivot = c;
    for (let i = c + 1; i < n; i++) if (Math.abs(a[i * n + c]) > Math.abs(a[pivot * n + c])) pivot = i;
    if (!(Math.abs(a[pivot * n + c]) > n * Number.EPSILON * columnSizes[c])) return false;
    swapRows(a, n, c, pivot);
    swapRows(x, k, c, pivot);
    for (let i = c + 1; i < n; i++) {
      const factor = a[i * n + c] / a[c * n + c];
      if (factor === 0) continue;
      for (let j = c + 1; j < n; j++) a[i * n + j] -= factor * a[c * n + j];
      for (let j = 0; j < k; j++) x[i * k + j] -= factor * x[c * k + j];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = 0; j < k; j++) {
      let rest = x[i * k + j];
      for (let c = i + 1; c < n; c++) rest -= a[i * n + c] * x[c * k + j];
      x[i * k + j] = rest / a[i * n + i];
    }
  }
  return true;
}

function swapRows(table: Float64Array, width: number, p: number, q: number): void {
  if (p === q) return;
  for (let j = 0; j < width; j++) {
    const kept = table[p * width + j];
    table[p * width + j] = table[q * width + j];
    table[q * width + j] = kept;
  }
}
