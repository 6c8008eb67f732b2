// Least squares by Cholesky's factor of AᵀA. That squares the condition, so the factor is sharpened by a second
// pass where it matters (CholeskyQR2, Yamamoto and others 2015), and the solution is refined with true residuals.
import type { Block } from "./block.js";
import { accumulate, EXTENTS, product } from "./products.js";
import { factorise, invertFactor } from "./triangular.js";
import type { Workspace } from "./workspace.js";

/** Bounds on the squared condition: one pass will do, and two will. */
const [MILD, WORST] = [1e7, 1e13];
/** Rows whose leverages are found together. */
const STRETCH = 512;

function squaredRows({ numbers }: Workspace, block: Block, out: Float64Array, first: number): void {
  for (let i = 0; i < block.rows; i++) {
    let total = 0;
    for (let at = block.at(i), end = at + block.columns; at < end; at++) total += numbers[at] * numbers[at];
    out[first + i] = total;
  }
}

/** A lower triangular W for which A Wᵀ is orthonormal, and about the squared condition of A with its columns scaled alike. */
function whitener(space: Workspace, a: Block): { w: Block; condition: number } | undefined {
  const gram = product(space, a.transposed, a, EXTENTS.upperResult);
  const squares = Float64Array.from({ length: gram.rows }, (_, j) => space.numbers[gram.at(j, j)]);
  if (!factorise(space, gram)) return undefined;
  const w = invertFactor(space, gram);
  const { numbers } = space;
  let condition = 0;
  for (let i = 0; i < w.rows; i++)
    for (let j = 0, row = w.at(i); j <= i; j++) condition += numbers[row + j] * numbers[row + j] * squares[j];
  return condition < WORST ? { w, condition } : undefined;
}

export interface Influence {
  leverages: Float64Array;
  /** For each row, the squared distance by which a unit error there moves the coefficients. */
  pulls: Float64Array;
}

function influenceOf(space: Workspace, a: Block, w: Block): Influence {
  const [leverages, pulls] = [0, 1].map(() => new Float64Array(a.rows));
  for (let first = 0; first < a.rows; first += STRETCH) {
    space.scoped(() => {
      const white = product(space, a.part(first, STRETCH), w.transposed, EXTENTS.upperRight);
      squaredRows(space, white, leverages, first);
      squaredRows(space, product(space, white, w, EXTENTS.lowerRight), pulls, first);
    });
  }
  return { leverages, pulls };
}

/** Fits each column of the targets, which become the residuals. Undefined, with no change, if A is too near singular. */
export function solveNormalEquations(
  space: Workspace,
  a: Block,
  targets: Block,
): (Influence & { coefficients: Block; whitener: Block }) | undefined {
  const first = whitener(space, a);
  if (!first) return undefined;
  let { w } = first;
  let influence = first.condition < MILD ? influenceOf(space, a, w) : undefined;
  // An error is divided by one less the leverage, which needs its digits too.
  if (!influence?.leverages.every((leverage) => 1 - leverage > 1e-10 * first.condition)) {
    const second = whitener(space, product(space, a, w.transposed, EXTENTS.upperRight));
    if (!second) return undefined;
    w = product(space, second.w, w, EXTENTS.lowerLeft);
    influence = influenceOf(space, a, w);
  }
  const coefficients = space.zeros(a.columns, targets.columns);
  for (let round = first.condition < MILD ? 2 : 4; round > 0; round--) {
    space.scoped(() => {
      const white = product(space, w, product(space, a.transposed, targets), EXTENTS.lowerLeft);
      const change = product(space, w.transposed, white, EXTENTS.upperLeft);
      accumulate(space, targets, a, change, -1);
      for (let i = 0; i < change.rows * change.rowStep; i++)
        space.numbers[coefficients.start + i] += space.numbers[change.start + i];
    });
  }
  return { ...influence, coefficients, whitener: w };
}
