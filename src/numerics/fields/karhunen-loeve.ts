import { leadingEigenpairs } from "../dense/krylov.js";
import { SymmetricMatrix } from "../dense/symmetric.js";
import { inWorkspace } from "../dense/workspace.js";
import type { Eigenpairs } from "../linear/eigen.js";
import { sum } from "../linear/vectors.js";

export const MOST_MODES = 1000;

export interface SpectrumProblem {
  weights: Float64Array;
  /** A number of modes, or the share of the variance that they must hold. */
  keep: { modes: number } | { energy: number };
}

/** Writes the covariances of one point with the first `out.length` points. */
export type CovarianceRow = (point: number, out: Float64Array) => void;

/** The values are shares of `total`, the field's whole variance. Each vector is √weights times a mode. */
export interface Spectrum extends Eigenpairs {
  total: number;
}

export function trapezoidWeights(grid: Float64Array): Float64Array {
  const last = grid.length - 1;
  return grid.map((_, i) => Math.abs(grid[Math.min(i + 1, last)] - grid[Math.max(i - 1, 0)]) / 2);
}

/** So many rows are also computed above the diagonal, to see that the kernel is symmetric. */
const MIRRORED_ROWS = 200;

/** The first entry that two points of these deviations cannot have, or -1. */
function impossibleEntry(row: Float64Array, sds: Float64Array): number {
  const bound = sds[row.length - 1] * (1 + 1e-10);
  for (let j = 0; j < row.length; j++) if (!(Math.abs(row[j]) <= bound * sds[j])) return j;
  return -1;
}

/** Fills the rows, or says why they cannot be a covariance as far as their entries show. */
function assemble(rows: Float64Array[], rowOf: CovarianceRow): string | undefined {
  const n = rows.length;
  const sds = new Float64Array(n);
  for (const [i, row] of rows.entries()) {
    rowOf(i, row);
    if (!((sds[i] = Math.sqrt(row[i])) < Infinity))
      return `its variance at point ${i + 1} is not zero or more`;
    const odd = impossibleEntry(row, sds);
    if (odd >= 0) return `it gives a correlation outside [-1, 1] for points ${odd + 1} and ${i + 1}`;
  }
  const whole = new Float64Array(n);
  for (let i = 0; i < n; i += Math.ceil(n / MIRRORED_ROWS)) {
    rowOf(i, whole);
    for (let j = i + 1; j < n; j++)
      if (!(Math.abs(whole[j] - rows[j][i]) <= 1e-10 * sds[i] * sds[j]))
        return `it is not symmetric for points ${i + 1} and ${j + 1}`;
  }
  return undefined;
}

/** The fewest of the shares that sum to the energy; infinite if all do not. */
function modesFor(energy: number, shares: number[]): number {
  let held = 0;
  return shares.findIndex((share) => (held += share) >= energy - 1e-12) + 1 || Infinity;
}

/**
 * Nyström's method: with W the weights, the eigenvectors of √W C √W are √W times the modes. Gives a string
 * when the kernel is no covariance. An energy that `MOST_MODES` do not reach gets that many.
 */
export function karhunenLoeve(problem: SpectrumProblem, rowOf: CovarianceRow): Spectrum | string {
  return inWorkspace((space) => {
    const matrix = new SymmetricMatrix(space, problem.weights.length);
    return assemble(matrix.rows, rowOf) ?? spectrumOf(matrix, problem);
  });
}

function spectrumOf(matrix: SymmetricMatrix, { weights, keep }: SpectrumProblem): Spectrum | string {
  const n = weights.length;
  const roots = weights.map(Math.sqrt);
  const total = sum(weights.map((weight, i) => weight * matrix.rows[i][i]));
  matrix.rows.forEach((row, i) => {
    for (let j = 0, scale = roots[i] / (total || 1); j <= i; j++) row[j] *= scale * roots[j];
  });
  const { values, vectors, least } = leadingEigenpairs(matrix, (shares) =>
    "modes" in keep ? keep.modes : Math.min(total ? modesFor(keep.energy, shares) : 1, MOST_MODES, n),
  );
  if (least < -1e-8 * values[0]) return "it has negative eigenvalues";
  // An eigenvector's sign is arbitrary: make its first sizeable entry positive.
  const signed = vectors.map((vector) =>
    vector.find((entry) => Math.abs(entry) > 0.1 / Math.sqrt(n))! < 0
      ? vector.map((entry) => -entry)
      : vector,
  );
  return { values: values.map((share) => Math.max(share, 0)), vectors: signed, total };
}

/** Points × modes, from vectors that are √weights times the modes. */
export function modeTable(vectors: Float64Array[], weights: Float64Array): Float64Array {
  const count = vectors.length;
  return Float64Array.from(
    { length: weights.length * count },
    (_, at) => vectors[at % count][Math.floor(at / count)] / Math.sqrt(weights[Math.floor(at / count)]),
  );
}
