import type { Block } from "../dense/block.js";
import { solveNormalEquations } from "../dense/normal-equations.js";
import type { Workspace } from "../dense/workspace.js";
import { addScaled, dot, sum } from "./vectors.js";

export interface LinearFit {
  coefficients: Float64Array;
  /** The corrected mean squared error at a point when the fit leaves that point out. */
  squaredError: number;
}

/**
 * `left` holds the errors at each row when it is left out, and `pulls` the squared distance by which a unit
 * error at each row moves the coefficients. Chapelle, Vapnik and Bengio (2002) correct with the mean error
 * times the sum of the pulls. The jackknife pairs them, and so sees a fit that hangs on its outermost rows.
 */
export function correctedError(left: Float64Array, pulls: Float64Array, terms: number): number {
  const rows = left.length;
  let [squares, pulled] = [0, 0];
  for (let i = 0; i < rows; i++) {
    squares += left[i] * left[i];
    pulled += left[i] * left[i] * pulls[i];
  }
  const mean = squares / rows;
  return (rows / (rows - terms)) * (mean + Math.max(mean * sum(pulls), pulled));
}

/** Fits each target by the columns of A. Undefined when those are dependent to rounding. */
export function leastSquares(space: Workspace, a: Block, targets: Float64Array[]): LinearFit[] | undefined {
  const columnsOf = (block: Block): Float64Array[] =>
    Array.from({ length: block.columns }, (_, j) =>
      new Float64Array(block.rows).map((_, i) => space.numbers[block.at(i, j)]),
    );
  const residuals = space.zeros(a.rows, targets.length);
  targets.forEach((target, j) => target.forEach((value, i) => (space.numbers[residuals.at(i, j)] = value)));
  const fit = solveNormalEquations(space, a, residuals);
  if (!fit) return byHouseholder(columnsOf(a), targets);
  const coefficients = columnsOf(fit.coefficients);
  return columnsOf(residuals).map((own, j) => ({
    coefficients: coefficients[j],
    squaredError: correctedError(
      own.map((residual, i) => residual / Math.max(1 - fit.leverages[i], Number.EPSILON)),
      fit.pulls,
      a.columns,
    ),
  }));
}

/** Slow, but it bears any condition. The columns are destroyed. */
function byHouseholder(columns: Float64Array[], targets: Float64Array[]): LinearFit[] | undefined {
  const terms = columns.length;
  const rows = columns[0].length;
  const original = columns.map((column) => column.slice());
  const rotated = targets.map((target) => target.slice());
  const diagonal = new Float64Array(terms);
  for (let k = 0; k < terms; k++) {
    const reflector = columns[k];
    const norm = Math.sqrt(dot(reflector, reflector, k));
    if (!(norm > 1e-12 * Math.sqrt(dot(original[k], original[k])))) return undefined;
    diagonal[k] = reflector[k] > 0 ? -norm : norm;
    reflector[k] -= diagonal[k];
    const scale = 1 / (diagonal[k] * reflector[k]);
    for (const other of [...columns.slice(k + 1), ...rotated]) {
      addScaled(other, scale * dot(reflector, other, k), reflector, k);
    }
  }

  const coefficients = rotated.map((target) => {
    const solution = target.slice(0, terms);
    for (let k = terms - 1; k >= 0; k--) {
      solution[k] /= diagonal[k];
      for (let i = 0; i < k; i++) solution[i] -= solution[k] * columns[k][i];
    }
    return solution;
  });

  const [row, pulls] = [new Float64Array(terms), new Float64Array(rows)];
  const left = targets.map(() => new Float64Array(rows));
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < terms; k++) row[k] = original[k][i];
    const residuals = targets.map((target, j) => target[i] - dot(row, coefficients[j]));
    // The row becomes R⁻ᵀ a, whose square is its leverage, and then R⁻¹ of that.
    for (let k = 0; k < terms; k++) row[k] = (row[k] - dot(columns[k], row, 0, k)) / diagonal[k];
    const freedom = Math.max(1 - dot(row, row), Number.EPSILON);
    residuals.forEach((residual, j) => (left[j][i] = residual / freedom));
    for (let k = terms - 1; k >= 0; k--) addScaled(row.subarray(0, k), -(row[k] /= diagonal[k]), columns[k]);
    pulls[i] = dot(row, row);
  }
  return coefficients.map((own, j) => ({
    coefficients: own,
    squaredError: correctedError(left[j], pulls, terms),
  }));
}
