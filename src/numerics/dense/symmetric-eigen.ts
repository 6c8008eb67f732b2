// All the eigenvalues of a symmetric matrix: Householder's reduction to three diagonals, and then the implicit
// QR iteration with Wilkinson's shift (Golub and Van Loan 2013, 8.3).
import { dot } from "../linear/vectors.js";
import { padded, type Block } from "./block.js";
import { dotsCall, rowsCall, type Workspace } from "./workspace.js";

/** Gives the diagonal and the one beside it, and applies each reflection to the rows of Z. */
function tridiagonalise(space: Workspace, a: Block, z: Block): Float64Array[] {
  const n = a.rows;
  const [pair, sums] = [space.zeros(2, n), space.zeros(1, z.columns)];
  const { numbers, loops } = space;
  const [v, w, beside] = [space.row(pair, 0), space.row(pair, 1), new Float64Array(n)];
  for (let k = 0; k + 1 < n; k++) {
    const [first, even] = [k + 1, (k + 1) & ~1];
    v.set(space.row(a, k));
    v[k] = w[k] = 0;
    const norm = Math.sqrt(dot(v, v, first));
    if (norm < 1e-140) continue;
    beside[k] = v[first] > 0 ? -norm : norm;
    v[first] -= beside[k];
    // The reflection is I - v vᵀ.
    const scale = 1 / Math.sqrt(-beside[k] * v[first]);
    for (let i = first; i < n; i++) v[i] *= scale;
    space.perform(dotsCall(pair.part(1, 1, first), a.part(first, n, even), pair.part(0, 1, even)));
    const half = dot(v, w, first) / 2;
    for (let i = first; i < n; i++) w[i] -= half * v[i];
    space.row(sums).fill(0);
    space.perform(rowsCall(sums, pair.part(0, 1, first), z.part(first, n)));
    for (let i = first; i < n; i++) {
      loops.subtractRows(
        a.at(i, even),
        pair.at(0, even),
        pair.rowStep,
        2,
        pair.at(1, i),
        -pair.rowStep,
        padded(n) - even,
      );
      loops.subtractRows(z.at(i), sums.start, 0, 1, pair.at(0, i), 0, padded(z.columns));
    }
  }
  return [beside.map((_, k) => numbers[a.at(k, k)]), beside];
}

/** Chases one shifted rotation down the rows from `top` to `bottom`. */
function sweep(
  { numbers, loops }: Workspace,
  d: Float64Array,
  e: Float64Array,
  top: number,
  bottom: number,
  z: Block,
  angle: number,
): void {
  const gap = (d[bottom - 1] - d[bottom]) / (2 * e[bottom - 1]);
  let x = d[top] - d[bottom] + e[bottom - 1] / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, 1));
  let bulge = e[top];
  for (let k = top, length = padded(z.columns); k < bottom; k++) {
    const r = Math.sqrt(x * x + bulge * bulge);
    const cos = r > 0 ? x / r : 1;
    const sin = r > 0 ? -bulge / r : 0;
    if (k > top) e[k - 1] = r;
    const difference = d[k] - d[k + 1];
    const moved = sin * (sin * difference + 2 * cos * e[k]);
    x = e[k] = cos * sin * difference + (cos * cos - sin * sin) * e[k];
    d[k] -= moved;
    d[k + 1] += moved;
    bulge = -sin * e[k + 1];
    if (k + 1 < bottom) e[k + 1] *= cos;
    numbers[angle] = cos;
    numbers[angle + 1] = sin;
    loops.rotate(z.at(k), z.at(k + 1), angle, length);
  }
}

/**
 * The values, largest first, and a row for each with the last `entries` entries of its vector: a few
 * cost far less than all. Both triangles of A are read and spoilt. Its size should be about 1.
 */
export function symmetricEigen(
  space: Workspace,
  a: Block,
  entries = a.rows,
): { values: number[]; vectors: Block } {
  const n = a.rows;
  const [z, vectors, angle] = [space.zeros(n, entries), space.zeros(n, entries), space.zeros(1, 2)];
  for (let j = 0; j < entries; j++) space.numbers[z.at(n - entries + j, j)] = 1;
  const [d, e] = tridiagonalise(space, a, z);
  const negligible = 1e-17 * d.reduce((most, own, k) => Math.max(most, Math.abs(own) + Math.abs(e[k])), 0);
  const isCoupled = (k: number): boolean =>
    Math.abs(e[k]) > negligible + 1e-16 * (Math.abs(d[k]) + Math.abs(d[k + 1]));
  for (let bottom = n - 1; bottom > 0;) {
    let top = bottom;
    while (top > 0 && isCoupled(top - 1)) top--;
    if (top === bottom) bottom--;
    else sweep(space, d, e, top, bottom, z, angle.start);
  }
  const order = Array.from(d.keys()).sort((i, j) => d[j] - d[i]);
  order.forEach((own, place) => space.row(vectors, place).set(space.row(z, own)));
  return { values: order.map((own) => d[own]), vectors };
}
