import type { Block } from "../dense/block.js";
import { solveNormalEquations } from "../dense/normal-equations.js";
import { EXTENTS, product } from "../dense/products.js";
import type { Workspace } from "../dense/workspace.js";
import { LeftOut, NO_TWINS } from "./leave-out.js";
import { addScaled, dot } from "./vectors.js";

export interface LinearFit {
  coefficients: Float64Array;
  /** The corrected mean squared error at a point when the fit leaves that point out. */
  squaredError: number;
}

/** Fits each target by the columns of A. Undefined when those are dependent to rounding. */
export function leastSquares(
  space: Workspace,
  a: Block,
  targets: Float64Array[],
  twins = NO_TWINS,
): LinearFit[] | undefined {
  const leftOut = new LeftOut(a.rows, twins);
  const columnsOf = (block: Block): Float64Array[] =>
    Array.from({ length: block.columns }, (_, j) =>
      new Float64Array(block.rows).map((_, i) => space.numbers[block.at(i, j)]),
    );
  const residuals = space.zeros(a.rows, targets.length);
  targets.forEach((target, j) => target.forEach((value, i) => (space.numbers[residuals.at(i, j)] = value)));
  const fit = solveNormalEquations(space, a, residuals);
  if (!fit) return byHouseholder(columnsOf(a), targets, leftOut);
  if (twins.groups.length > 0) {
    const directions = product(space, a, fit.whitener.transposed, EXTENTS.upperRight);
    for (let k = 0; k < a.columns; k++) leftOut.add((row) => space.numbers[directions.at(row, k)]);
  }
  const coefficients = columnsOf(fit.coefficients);
  return columnsOf(residuals).map((own, j) => ({
    coefficients: coefficients[j],
    squaredError: leftOut.squaredError(own, fit.leverages, fit.pulls, a.columns),
  }));
}

/** Slow, but it bears any condition. The columns are destroyed. */
function byHouseholder(
  columns: Float64Array[],
  targets: Float64Array[],
  leftOut: LeftOut,
): LinearFit[] | undefined {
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

  const row = new Float64Array(terms);
  const [leverages, pulls] = [0, 1].map(() => new Float64Array(rows));
  const residuals = targets.map(() => new Float64Array(rows));
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < terms; k++) row[k] = original[k][i];
    targets.forEach((target, j) => (residuals[j][i] = target[i] - dot(row, coefficients[j])));
    // The row becomes R⁻ᵀ a, a row of the orthonormal directions, and then R⁻¹ of that.
    for (let k = 0; k < terms; k++) row[k] = (row[k] - dot(columns[k], row, 0, k)) / diagonal[k];
    for (let k = 0; k < terms; k++) original[k][i] = row[k];
    leverages[i] = dot(row, row);
    for (let k = terms - 1; k >= 0; k--) addScaled(row.subarray(0, k), -(row[k] /= diagonal[k]), columns[k]);
    pulls[i] = dot(row, row);
  }
  for (const direction of original) leftOut.add((i) => direction[i]);
  return coefficients.map((own, j) => ({
    coefficients: own,
    squaredError: leftOut.squaredError(residuals[j], leverages, pulls, terms),
  }));
}
