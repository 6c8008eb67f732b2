import type { Context } from "../../../graph/context.js";
import { ArgumentError } from "../../../graph/params.js";
import type { Sampling } from "../../../graph/sampling.js";
import { brief, count } from "../../../messages/wording.js";
import { columns, concatenate } from "../../../numerics/linear/vectors.js";
import { basisOf, pruned, seriesEvaluator, type Basis } from "../../../numerics/polynomials/basis.js";
import { buildGrid } from "../../../numerics/polynomials/grids.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { accuracyOf, checkRuns, type Accuracy } from "../accuracy.js";
import type { Expansion } from "../expansion.js";
import { chooseGerms, chooseVariables, germDesign, type Germs, type Variable } from "../germs.js";
import { evaluateGrid, nodesPerInput, rulesOf } from "../rules.js";
import { Runs } from "../runs.js";
import { projection, regression } from "../tasks.js";
import { describeBasis, planFit, tooFewRuns, type Plan, type Request } from "./plan.js";

export interface Fit {
  degree: number;
  /** The runs that the coefficients come from. */
  points: number;
  expansion: Expansion;
  accuracy: Accuracy;
}

type Found = Omit<Expansion, "variables"> & { points: number };

/** LARS fits each output by itself, so they are shared out in this many parts. */
const MOST_PARTS = 16;

/** Fits one quantity at one degree after another, and pays for each scattered run once. */
export class Fitter {
  private readonly runs: Runs;
  private readonly variables: Variable[];

  constructor(
    private readonly request: Request & Pick<Sampling, "design">,
    private readonly context: Context,
  ) {
    this.variables = chooseVariables(request.of.inputs, context.engine);
    this.runs = new Runs(request.of, this.variables, request.design, context);
  }

  async fit(degree: number): Promise<Fit> {
    const { of, method, n } = this.request;
    const highest = method === "quadrature" ? nodesPerInput(of, n, degree + 1) - 1 : degree;
    const germs = chooseGerms(of.inputs, highest, this.context.engine);
    const plan = planFit(this.request, degree, germs);
    const basis = basisOf(plan.terms, germs.recurrences.length, germs.recurrences);
    const { points, ...found } = await (plan.combination
      ? this.project(basis, plan, germs)
      : this.regress(basis, plan, degree));
    const accuracy = accuracyOf(
      of,
      found.squaredErrors,
      columnMoments(this.runs.values, this.runs.count, of.size),
    );
    return { degree, points, accuracy, expansion: { ...found, ...pruned(found), variables: this.variables } };
  }

  private async regress(basis: Basis, { terms, runs: wanted }: Plan, degree: number): Promise<Found> {
    const { runs, request, context } = this;
    const { size } = request.of;
    const isSparse = request.method === "lars";
    await runs.growTo(wanted);
    if (runs.count <= (isSparse ? 2 : terms.length))
      throw tooFewRuns(
        runs.count,
        terms.length,
        describeBasis(request.of, degree, brief(terms.length)),
        false,
      );
    const width = isSparse ? Math.ceil(size / MOST_PARTS) : size;
    const parts = await Promise.all(
      Array.from({ length: Math.ceil(size / width) }, (_, part) => {
        const outputs = Math.min(width, size - part * width);
        return context.engine.work(regression, {
          basis,
          isSparse,
          outputs,
          points: runs.points,
          values: columns(runs.values, size, part * width, outputs),
        });
      }),
    );
    if (!parts.every((part) => part !== undefined)) {
      throw new ArgumentError(
        "degree",
        `${count(runs.count, "run")} do not determine the coefficients of degree ${degree}`,
        'lower `degree`, take more runs, or use `method = "lars"`',
      );
    }
    const squaredErrors = concatenate(parts.map((part) => part.squaredErrors));
    const meanErrors = squaredErrors.map((error) => Math.sqrt(error / runs.count));
    return {
      basis,
      coefficients: concatenate(parts.map((part) => part.coefficients)),
      squaredErrors,
      meanErrors,
      points: runs.count,
    };
  }

  private async project(basis: Basis, { combination }: Plan, germs: Germs): Promise<Found> {
    const { runs, context } = this;
    const { of } = this.request;
    const { nodes, parts } = buildGrid(combination!, basis.dimension, rulesOf(germs));
    const values = await evaluateGrid(of, germDesign(of.inputs, germs.variables, nodes), context);
    const coefficients = await context.engine.work(projection, {
      basis,
      recurrences: germs.recurrences,
      parts,
      values,
      outputs: of.size,
    });
    // The nodes themselves cannot show the error: in one dimension the expansion passes through them all.
    const points = values.length / of.size;
    await runs.growTo(checkRuns(points));
    const evaluate = seriesEvaluator({ basis, coefficients });
    const [out, squaredErrors] = [new Float64Array(of.size), new Float64Array(of.size)];
    for (let row = 0; row < runs.count; row++) {
      evaluate(out, runs.points.subarray(row * basis.dimension));
      out.forEach(
        (value, j) => (squaredErrors[j] += (value - runs.values[row * of.size + j]) ** 2 / runs.count),
      );
    }
    return { basis, coefficients, squaredErrors, meanErrors: squaredErrors.map(Math.sqrt), points };
  }
}
