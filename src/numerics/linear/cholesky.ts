/** The lower factor L of A = L Lᵀ, n × n by rows; undefined when A is not positive definite. */
export function cholesky(a: Float64Array, n: number): Float64Array | undefined {
  const factor = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let k = 0; k < j; k++) rest -= factor[i * n + k] * factor[j * n + k];
      if (i === j && !(rest > 0 && rest < Infinity)) return undefined;
      factor[i * n + j] = i === j ? Math.sqrt(rest) : rest / factor[j * n + j];
    }
  }
  return factor;
}

/** |L⁻¹ (x - centre)|², the squared distance in the metric of L Lᵀ. `work` is overwritten. */
export function squaredDistance(
  factor: Float64Array,
  x: Float64Array,
  centre: Float64Array,
  work: Float64Array,
): number {
  const n = x.length;
  let total = 0;
  for (let i = 0; i < n; i++) {
    let rest = x[i] - centre[i];
    for (let k = 0; k < i; k++) rest -= factor[i * n + k] * work[k];
    work[i] = rest / factor[i * n + i];
    total += work[i] * work[i];
  }
  return total;
}
