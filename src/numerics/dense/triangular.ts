// Cholesky's factor and its inverse, a band of rows at a time. Most of the work is then in products.
import type { Block } from "./block.js";
import { accumulate, EXTENTS } from "./products.js";
import { rowsCall, type Workspace } from "./workspace.js";

const BAND = 64;

function divide(numbers: Float64Array, from: number, to: number, divisor: number): void {
  for (let i = from; i < to; i++) numbers[i] /= divisor;
}

/** Turns the upper triangle of A into R, where A = Rᵀ R; the rest is spoilt. False if A is not positive definite. */
export function factorise(space: Workspace, a: Block): boolean {
  const n = a.rows;
  for (let first = 0; first < n; first += BAND) {
    const [band, above] = [a.part(first, BAND, first), a.part(0, first, first)];
    accumulate(space, band, above.transposed.part(0, BAND), above, -1);
    for (let i = 0; i < band.rows; i++) {
      const even = i & ~1;
      space.perform(rowsCall(band.part(i, 1, even), band.transposed.part(i, 1), band.part(0, i, even), -1));
      const pivot = space.numbers[band.at(i, i)];
      if (!(pivot > 0 && pivot < Infinity)) return false;
      divide(space.numbers, band.at(i, i), band.at(i, band.columns), Math.sqrt(pivot));
    }
  }
  return true;
}

/** R⁻ᵀ, which is lower triangular, from the upper triangle of R. */
export function invertFactor(space: Workspace, r: Block): Block {
  const n = r.rows;
  const inverse = space.zeros(n, n);
  for (let first = 0; first < n; first += BAND) {
    const [band, lower] = [inverse.part(first, BAND, 0, first + BAND), r.transposed.part(first, BAND)];
    accumulate(
      space,
      band.part(0, BAND, 0, first),
      lower.part(0, BAND, 0, first),
      inverse.part(0, first),
      -1,
      EXTENTS.lowerRight,
    );
    for (let i = 0; i < band.rows; i++) {
      space.numbers[band.at(i, first + i)] = 1;
      space.perform(rowsCall(band.part(i, 1), lower.part(i, 1, first), band.part(0, i), -1));
      divide(space.numbers, band.at(i), band.at(i, first + i + 1), space.numbers[lower.at(i, first + i)]);
    }
  }
  return inverse;
}
