import { leastAngles } from "../linear/least-angles.js";
import { leastSquares } from "../linear/least-squares.js";
import { column, concatenate } from "../linear/vectors.js";
import { basisEvaluator, type Basis } from "./basis.js";

export interface FitProblem {
  basis: Basis;
  /** Runs × the basis's dimension. */
  points: Float64Array;
  /** Runs × outputs. */
  values: Float64Array;
  outputs: number;
  /** For each run, its density under the inputs' law over that with which it was drawn. */
  weights: Float64Array;
  /** Keep only the terms that pay, for each output by itself. */
  isSparse: boolean;
}

export interface Regression {
  /** Outputs × terms. */
  coefficients: Float64Array;
  /** For each output, the corrected leave-one-out mean squared error. */
  squaredErrors: Float64Array;
}

/** Undefined when the points do not determine the coefficients. */
export function regress({
  basis,
  points,
  values,
  outputs,
  weights,
  isSparse,
}: FitProblem): Regression | undefined {
  const runs = values.length / outputs;
  const roots = weights.map(Math.sqrt);
  const evaluate = basisEvaluator(basis);
  const columns = Array.from(basis.parent, () => new Float64Array(runs));
  for (let i = 0; i < runs; i++)
    evaluate(points, i * basis.dimension).forEach((term, t) => (columns[t][i] = roots[i] * term));
  // Each output less its first value: a large offset then costs no digits, and a constant fits exactly.
  const targets = Array.from({ length: outputs }, (_, j) =>
    column(values, outputs, j).map((value, i) => roots[i] * (value - values[j])),
  );
  const fits = isSparse
    ? targets.map((target) => leastAngles(columns, target))
    : leastSquares(columns, targets);
  fits?.forEach(({ coefficients }, j) => (coefficients[0] += values[j]));
  return (
    fits && {
      coefficients: concatenate(fits.map((fit) => fit.coefficients)),
      squaredErrors: Float64Array.from(fits, (fit) => fit.squaredError),
    }
  );
}
