import { inWorkspace } from "../dense/workspace.js";
import { leastAngles } from "../linear/least-angles.js";
import { leastSquares } from "../linear/least-squares.js";
import type { Twins } from "../linear/leave-out.js";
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
  twins?: Twins;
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
  twins,
}: FitProblem): Regression | undefined {
  const runs = values.length / outputs;
  const roots = weights.map(Math.sqrt);
  const evaluate = basisEvaluator(basis);
  // Each output less its first value: a large offset then costs no digits, and a constant fits exactly.
  const targets = Array.from({ length: outputs }, (_, j) =>
    column(values, outputs, j).map((value, i) => roots[i] * (value - values[j])),
  );
  const terms = basis.parent.length;
  const fits = inWorkspace((space) => {
    const table = isSparse ? space.zeros(terms, runs).transposed : space.zeros(runs, terms);
    const { numbers } = space;
    for (let i = 0; i < runs; i++) {
      const row = evaluate(points, i * basis.dimension);
      for (let t = 0, at = table.at(i); t < terms; t++, at += table.columnStep)
        numbers[at] = roots[i] * row[t];
    }
    return isSparse
      ? targets.map((target) => space.scoped(() => leastAngles(space, table.transposed, target, twins)))
      : leastSquares(space, table, targets, twins);
  });
  fits?.forEach(({ coefficients }, j) => (coefficients[0] += values[j]));
  return (
    fits && {
      coefficients: concatenate(fits.map((fit) => fit.coefficients)),
      squaredErrors: Float64Array.from(fits, (fit) => fit.squaredError),
    }
  );
}
