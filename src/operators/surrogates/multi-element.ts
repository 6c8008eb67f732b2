import type { Context } from "../../graph/context.js";
import { dimensionOf } from "../../graph/inputs.js";
import { normalScore } from "../../graph/law.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, choice, integer, MOST_STORED, number, optional } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { failureParams } from "../../graph/sampling.js";
import { array, surrogate } from "../../graph/types.js";
import type { Expr } from "../../kernel/expr.js";
import { brief, count } from "../../messages/wording.js";
import { Partition } from "../../numerics/interpolation/elements.js";
import { normalLogCdf } from "../../numerics/special/normal.js";
import { shapeMoments } from "../../numerics/statistics/moments.js";
import type { Estimate } from "../analyses/moments/estimate.js";
import { tabulate } from "../laws/measure.js";
import { accuracyOf, checkRuns, measureAccuracy, warnIfPoor, warnIfUnmet } from "./accuracy.js";
import { countsByCoordinate, perCoordinate } from "./counts.js";
import { byCoordinate, chooseVariables, germDesign, requireContinuous, type Variable } from "./germs.js";
import { piecewiseQuantity } from "./interpolate.js";
import { evaluateGrid, requireRoom } from "./rules.js";
import { randomQuantity, requireRandom } from "./runs.js";

const DEFAULT_TOLERANCE = 1e-6;
const MOST_ELEMENTS = 10_000;

function partitionOf(of: Quantity, degree: number, variables: Variable[], context: Context): Partition {
  const numbers = (expr: Expr): Float64Array => context.engine.constant(expr);
  const maps = byCoordinate(of.inputs, ({ law }, i) => {
    if (law.germ?.family === "uniform")
      return [(scores: Float64Array) => scores.map((z) => 2 * Math.exp(normalLogCdf(z)) - 1)];
    if (variables[i] !== "own") return [(scores: Float64Array) => scores];
    return Array.from(
      { length: law.shape.reduce((p, q) => p * q, 1) },
      (_, j) => (scores: Float64Array) =>
        tabulate(scores, normalScore(law).to, { shape: law.shape, numbers })[j],
    );
  });
  return new Partition({
    dimension: maps.length,
    outputs: of.size,
    degree,
    variableAt: (coordinate, scores) => maps[coordinate](scores),
    evaluate: (points) => evaluateGrid(of, germDesign(of.inputs, variables, points), context),
  });
}

/** Runs for one element's grid, and for the probes of its error. */
function elementRuns(dimension: number, degree: number, probing: boolean): number {
  return (degree + 1) ** (dimension - 1) * (degree + 1 + (probing ? dimension * (degree + 2) : 0));
}

export const multi_element = defineOperator({
  summary: "Polynomials on boxes of the inputs' space, for a quantity with a jump, a corner or a steep part.",
  details:
    "Each box interpolates at the Gauss nodes of the inputs' laws within it. Runs between the nodes and next to the faces measure its error, and the worst boxes " +
    "are halved. Its summary holds `elements`, `runs` and `error`; `moments` reads from it without sampling.",
  params: {
    of: randomQuantity(),
    degree: integer({ within: [1, 30], default: 3, doc: "In each input." }),
    tolerance: optional(
      number({ above: 0, doc: "Refines until `error` is no more than this; by default 1e-6." }),
    ),
    elements: optional(
      perCoordinate(
        1,
        "Cuts each input into this many parts of equal probability. With `tolerance`, refining starts from those.",
      ),
    ),
    method: choice(["collocation"], { default: "collocation" }),
    max_runs: integer({
      within: [1, Infinity],
      default: 200_000,
      doc: "Refining stops, with a warning, after the round that passes this.",
    }),
    ...failureParams,
  },
  example: {
    study: "x ~ Uniform(-1, 1)\nmoments(multi_element(abs(x), degree = 1)).variance * 12",
    gives: 1,
  },
  returns({ of, degree, elements, tolerance }) {
    requireRandom(of);
    requireContinuous(of.inputs, "of", "`multi_element`", "use `pce` or `gp`");
    const dimension = dimensionOf(of.inputs);
    const boxes = elements ? countsByCoordinate(of, "elements", elements).reduce((p, q) => p * q) : 1;
    const size = `${count(boxes, "element")} of degree ${degree} in ${count(dimension, "input")}`;
    requireRoom(
      of,
      boxes * elementRuns(dimension, degree, !elements || tolerance !== undefined),
      boxes > 1 ? "elements" : "degree",
      size,
      "lower them, or use `pce` or `gp`, whose cost grows more slowly with the inputs",
    );
    if (boxes > MOST_ELEMENTS)
      throw new ArgumentError(
        "elements",
        `this makes ${count(boxes, "element")}, and the limit is ${brief(MOST_ELEMENTS)}`,
        "`elements` counts the parts of each input",
      );
    return { ...surrogate(of, { elements: array(), runs: array(), error: array() }), offers: "moments" };
  },
  async run(
    { of, degree, elements, max_runs, tolerance = elements ? undefined : DEFAULT_TOLERANCE },
    context,
  ) {
    const { engine } = context;
    const variables = chooseVariables(of.inputs, engine);
    const partition = partitionOf(of, degree, variables, context);
    if (elements) partition.divide(countsByCoordinate(of, "elements", elements));
    const mostRuns = Math.min(max_runs, MOST_STORED / (3 * (dimensionOf(of.inputs) + of.size)));
    for (;;) {
      await partition.fill(tolerance !== undefined);
      const { error, errors, squaredErrors } = accuracyOf(of, partition.squaredErrors(), partition.moments());
      if (
        tolerance === undefined ||
        error <= tolerance ||
        engine.evaluations >= mostRuns ||
        partition.leaves.length >= MOST_ELEMENTS
      )
        break;
      if (
        !partition.refine(
          errors.map((own, j) => (own > tolerance ? Math.min(own, 1e6) / squaredErrors[j] : 0)),
        )
      )
        break;
    }
    const fit = { variables, cell: partition.cell() };
    // A narrow feature can slip between all the probes, and scattered runs give it one more chance to show.
    const scattered = await measureAccuracy(
      of,
      piecewiseQuantity(of, fit),
      { n: checkRuns(engine.evaluations), design: "sobol" },
      context,
    );
    const moments = partition.moments();
    const accuracy = accuracyOf(
      of,
      partition
        .squaredErrors()
        .map((own, j) => (scattered.squaredErrors[j] > 10 * own ? scattered.squaredErrors[j] : own)),
      moments,
    );
    const mend = tolerance
      ? "Raise `max_runs`, or start from more `elements`."
      : "Raise `elements`, or give a `tolerance`.";
    if (!warnIfUnmet(accuracy, tolerance, mend, context)) warnIfPoor(of, accuracy, mend, context);
    const estimate: Estimate = {
      mean: moments.mean,
      variance: moments.m2.map((total) => total / moments.count),
      ...shapeMoments(moments),
      mean_error: accuracy.squaredErrors.map(Math.sqrt),
    };
    return {
      elements: partition.leaves.length,
      runs: engine.evaluations,
      error: accuracy.error,
      fit,
      estimate,
    };
  },
  standIn: ({ fit }, { of }) => piecewiseQuantity(of, fit),
});
