import { leastSquares } from "../linear/least-squares.js";
import { addScaled, column, concatenate, dot } from "../linear/vectors.js";
import { basisEvaluator, type Basis } from "./basis.js";

export interface FitProblem {
  basis: Basis;
  /** Runs × the basis's dimension. */
  points: Float64Array;
  /** Runs × outputs. */
  values: Float64Array;
  outputs: number;
}

/** Each output less its first value: a large offset then costs no digits, and a constant fits exactly. */
function centredTargets({ values, outputs }: FitProblem): Float64Array[] {
  return Array.from({ length: outputs }, (_, j) =>
    column(values, outputs, j).map((value) => value - values[j]),
  );
}

function restoreOffsets(coefficients: Float64Array[], { values }: FitProblem): Float64Array {
  coefficients.forEach((terms, j) => (terms[0] += values[j]));
  return concatenate(coefficients);
}

/**
 * Coefficients (outputs × terms) by least squares, and each output's leave-one-out mean squared error
 * with the small-sample correction of Chapelle, Vapnik and Bengio (2002). Undefined when the points do
 * not determine the coefficients.
 */
export function regress(
  problem: FitProblem,
): { coefficients: Float64Array; squaredErrors: Float64Array } | undefined {
  const { basis, points, values, outputs } = problem;
  const runs = values.length / outputs;
  const evaluate = basisEvaluator(basis);
  const columns = Array.from(basis.parent, () => new Float64Array(runs));
  for (let i = 0; i < runs; i++)
    evaluate(points, i * basis.dimension).forEach((term, t) => (columns[t][i] = term));
  const fit = leastSquares(columns, centredTargets(problem));
  if (!fit) return undefined;
  const correction = (runs / (runs - columns.length)) * (1 + fit.inverseTrace);
  return {
    coefficients: restoreOffsets(fit.coefficients, problem),
    squaredErrors: Float64Array.from(fit.leaveOneOut, (error) => error * correction),
  };
}

/** Coefficients (outputs × terms) as inner products under a quadrature rule. */
export function project(problem: FitProblem & { weights: Float64Array }): Float64Array {
  const { basis, points, weights } = problem;
  const evaluate = basisEvaluator(basis);
  const targets = centredTargets(problem);
  // Centring on the mean keeps a far node's huge value from drowning the rest.
  const means = targets.map((target) => dot(target, weights));
  const coefficients = targets.map(() => new Float64Array(basis.parent.length));
  weights.forEach((weight, i) => {
    const terms = evaluate(points, i * basis.dimension);
    targets.forEach((target, j) => addScaled(coefficients[j], weight * (target[i] - means[j]), terms, 1));
  });
  coefficients.forEach((terms, j) => (terms[0] = means[j]));
  return restoreOffsets(coefficients, problem);
}

/** A function that writes the expansion's outputs at a point, without allocating. */
export function expansionEvaluator(
  basis: Basis,
  coefficients: Float64Array,
): (out: Float64Array, point: Float64Array) => void {
  const evaluate = basisEvaluator(basis);
  const size = basis.parent.length;
  const rows = Array.from({ length: coefficients.length / size }, (_, j) =>
    coefficients.subarray(j * size, (j + 1) * size),
  );
  return (out, point) => {
    const terms = evaluate(point, 0);
    for (let j = 0; j < rows.length; j++) out[j] = rows[j][0] + dot(rows[j], terms, 1, size);
  };
}
