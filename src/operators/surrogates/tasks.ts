import { task } from "../../graph/context.js";
import { rowFiller, type UniformTable } from "../../numerics/designs/rows.js";
import { fitProcess } from "../../numerics/kriging/fit.js";
import { basisEvaluator, type Basis } from "../../numerics/polynomials/basis.js";
import { regress } from "../../numerics/polynomials/fit.js";
import { project } from "../../numerics/polynomials/grids.js";
import { approximate, type Iterate, type Schedule } from "../../numerics/stochastic-approximation.js";

export const regression = task(import.meta.url, "regression", regress);
export const projection = task(import.meta.url, "projection", project);
export const kriging = task(import.meta.url, "kriging", fitProcess);

interface Stretch {
  iterate: Iterate;
  schedule: Schedule;
  until: number;
  basis: Basis;
  /** For each draw, its uniform numbers and the basis's variables that follow from them. */
  random: UniformTable;
  variables: Float64Array;
}

/** The kernel takes z and a draw's uniform numbers, and gives H. */
export const approximating = task(
  import.meta.url,
  "approximating",
  ({ iterate, schedule, until, basis, random, variables }: Stretch, kernel) => {
    const evaluate = basisEvaluator(basis);
    const uniforms = new Float64Array(random.count * random.width);
    rowFiller(random)(0, random.count, uniforms);
    const [row, residual] = [new Float64Array(random.width), new Float64Array(kernel.outputs)];
    const failures: { count: number; first?: { row: number; z: number[]; reason?: string } } = { count: 0 };
    approximate(iterate, schedule, until, {
      basisAt: (draw) => evaluate(variables, draw * basis.dimension),
      residualAt(draw, z) {
        for (let j = 0; j < row.length; j++) row[j] = uniforms[draw * row.length + j];
        kernel.run(1, residual, z, row);
        if (residual.every(Number.isFinite)) return residual;
        if (failures.count++ === 0) failures.first = { row: draw, z: [...z], reason: kernel.reason(0) };
        return undefined;
      },
    });
    return { iterate, failures };
  },
);
