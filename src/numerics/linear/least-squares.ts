import { addScaled, dot } from "./vectors.js";

export interface LinearFit {
  coefficients: Float64Array;
  /** The corrected mean squared error at a point when the fit leaves that point out. */
  squaredError: number;
}

/** The small-sample correction of Chapelle, Vapnik and Bengio (2002). `inverseTrace` is that of (AᵀA)⁻¹. */
export function correctedError(
  leaveOneOut: number,
  rows: number,
  terms: number,
  inverseTrace: number,
): number {
  return leaveOneOut * (rows / (rows - terms)) * (1 + inverseTrace);
}

/**
 * Fits each target by the given columns, through Householder's QR. The columns are destroyed.
 * Undefined when they are dependent to rounding.
 */
export function leastSquares(columns: Float64Array[], targets: Float64Array[]): LinearFit[] | undefined {
  const terms = columns.length;
  const rows = columns[0].length;
  const original = columns.map((column) => column.slice());
  const rotated = targets.map((target) => target.slice());
  const diagonal = new Float64Array(terms);
  for (let k = 0; k < terms; k++) {
    const reflector = columns[k];
    const norm = Math.sqrt(dot(reflector, reflector, k));
    if (!(norm > 1e-12 * Math.sqrt(dot(original[k], original[k])))) return undefined;
    diagonal[k] = reflector[k] > 0 ? -norm : norm;
    reflector[k] -= diagonal[k];
    const scale = 1 / (diagonal[k] * reflector[k]);
    for (const other of [...columns.slice(k + 1), ...rotated]) {
      addScaled(other, scale * dot(reflector, other, k), reflector, k);
    }
  }

  const coefficients = rotated.map((target) => {
    const solution = target.slice(0, terms);
    for (let k = terms - 1; k >= 0; k--) {
      solution[k] /= diagonal[k];
      for (let i = 0; i < k; i++) solution[i] -= solution[k] * columns[k][i];
    }
    return solution;
  });

  /** |R⁻ᵀ v|² for a v whose entries before `from` are zero; v is overwritten. */
  const inverseNorm = (v: Float64Array, from: number): number => {
    for (let k = from; k < terms; k++) v[k] = (v[k] - dot(columns[k], v, from, k)) / diagonal[k];
    return dot(v, v, from);
  };

  const row = new Float64Array(terms);
  const leaveOneOut = targets.map(() => 0);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < terms; k++) row[k] = original[k][i];
    const residuals = targets.map((target, j) => target[i] - dot(row, coefficients[j]));
    const freedom = Math.max(1 - inverseNorm(row, 0), Number.EPSILON);
    residuals.forEach((residual, j) => (leaveOneOut[j] += (residual / freedom) ** 2 / rows));
  }
  let inverseTrace = 0;
  for (let k = 0; k < terms; k++) inverseTrace += inverseNorm(row.fill(0).fill(1, k, k + 1), k);
  return coefficients.map((own, j) => ({
    coefficients: own,
    squaredError: correctedError(leaveOneOut[j], rows, terms, inverseTrace),
  }));
}
