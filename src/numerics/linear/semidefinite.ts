/** How much of a covariance that was computed, as by conditioning another, may be rounding. */
const ROUNDING = 1e-7;
/** Pivots below these are taken for rounding. The least that leaves nothing over is used. */
const LEAST_PIVOTS = [1e-13, 1e-11, 1e-9];
/** A matrix up to this size may have been typed, in mixed units. A larger one is a field's, in one unit. */
const MOST_TYPED = 10;

/** Why the entries, taken in pairs, are not those of a covariance. It fills `scales` with the standard deviations. */
function faultOfEntries(covariance: Float64Array, scales: Float64Array): string | undefined {
  const n = scales.length;
  for (let i = 0; i < n; i++) {
    scales[i] = Math.sqrt(covariance[i * n + i]);
    if (!(scales[i] < Infinity)) return `its diagonal entry ${i + 1} is not a finite number of at least 0`;
    for (let j = 0; j < i; j++) {
      const bound = scales[i] * scales[j];
      if (!(Math.abs(covariance[i * n + j] - covariance[j * n + i]) <= 1e-10 * bound))
        return `its entries [${i + 1}, ${j + 1}] and [${j + 1}, ${i + 1}] differ`;
      if (Math.abs(covariance[i * n + j]) > bound * (1 + 1e-10))
        return `its entry [${j + 1}, ${i + 1}] means a correlation outside [-1, 1]`;
    }
  }
  return undefined;
}

/**
 * A variance that has cancelled no longer shows the scale of its rounding, so it takes that of the variables it is
 * tied to. One that is small only by its units has covariances far larger than itself, or none, and keeps its own.
 */
function fillRoundingScales(covariance: Float64Array, scales: Float64Array): void {
  const n = scales.length;
  for (let i = 0; i < n; i++) {
    const own = covariance[i * n + i];
    let largest = Math.abs(own);
    for (let j = 0; j < n; j++) {
      const tie = Math.max(Math.abs(covariance[i * n + j]), Math.abs(covariance[j * n + i]));
      const mayHaveCancelled = n > MOST_TYPED || own <= 0 || tie <= 1e3 * own;
      if (tie > 0 && mayHaveCancelled) largest = Math.max(largest, covariance[j * n + j]);
    }
    scales[i] = Math.sqrt(largest);
  }
}

function isNearlySymmetric(covariance: Float64Array, scales: Float64Array): boolean {
  const n = scales.length;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const gap = Math.abs(covariance[i * n + j] - covariance[j * n + i]);
      if (!(gap <= ROUNDING * scales[i] * scales[j])) return false;
    }
  }
  return true;
}

/**
 * Makes a function that writes a square root F of a covariance, F Fᵀ = C, or says why C is none. F is
 * Cholesky's lower factor if C is safely definite, and comes from pivoting if not, so that a singular C
 * needs no jitter. All is done on the correlations, so units do not matter. It allocates nothing.
 */
export function covarianceFactoriser(
  n: number,
): (factor: Float64Array, covariance: Float64Array) => string | undefined {
  const rest = new Float64Array(n * n);
  const scales = new Float64Array(n);
  const column = new Float64Array(n);

  /** Stops at a pivot below `least`. Gives the largest entry that is left over. */
  const eliminate = (
    factor: Float64Array,
    covariance: Float64Array,
    pivoting: boolean,
    least: number,
  ): number => {
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++)
        rest[i * n + j] = covariance[i * n + j] / (scales[i] || 1) / (scales[j] || 1);
    factor.fill(0);
    for (let k = 0; k < n; k++) {
      let pivot = k;
      for (let i = 0; pivoting && i < n; i++) if (rest[i * n + i] > rest[pivot * n + pivot]) pivot = i;
      const square = rest[pivot * n + pivot];
      if (!(square > least)) {
        if (!pivoting) return Infinity;
        break;
      }
      for (let i = 0; i < n; i++) column[i] = rest[pivot * n + i] / Math.sqrt(square);
      for (let i = 0; i < n; i++) {
        if (column[i] === 0) continue;
        factor[i * n + k] = column[i] * scales[i];
        for (let j = 0; j < n; j++) rest[i * n + j] -= column[i] * column[j];
      }
      for (let i = 0; i < n; i++) rest[i * n + pivot] = rest[pivot * n + i] = 0;
    }
    let largest = 0;
    for (let i = 0; i < rest.length; i++) largest = Math.max(largest, Math.abs(rest[i]));
    return largest;
  };

  return (factor, covariance) => {
    const fault = faultOfEntries(covariance, scales);
    if (!fault && eliminate(factor, covariance, false, 1e-8) === 0) return undefined;
    if (!fault && eliminate(factor, covariance, true, 4 * n * Number.EPSILON) < 1e-9) return undefined;
    fillRoundingScales(covariance, scales);
    if (isNearlySymmetric(covariance, scales))
      for (const least of LEAST_PIVOTS)
        if (eliminate(factor, covariance, true, least) < ROUNDING) return undefined;
    return fault ?? "it has a negative eigenvalue, so its correlations contradict each other";
  };
}

/** Whether a square root is Cholesky's, which means that the covariance is not singular. */
export function isTriangular(factor: Float64Array, n: number): boolean {
  for (let i = 0; i < n; i++) {
    if (!(factor[i * n + i] > 0)) return false;
    for (let k = i + 1; k < n; k++) if (factor[i * n + k] !== 0) return false;
  }
  return true;
}
