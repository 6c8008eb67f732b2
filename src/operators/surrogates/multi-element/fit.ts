import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { normalScore } from "../../../graph/law.js";
import { MOST_STORED } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { sub } from "../../../kernel/algebra.js";
import { sizeOf, type Expr } from "../../../kernel/expr.js";
import type { VariableAt } from "../../../numerics/interpolation/boxes.js";
import { Partition } from "../../../numerics/interpolation/elements.js";
import { normalLogCdf } from "../../../numerics/special/normal.js";
import { tabulate } from "../../laws/measure.js";
import { accuracyOf, checkRuns, measureAccuracy, type Accuracy } from "../accuracy.js";
import { byCoordinate, chooseVariables, germDesign, germVector, type Variable } from "../germs.js";
import { piecewiseQuantity, type Piecewise } from "../interpolate.js";
import { evaluateGrid } from "../rules.js";
import { solveOnMesh } from "./galerkin.js";

const SCATTERED_RUNS = 256;
export const MOST_ELEMENTS = 10_000;
/** A Galerkin mesh whose result misses the tolerance is made again, for one so much smaller. */
const TIGHTENINGS = [1, 1e-2, 1e-4];

export interface Request {
  of: Quantity;
  degree: number;
  /** The parts of each coordinate to start from. */
  parts: number[];
  tolerance?: number;
  max_runs: number;
}

export interface Fitted {
  partition: Partition;
  fit: Piecewise;
  accuracy: Accuracy;
  /** The scattered runs that checked it. */
  runs: Design;
  parity?: Accuracy["parity"];
}

function variableAtOf(of: Quantity, variables: Variable[], context: Context): VariableAt {
  const numbers = (expr: Expr): Float64Array => context.engine.constant(expr);
  const maps = byCoordinate(of.inputs, ({ law }, i) => {
    if (law.germ?.family === "uniform")
      return [(scores: Float64Array) => scores.map((z) => 2 * Math.exp(normalLogCdf(z)) - 1)];
    if (variables[i] !== "own") return [(scores: Float64Array) => scores];
    return Array.from(
      { length: sizeOf(law.shape) },
      (_, j) => (scores: Float64Array) =>
        tabulate(scores, normalScore(law).to, { shape: law.shape, numbers })[j],
    );
  });
  return (coordinate, scores) => maps[coordinate](scores);
}

/** `evaluate` gives the values at a design's points. */
async function partitionOf(
  { of, degree, parts, tolerance, max_runs }: Request,
  evaluate: (design: Design) => Promise<Float64Array>,
  context: Context,
): Promise<Pick<Fitted, "partition" | "fit">> {
  const variables = chooseVariables(of.inputs, context.engine);
  const dimension = parts.length;
  let runs = 0;
  const partition = new Partition({
    dimension,
    outputs: of.size,
    degree,
    variableAt: variableAtOf(of, variables, context),
    evaluate(points) {
      runs += points.length / dimension;
      return evaluate(germDesign(of.inputs, variables, points));
    },
  });
  if (tolerance !== undefined) {
    const design = context.design(of, {
      n: Math.min(SCATTERED_RUNS, Math.ceil(max_runs / 10)),
      design: "sobol",
    });
    await partition.scatter((await context.engine.tabulate(germVector(of.inputs, variables), design)).values);
  }
  partition.divide(parts);
  const mostRuns = Math.min(max_runs, MOST_STORED / (3 * (dimension + of.size)));
  for (let isOpen = true; isOpen;) {
    await partition.fill(tolerance !== undefined);
    if (tolerance === undefined) break;
    const { error, errors, squaredErrors } = accuracyOf(of, partition.squaredErrors(), partition.moments());
    isOpen =
      error > tolerance &&
      runs < mostRuns &&
      partition.leaves.length < MOST_ELEMENTS &&
      partition.refine(errors.map((own, j) => (own > tolerance ? Math.min(own, 1e6) / squaredErrors[j] : 0)));
  }
  return { partition, fit: { variables, cell: partition.cell() } };
}

/** A narrow feature can slip between all the probes, and scattered runs give it one more chance to show. */
async function checked(
  of: Quantity,
  { partition, fit }: Pick<Fitted, "partition" | "fit">,
  probed: Float64Array,
  context: Context,
): Promise<Fitted> {
  const {
    accuracy: { squaredErrors, parity },
    runs,
  } = await measureAccuracy(
    of,
    piecewiseQuantity(of, fit),
    { n: checkRuns(context.engine.evaluations), design: "sobol" },
    context,
  );
  return {
    partition,
    fit,
    parity,
    runs,
    accuracy: accuracyOf(
      of,
      probed.map((own, j) => (squaredErrors[j] > 10 * own ? squaredErrors[j] : own)),
      partition.moments(),
    ),
  };
}

export async function byCollocation(request: Request, context: Context): Promise<Fitted> {
  const found = await partitionOf(request, (design) => evaluateGrid(request.of, design, context), context);
  return checked(request.of, found, found.partition.squaredErrors(), context);
}

/** Each output time has a mesh of its own, so the solution is interpolated on one partition, which the model itself then checks. */
export async function byGalerkin(request: Request, context: Context): Promise<Fitted & { counts: number[] }> {
  const { of, tolerance, max_runs } = request;
  const { engine } = context;
  const variables = chooseVariables(of.inputs, engine);
  const variableAt = variableAtOf(of, variables, context);
  let best: (Fitted & { counts: number[] }) | undefined;
  for (const factor of TIGHTENINGS) {
    const { solved, counts } = await solveOnMesh(
      { ...request, variables, variableAt, tolerance: tolerance && tolerance * factor, mostRuns: max_runs },
      context,
    );
    const found = await partitionOf(
      { ...request, tolerance: tolerance && tolerance / 4, max_runs: Infinity },
      async (design) => (await engine.tabulate(solved, design)).values,
      context,
    );
    const { nodes, weights } = found.partition.diagonals();
    const gaps = new Quantity(
      sub(piecewiseQuantity(of, found.fit).equations, of.equations),
      of.type,
      of.name,
    );
    const values = await evaluateGrid(gaps, germDesign(of.inputs, variables, nodes), context);
    const probed = new Float64Array(of.size);
    values.forEach((gap, i) => (probed[i % of.size] += weights[Math.floor(i / of.size)] * gap * gap));
    const fitted = { ...(await checked(of, found, probed, context)), counts };
    if (!best || fitted.accuracy.error < best.accuracy.error) best = fitted;
    if (tolerance === undefined || best.accuracy.error <= tolerance || engine.evaluations >= max_runs) break;
  }
  return best!;
}
