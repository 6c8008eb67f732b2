// The largest eigenpairs of a symmetric matrix, by the block Lanczos method with full reorthogonalisation.
import type { Eigenpairs } from "../linear/eigen.js";
import { addScaled, dot } from "../linear/vectors.js";
import { fillUniform, substream } from "../random.js";
import { SIDE } from "../simd/loops.js";
import { padded, type Block } from "./block.js";
import { accumulate, product } from "./products.js";
import { symmetricEigen } from "./symmetric-eigen.js";
import type { SymmetricMatrix } from "./symmetric.js";
import type { Workspace } from "./workspace.js";

/** `least` is the lowest eigenvalue that was seen. */
export type Leading = Eigenpairs & { least: number };
/** How many pairs, given estimates from below of the leading values. */
export type Wanted = (values: number[]) => number;

const DENSE_LIMIT = 100;
/** On a residual, as a share of the largest eigenvalue. */
const TOLERANCE = 1e-11;

class Lanczos {
  /** A row for each vector. The block after the last one holds that one's images, less their parts in the basis. */
  basis: Block;
  /** The lower triangle of the matrix in the basis. */
  readonly projected: Float64Array[] = [];
  private readonly random = substream(new Int32Array(4), 0);

  constructor(
    private readonly matrix: SymmetricMatrix,
    private readonly width: number,
  ) {
    this.basis = matrix.space.zeros(0, matrix.size);
  }

  growTo(goal: number): void {
    const { matrix, width, projected } = this;
    const { space } = matrix;
    if (goal + 2 * width > this.basis.rows)
      this.basis = space.copy(space.zeros(2 * goal + 2 * width, matrix.size), this.basis);
    for (let size = projected.length; size < goal; size += width) {
      const block = this.basis.part(size, width);
      // A vector that lost most of itself is mostly rounding, and goes round again.
      this.orthonormalise(block);
      do space.scoped(() => this.project(block, size));
      while (this.orthonormalise(block) < 0.7);
      const images = this.basis.part(size + width, width);
      matrix.multiply(images, block);
      space.scoped(() => {
        const parts = this.project(images, size + width);
        for (let j = 0; j < width; j++)
          projected.push(
            Float64Array.from({ length: size + j + 1 }, (_, i) => space.numbers[parts.at(i, j)]),
          );
      });
    }
  }

  ritz(entries: number): ReturnType<typeof symmetricEigen> {
    const { projected } = this;
    const { space } = this.matrix;
    const small = space.zeros(projected.length, projected.length);
    projected.forEach((row, i) => {
      space.numbers.set(row, small.at(i));
      space.copy(small.transposed.part(i, 1), small.part(i, 1, 0, i));
    });
    return symmetricEigen(space, small, entries);
  }

  /** Whether each of the first Ritz pairs is close enough, from the last entries of their vectors. */
  isConverged(tails: Block, count: number, allowed: number): boolean {
    const { space } = this.matrix;
    const residuals = product(
      space,
      tails.part(0, count),
      this.basis.part(this.projected.length, this.width),
    );
    return rowsOf(space, residuals).every((residual) => Math.sqrt(dot(residual, residual)) <= allowed);
  }

  /** Takes the first vectors of the basis out of the block, and gives how much of each there was. */
  private project(block: Block, count: number): Block {
    const { space } = this.matrix;
    const basis = this.basis.part(0, count);
    const parts = product(space, basis, block.transposed);
    accumulate(space, block, parts.transposed, basis, -1);
    return parts;
  }

  /** Gives the least length that was left of a vector. One of which nothing is left starts afresh. */
  private orthonormalise(block: Block): number {
    const vectors = rowsOf(this.matrix.space, block);
    const lengths = vectors.map((vector, j) => {
      for (const earlier of vectors.slice(0, j)) addScaled(vector, -dot(earlier, vector), earlier);
      const length = Math.sqrt(dot(vector, vector));
      if (length < 1e-15) {
        fillUniform(this.random, vector, 0, vector.length);
        for (let i = 0; i < vector.length; i++) vector[i] -= 0.5;
      }
      const scale = 1 / Math.sqrt(dot(vector, vector));
      for (let i = 0; i < vector.length; i++) vector[i] *= scale;
      return length;
    });
    return Math.min(...lengths);
  }
}

function rowsOf(space: Workspace, block: Block): Float64Array[] {
  return Array.from({ length: block.rows }, (_, i) => space.row(block, i));
}

function leading(space: Workspace, values: number[], vectors: Block): Leading {
  return {
    values: values.slice(0, vectors.rows),
    vectors: rowsOf(space, vectors).map((row) => row.slice()),
    least: values.at(-1)!,
  };
}

/** Undefined when the basis would be most of the space. */
function byLanczos(matrix: SymmetricMatrix, wanted: Wanted, width: number): Leading | undefined {
  const { space } = matrix;
  const lanczos = new Lanczos(matrix, width);
  for (let goal = 6 * width; goal + 2 * width < 0.7 * matrix.size;) {
    lanczos.growTo(goal);
    const size = lanczos.projected.length;
    const { count, isDone } = space.scoped(() => {
      const { values, vectors } = lanczos.ritz(width);
      const count = wanted(values);
      return {
        count,
        isDone: count <= size - width && lanczos.isConverged(vectors, count, TOLERANCE * Math.abs(values[0])),
      };
    });
    if (isDone) {
      const { values, vectors } = lanczos.ritz(size);
      return leading(space, values, product(space, vectors.part(0, count), lanczos.basis.part(0, size)));
    }
    goal = padded(Math.max(1.15 * size, Math.min(2 * count + 8 * width, 3 * size)));
  }
  return undefined;
}

/** The matrix's largest eigenvalue should be about 1, or not far below. */
export function leadingEigenpairs(matrix: SymmetricMatrix, wanted: Wanted): Leading {
  const { space, size } = matrix;
  matrix.mirror();
  for (let width = SIDE; size > DENSE_LIMIT; width *= 4) {
    const found = space.scoped(() => byLanczos(matrix, wanted, width));
    if (!found) break;
    // A Krylov space finds only as many copies of a repeated eigenvalue as its block is wide. A cube's symmetry makes six.
    const { values } = found;
    const mayHide = (value: number, k: number): boolean =>
      k + width < values.length &&
      value - values.at(-1)! > 10 * TOLERANCE * values[0] &&
      value > 100 * TOLERANCE * values[0] &&
      value - values[k + width - 1] <= 10 * TOLERANCE * values[0];
    if (!values.some(mayHide)) return found;
  }
  const { values, vectors } = symmetricEigen(space, matrix.whole());
  return leading(space, values, vectors.part(0, wanted(values)));
}
