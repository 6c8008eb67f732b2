import { SIDE } from "../simd/loops.js";

export function padded(length: number): number {
  return Math.ceil(length / SIDE) * SIDE;
}

/**
 * A matrix in a workspace, or a part of one. Loops run on to the next multiple of four rows and
 * columns, so a whole matrix is padded with zeros, and a part that is written to ends at such a multiple.
 */
export class Block {
  constructor(
    readonly start: number,
    readonly rows: number,
    readonly columns: number,
    readonly rowStep: number,
    readonly columnStep = 1,
  ) {}

  at(row: number, column = 0): number {
    return this.start + row * this.rowStep + column * this.columnStep;
  }

  /** It stops at the edges. */
  part(row: number, rows: number, column = 0, columns = this.columns): Block {
    return new Block(
      this.at(row, column),
      Math.min(rows, this.rows - row),
      Math.min(columns, this.columns - column),
      this.rowStep,
      this.columnStep,
    );
  }

  get transposed(): Block {
    return new Block(this.start, this.columns, this.rows, this.columnStep, this.rowStep);
  }
}
