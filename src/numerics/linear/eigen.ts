import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { substream, uniform } from "../random.js";
import type { PackedSymmetric } from "./packed.js";
import { addScaled, dot } from "./vectors.js";

export interface Eigenpairs {
  /** Largest first. */
  values: number[];
  vectors: Float64Array[];
}

/** Every eigenpair of a small symmetric matrix, given by its lower triangle. */
export function symmetricEigenpairs(n: number, entry: (row: number, column: number) => number): Eigenpairs {
  const matrix = new Matrix(n, n);
  for (let i = 0; i < n; i++)
    for (let j = 0; j <= i; j++) matrix.set(i, j, entry(i, j)).set(j, i, entry(i, j));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  const order = realEigenvalues.map((_, i) => i).sort((i, j) => realEigenvalues[j] - realEigenvalues[i]);
  return {
    values: order.map((i) => realEigenvalues[i]),
    vectors: order.map((i) => Float64Array.from(eigenvectorMatrix.getColumn(i))),
  };
}

const DENSE_LIMIT = 150;
/** A Krylov space finds as many copies of a repeated eigenvalue as it has starting vectors. A cube's symmetry makes six. */
const BLOCK = 8;

/**
 * The largest eigenpairs, by Rayleigh-Ritz on a block Krylov space. `wanted` says how many, given estimates
 * from below of the leading values. `least` is the lowest eigenvalue that was seen.
 */
export function leadingEigenpairs(
  matrix: PackedSymmetric,
  wanted: (values: number[]) => number,
): Eigenpairs & { least: number } {
  const n = matrix.size;
  const random = substream(new Int32Array(4), 0);
  const basis: Float64Array[] = [];
  const images: Float64Array[] = [];
  const projected: number[][] = [];
  for (let size = 4 * BLOCK; n > DENSE_LIMIT && size < 0.7 * n;) {
    while (basis.length < size) {
      for (let k = 0; k < 4; k++) {
        const next = images[basis.length - BLOCK]?.slice() ?? new Float64Array(n);
        while (!orthonormalise(next, basis)) next.set(Float64Array.from(next, () => uniform(random) - 0.5));
        basis.push(next);
      }
      for (const image of matrix.timesFour(basis.slice(-4)))
        projected.push(basis.slice(0, images.push(image)).map((vector) => dot(vector, image)));
    }
    const ritz = symmetricEigenpairs(basis.length, (i, j) => projected[i][j]);
    const count = wanted(ritz.values);
    const isConverged = (k: number): boolean => {
      const residual = combine(images, ritz.vectors[k]);
      addScaled(residual, -ritz.values[k], combine(basis, ritz.vectors[k]));
      return Math.sqrt(dot(residual, residual)) <= 1e-11 * Math.abs(ritz.values[0]);
    };
    if (count <= size - BLOCK && Array.from({ length: count }, (_, k) => count - 1 - k).every(isConverged)) {
      return {
        values: ritz.values.slice(0, count),
        vectors: ritz.vectors.slice(0, count).map((vector) => combine(basis, vector)),
        least: ritz.values.at(-1)!,
      };
    }
    size = Math.max(Math.ceil(1.25 * size), Math.min(2 * count + 2 * BLOCK, 2 * size));
  }
  const { values, vectors } = symmetricEigenpairs(n, (i, j) => matrix.rows[i][j]);
  const count = wanted(values);
  return { values: values.slice(0, count), vectors: vectors.slice(0, count), least: values.at(-1)! };
}

/** False when nothing of the vector lies outside the basis. The second sweep removes the first one's rounding. */
function orthonormalise(vector: Float64Array, basis: Float64Array[]): boolean {
  for (let sweep = 0; sweep < 2; sweep++) {
    const before = Math.sqrt(dot(vector, vector));
    for (const other of basis) addScaled(vector, -dot(other, vector), other);
    const after = Math.sqrt(dot(vector, vector));
    if (!(after > 1e-13 * before)) return false;
    for (let i = 0; i < vector.length; i++) vector[i] /= after;
  }
  return true;
}

export function combine(vectors: Float64Array[], weights: Float64Array): Float64Array {
  const out = new Float64Array(vectors[0].length);
  vectors.forEach((vector, i) => addScaled(out, weights[i], vector));
  return out;
}
