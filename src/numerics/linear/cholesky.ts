import type { Block } from "../dense/block.js";
import { product } from "../dense/products.js";
import { factorise, invertFactor } from "../dense/triangular.js";
import type { Workspace } from "../dense/workspace.js";
import { inWorkspace } from "../dense/workspace.js";
import { dot } from "./vectors.js";

function rowsOf(matrix: Float64Array, n: number): Float64Array[] {
  return Array.from({ length: n }, (_, i) => matrix.subarray(i * n, (i + 1) * n));
}

/** From this size on, a matrix is worth copying to where SIMD reaches it. */
const BLOCKED = 48;

/** Runs a step on the lower triangle of a matrix, as the upper one of a block, and copies that of its result back. */
function viaBlocks(
  from: Float64Array,
  to: Float64Array,
  n: number,
  step: (space: Workspace, upper: Block) => Block | undefined,
): Float64Array | undefined {
  return inWorkspace((space) => {
    const given = space.zeros(n, n);
    for (let i = 0, { numbers } = space; i < n; i++)
      for (let j = 0, at = given.at(0, i); j <= i; j++, at += given.rowStep) numbers[at] = from[i * n + j];
    const result = step(space, given);
    if (!result) return undefined;
    for (let i = 0, { numbers } = space; i < n; i++)
      for (let j = 0, at = result.at(0, i); j <= i; j++, at += result.rowStep) to[i * n + j] = numbers[at];
    return to;
  });
}

/** The lower factor L of A = L Lᵀ, n × n by rows, from A's lower triangle; undefined when A is not positive definite. */
export function cholesky(
  a: Float64Array,
  n: number,
  factor: Float64Array = new Float64Array(n * n),
  rows = n < BLOCKED ? rowsOf(factor, n) : [],
): Float64Array | undefined {
  if (n >= BLOCKED)
    return viaBlocks(a, factor, n, (space, upper) => (factorise(space, upper) ? upper : undefined));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const rest = a[i * n + j] - dot(rows[i], rows[j], 0, j);
      if (i === j && !(rest > 0 && rest < Infinity)) return undefined;
      rows[i][j] = i === j ? Math.sqrt(rest) : rest / rows[j][j];
    }
  }
  return factor;
}

/** Makes a function that writes the factor, taking no new arrays, and says whether there is one. */
export function choleskyFactoriser(n: number): (out: Float64Array, a: Float64Array) => boolean {
  const factor = new Float64Array(n * n);
  const rows = rowsOf(factor, n);
  return (out, a) => {
    const isDefinite = cholesky(a, n, factor, rows) !== undefined;
    out.set(factor);
    return isDefinite;
  };
}

/** Turns the n × k matrix X into L⁻¹ X, or into L⁻ᵀ X. */
export function solveTriangular(
  factor: Float64Array,
  x: Float64Array,
  n: number,
  isTransposed: boolean,
): void {
  const k = x.length / n;
  if (k === 1) return void (isTransposed ? solveUpper : solveLower)(factor, x);
  for (let step = 0; step < n; step++) {
    const i = isTransposed ? n - 1 - step : step;
    for (let other = isTransposed ? i + 1 : 0; other < (isTransposed ? n : i); other++) {
      const entry = factor[isTransposed ? other * n + i : i * n + other];
      for (let c = 0; c < k; c++) x[i * k + c] -= entry * x[other * k + c];
    }
    for (let c = 0; c < k; c++) x[i * k + c] /= factor[i * n + i];
  }
}

/** Turns x into L⁻¹ x. */
export function solveLower(factor: Float64Array, x: Float64Array): Float64Array {
  const n = x.length;
  for (let i = 0; i < n; i++) {
    let rest = x[i];
    for (let k = 0; k < i; k++) rest -= factor[i * n + k] * x[k];
    x[i] = rest / factor[i * n + i];
  }
  return x;
}

/** Turns x into L⁻ᵀ x. */
export function solveUpper(factor: Float64Array, x: Float64Array): Float64Array {
  const n = x.length;
  for (let i = n - 1; i >= 0; i--) {
    const value = (x[i] /= factor[i * n + i]);
    for (let k = 0; k < i; k++) x[k] -= factor[i * n + k] * value;
  }
  return x;
}

/** The lower triangle of (L Lᵀ)⁻¹. */
export function inverseFromFactor(factor: Float64Array, n: number): Float64Array {
  return viaBlocks(factor, new Float64Array(n * n), n, (space, upper) => {
    const inverse = invertFactor(space, upper);
    return product(space, inverse.transposed, inverse, (row, column) =>
      column >= row ? [column, n] : undefined,
    );
  })!;
}

/** |L⁻¹ (x - centre)|², the squared distance in the metric of L Lᵀ. `work` is overwritten. */
export function squaredDistance(
  factor: Float64Array,
  x: Float64Array,
  centre: Float64Array,
  work: Float64Array,
): number {
  for (let i = 0; i < x.length; i++) work[i] = x[i] - centre[i];
  return dot(solveLower(factor, work), work);
}
