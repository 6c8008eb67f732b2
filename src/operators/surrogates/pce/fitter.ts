import type { Context } from "../../../graph/context.js";
import { ArgumentError } from "../../../graph/params.js";
import { recordingsOf } from "../../../graph/recorded.js";
import type { Sampling } from "../../../graph/sampling.js";
import { brief, count } from "../../../messages/wording.js";
import { levelsOf, repeatsIn } from "../../../numerics/coverage/twins.js";
import { columns, concatenate } from "../../../numerics/linear/vectors.js";
import {
  basisOf,
  pruned,
  seriesEvaluator,
  usedTerms,
  type Basis,
} from "../../../numerics/polynomials/basis.js";
import { buildGrid } from "../../../numerics/polynomials/grids.js";
import { FURTHER_DEGREES, truncationErrors } from "../../../numerics/polynomials/truncation.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { LONGEST_RULE } from "../../laws/gauss.js";
import { accuracyOf, checkRuns, type Accuracy } from "../accuracy.js";
import { Coverage } from "../coverage.js";
import type { Expansion } from "../expansion.js";
import {
  byCoordinate,
  chooseGerms,
  chooseVariables,
  germDesign,
  isBounded,
  type Germs,
  type Variable,
} from "../germs.js";
import { tripleDegree } from "../intrusive.js";
import { evaluateGrid, nodesPerInput, rulesOf } from "../rules.js";
import { Runs } from "../runs.js";
import { projection, regression } from "../tasks.js";
import { galerkinCoefficients } from "./galerkin.js";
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

/** Recorded runs at one point become one, or leaving each out would leave its twins in. */
function merged(
  { points, values, weights, count: runs }: Runs,
  size: number,
): Pick<Runs, "points" | "values" | "weights"> {
  const dimension = points.length / runs;
  const twins = levelsOf(
    Array.from({ length: runs }, (_, row) => points.subarray(row * dimension, (row + 1) * dimension).join()),
  );
  if (twins.length === runs) return { points, values, weights };
  return {
    points: concatenate(twins.map(([row]) => points.subarray(row * dimension, (row + 1) * dimension))),
    values: concatenate(
      twins.map(
        (rows) =>
          columnMoments(
            concatenate(rows.map((row) => values.subarray(row * size, (row + 1) * size))),
            rows.length,
            size,
          ).mean,
      ),
    ),
    weights: Float64Array.from(twins, (rows) => (rows.length * twins.length) / runs),
  };
}

/** Fits one quantity at one degree after another, and pays for each scattered run once. */
export class Fitter {
  readonly runs: Runs;
  private readonly variables: Variable[];
  private coverage?: Coverage;

  constructor(
    private readonly request: Request & Pick<Sampling, "design">,
    private readonly context: Context,
  ) {
    this.variables = chooseVariables(request.of.inputs, context.engine);
    this.runs = new Runs(request.of, this.variables, request.design, context);
  }

  /** For a method that samples. */
  checkDesign(): void {
    this.coverage?.warnIfThin(this.context);
  }

  /** With `oversampling`, a regression takes that many times its usual runs, and reaches out to where the degree needs them. */
  async fit(degree: number, oversampling?: number): Promise<Fit> {
    const { of, method, n } = this.request;
    const highest =
      method === "quadrature"
        ? nodesPerInput(of, n, degree + 1) - 1
        : method === "galerkin"
          ? tripleDegree(degree)
          : degree;
    const germs = chooseGerms(of.inputs, highest, this.context.engine);
    const plan = planFit(this.request, degree, germs);
    const basis = basisOf(plan.terms, germs.recurrences.length, germs.recurrences);
    const { points, ...found } = await (plan.combination
      ? this.project(basis, plan, germs)
      : this.regress(basis, plan, degree, oversampling));
    const accuracy = accuracyOf(
      of,
      found.squaredErrors,
      columnMoments(this.runs.values, this.runs.count, of.size, this.runs.weights),
    );
    return { degree, points, accuracy, expansion: { ...found, ...pruned(found), variables: this.variables } };
  }

