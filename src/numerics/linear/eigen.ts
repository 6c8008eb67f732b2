import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { fillUniform, substream } from "../random.js";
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
/** A Krylov space finds as many copies of a repeated eigenvalue as it has starting vectors. */
const STARTING_VECTORS = 6;

/** The `count` largest eigenpairs of a symmetric n × n matrix, by Rayleigh-Ritz on a block Krylov space. */
export function leadingEigenpairs(matrix: Float64Array, n: number, count: number): Eigenpairs {
  if (n <= DENSE_LIMIT || 3 * count > n) {
    const { values, vectors } = symmetricEigenpairs(n, (i, j) => matrix[i * n + j]);
    return { values: values.slice(0, count), vectors: vectors.slice(0, count) };
  }
  const rows = Array.from({ length: n }, (_, i) => matrix.subarray(i * n, (i + 1) * n));
  const random = substream(new Int32Array(4), 0);
  const basis: Float64Array[] = [];
  const images: Float64Array[] = [];
  const projected: number[][] = [];
  for (
    let size = Math.min(n, 2 * count + 4 * STARTING_VECTORS);
    ;
    size = Math.min(n, Math.ceil(1.4 * size))
  ) {
    while (basis.length < size) {
      const next = images[basis.length - STARTING_VECTORS]?.slice() ?? new Float64Array(n);
      while (!orthonormalise(next, basis)) fillUniform(random, next, 0, n);
      const image = Float64Array.from(rows, (row) => dot(row, next));
      basis.push(next);
      images.push(image);
      projected.push(basis.map((vector) => dot(vector, image)));
    }
    const ritz = symmetricEigenpairs(size, (i, j) => projected[i][j]);
    const values = ritz.values.slice(0, count);
    const vectors = values.map((_, k) => combine(basis, ritz.vectors[k]));
    const converged = values.every((value, k) => {
      const residual = combine(images, ritz.vectors[k]);
      addScaled(residual, -value, vectors[k]);
      return Math.sqrt(dot(residual, residual)) <= 1e-11 * Math.abs(values[0]);
    });
    if (converged || size === n) return { values, vectors };
  }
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

function combine(vectors: Float64Array[], weights: Float64Array): Float64Array {
  const out = new Float64Array(vectors[0].length);
  vectors.forEach((vector, i) => addScaled(out, weights[i], vector));
  return out;
}
