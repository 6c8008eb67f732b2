import { mlMatrix } from "./library.js";
import { addScaled } from "./vectors.js";

export interface Eigenpairs {
  /** Largest first. */
  values: number[];
  vectors: Float64Array[];
}

/** Every eigenpair of a small symmetric matrix, given by its lower triangle. */
export function symmetricEigenpairs(n: number, entry: (row: number, column: number) => number): Eigenpairs {
  const { EigenvalueDecomposition, Matrix } = mlMatrix();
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

export function combine(vectors: Float64Array[], weights: Float64Array): Float64Array {
  const out = new Float64Array(vectors[0].length);
  vectors.forEach((vector, i) => addScaled(out, weights[i], vector));
  return out;
}
