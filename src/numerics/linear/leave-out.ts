// Leave-one-out says nothing of a row whose twin stays in. Such rows are left out together.
import { dot } from "./vectors.js";

export interface Twins {
  /** Each holds two rows or more. */
  groups: number[][];
  /** The rows of a group lie at nearly one point, so that together they tell a fit no more than one of them. */
  areCopies: boolean;
}

export const NO_TWINS: Twins = { groups: [], areCopies: true };

/** What the runs' errors would be if a least-squares fit left each out, and with it its twins. */
export class LeftOut {
  /** For each group, the inverse of its block of I - H, where H is the fit's hat matrix. */
  private readonly inverses: Float64Array[][];
  private readonly errors: Float64Array;
  private readonly copies: Float64Array;
  private readonly distinct: number;

  constructor(
    rows: number,
    private readonly twins: Twins,
  ) {
    const { groups, areCopies } = twins;
    this.inverses = groups.map((group) =>
      group.map((own) => Float64Array.from(group, (other) => Number(other === own))),
    );
    this.errors = new Float64Array(rows);
    this.copies = new Float64Array(rows).fill(1);
    this.distinct = rows;
    for (const group of areCopies ? groups : []) {
      for (const row of group) this.copies[row] = group.length;
      this.distinct -= group.length - 1;
    }
  }

  /** Takes in one of the fit's orthonormal directions, by Sherman and Morrison's formula. */
  add(entryAt: (row: number) => number): void {
    this.twins.groups.forEach((group, g) => {
      const inverse = this.inverses[g];
      const direction = Float64Array.from(group, entryAt);
      const image = Float64Array.from(inverse, (row) => dot(row, direction));
      const freedom = Math.max(1 - dot(direction, image), Number.EPSILON);
      inverse.forEach((row, i) => {
        for (let j = 0; j < row.length; j++) row[j] += (image[i] * image[j]) / freedom;
      });
    });
  }

  /**
   * The corrected mean squared error. `pulls` holds the squared distance by which a unit error at each row moves the
   * coefficients. Chapelle, Vapnik and Bengio (2002) correct with the mean error times the sum of the pulls. The
   * jackknife pairs them, and so sees a fit that hangs on its outermost rows.
   */
  squaredError(residuals: Float64Array, leverages: Float64Array, pulls: Float64Array, terms: number): number {
    const { errors, copies, distinct } = this;
    const rows = errors.length;
    for (let i = 0; i < rows; i++) errors[i] = residuals[i] / Math.max(1 - leverages[i], Number.EPSILON);
    this.twins.groups.forEach((group, g) => {
      const own = Float64Array.from(group, (row) => residuals[row]);
      group.forEach((row, i) => (errors[row] = dot(this.inverses[g][i], own)));
    });
    let squares = 0;
    let pulled = 0;
    let allPulls = 0;
    for (let i = 0; i < rows; i++) {
      const pull = pulls[i] * copies[i];
      squares += errors[i] * errors[i];
      pulled += errors[i] * errors[i] * pull;
      allPulls += pull;
    }
    const mean = squares / rows;
    const error = (distinct / Math.max(distinct - terms, 1)) * (mean + Math.max(mean * allPulls, pulled));
    // Without its group the fit may be undetermined, and the inverse then overflows.
    return Number.isNaN(error) ? Infinity : error;
  }
}