  /** For a method that samples the inputs' own laws: the fit, with the error that its missing terms leave in their tails. */
  withTails(fit: Fit): Fit {
    const { of } = this.request;
    const { engine } = this.context;
    const { expansion } = fit;
    const hasTail = byCoordinate(of.inputs, ({ law }) => [!law.atoms && !isBounded(law, engine)]);
    const highest = expansion.basis.degree + FURTHER_DEGREES;
    if (!hasTail.includes(true) || highest >= LONGEST_RULE) return fit;
    const { recurrences } = chooseGerms(of.inputs, highest, engine);
    const unbounded = recurrences.map((recurrence, j) => (hasTail[j] ? recurrence : undefined));
    const found = truncationErrors(expansion, unbounded, this.runs.points, this.runs.values);
    const squaredErrors = expansion.squaredErrors.map((own, j) => Math.max(own, found.squaredErrors[j]));
    const meanErrors = expansion.meanErrors.map((own, j) => Math.hypot(own, found.meanShifts[j]));
    const accuracy = accuracyOf(of, squaredErrors, fit.accuracy.moments);
    return { ...fit, accuracy, expansion: { ...expansion, squaredErrors, meanErrors } };
  }

  private async regress(
    basis: Basis,
    { terms, runs: wanted }: Plan,
    degree: number,
    oversampling?: number,
  ): Promise<Found> {
    const { runs, request, context } = this;
    const { size } = request.of;
    const isSparse = request.method === "lars";
    // Under a normal law, the squares of the polynomials up to this degree have about this spread.
    await runs.growTo(
      wanted * (oversampling ?? 1),
      oversampling ? Math.sqrt(1 + (2 * degree) / (basis.dimension + 1)) : 1,
    );
    const { points, values, weights } =
      recordingsOf(request.of).length > 0 && request.of.inputs.some(({ law }) => !law.atoms)
        ? merged(runs, size)
        : runs;
    if (weights.length <= (isSparse ? 2 : terms.length))
      throw tooFewRuns(
        weights.length,
        terms.length,
        describeBasis(request.of, degree, brief(terms.length)),
        false,
      );
    this.coverage ??= await Coverage.of(request.of, runs, context);
    const twins = this.coverage.twinsAmong(points);
    const width = isSparse ? Math.ceil(size / MOST_PARTS) : size;
    const parts = await Promise.all(
      Array.from({ length: Math.ceil(size / width) }, (_, part) => {
        const outputs = Math.min(width, size - part * width);
        return context.engine[width < size ? "work" : "workTogether"](regression, {
          basis,
          isSparse,
          outputs,
          points,
          weights,
          twins,
          values: columns(values, size, part * width, outputs),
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
    const distinct = weights.length - repeatsIn(twins).size;
    const coefficients = concatenate(parts.map((part) => part.coefficients));
    // With few runs for each term, most of the error lies in corners that the runs may have missed.
    const allowance = 1 + 3 * Math.min(usedTerms({ basis, coefficients }).length / distinct, 1);
    const meanErrors = squaredErrors.map((error) => allowance * Math.sqrt(error / distinct));
    return { basis, coefficients, squaredErrors, meanErrors, points: runs.count };
  }

  private async project(basis: Basis, { combination }: Plan, germs: Germs): Promise<Found> {
    const { runs, context } = this;
    const { of, method } = this.request;
    const grid = buildGrid(
      combination!,
      basis.dimension,
      rulesOf(germs, combination!.length > 1 || method === "sparse_grid"),
    );
    const points = method === "galerkin" ? 1 : grid.nodes.length / basis.dimension;
    // The nodes themselves cannot show the error: in one dimension the expansion passes through them all.
    await runs.growTo(checkRuns(points));
    const coefficients =
      method === "galerkin"
        ? await galerkinCoefficients(of, basis, grid, germs, context)
        : await context.engine.work(projection, {
            basis,
            recurrences: germs.recurrences,
            parts: grid.parts,
            values: await evaluateGrid(of, germDesign(of.inputs, germs.variables, grid.nodes), context),
            outputs: of.size,
          });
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
