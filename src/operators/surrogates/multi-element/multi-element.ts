import { dimensionOf } from "../../../graph/inputs.js";
import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, choice, integer, number, optional } from "../../../graph/params.js";
import { failureParams } from "../../../graph/sampling.js";
import { array, surrogate } from "../../../graph/types.js";
import { brief, count } from "../../../messages/wording.js";
import { shapeMoments } from "../../../numerics/statistics/moments.js";
import type { Estimate } from "../../analyses/moments/estimate.js";
import { warnIfPoor, warnIfUnmet } from "../accuracy.js";
import { withBlindSpots } from "../blind-spots.js";
import { countsByCoordinate, perCoordinate } from "../counts.js";
import { requireContinuous } from "../germs.js";
import { piecewiseQuantity } from "../interpolate.js";
import { requireEquations } from "../intrusive.js";
import { requireRoom } from "../rules.js";
import { randomQuantity, requireRandom } from "../runs.js";
import { byCollocation, byGalerkin, MOST_ELEMENTS } from "./fit.js";
import { meshSize, REVISIONS } from "./galerkin.js";

const DEFAULT_TOLERANCE = 1e-6;
/** Nodes times terms in one element's Galerkin system. */
const LARGEST_ELEMENT = 200_000;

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
    method: choice(["collocation", "galerkin"], {
      default: "collocation",
      doc: "Runs of the model, or its Galerkin system of this total degree in each box. The boxes then split and join as time goes on, and `counts` holds their number at 50 even times.",
    }),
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
  returns({ of, degree, elements, tolerance, method }) {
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
    const summary = { elements: array(), runs: array(), error: array() };
    if (method === "collocation") return { ...surrogate(of, summary), offers: "moments" };
    requireEquations(of.equations, "collocation");
    const { nodes, terms } = meshSize(dimension, degree);
    if (!terms || nodes * terms.length > LARGEST_ELEMENT)
      throw new ArgumentError(
        "degree",
        `the Galerkin system of ${size} is too large`,
        'lower `degree`, or use `pce` with `method = "galerkin"`',
      );
    return { ...surrogate(of, { ...summary, counts: array(REVISIONS) }), offers: "moments" };
  },
  async run(
    { of, degree, elements, method, max_runs, tolerance = elements ? undefined : DEFAULT_TOLERANCE },
    context,
  ) {
    const parts = countsByCoordinate(of, "elements", elements ?? { shape: [], values: Float64Array.of(1) });
    const { partition, fit, accuracy, runs, ...mesh } = await (
      method === "galerkin" ? byGalerkin : byCollocation
    )({ of, degree, parts, tolerance, max_runs }, context);
    const moments = partition.moments();
    const mend = tolerance
      ? "Raise `max_runs`, or start from more `elements`."
      : "Raise `elements`, or give a `tolerance`.";
    if (!warnIfUnmet(accuracy, tolerance, mend, context)) warnIfPoor(of, accuracy, mend, context);
    const standIn = piecewiseQuantity(of, fit);
    const { error, squaredErrors } = await withBlindSpots(
      { of, standIn, accuracy, runs, tolerance },
      context,
    );
    const estimate: Estimate = {
      mean: moments.mean,
      variance: moments.m2.map((total) => total / moments.count),
      ...shapeMoments(moments),
      mean_error: squaredErrors.map(Math.sqrt),
    };
    return {
      elements: partition.leaves.length,
      ...mesh,
      runs: context.engine.evaluations,
      error,
      squaredErrors,
      fit,
      estimate,
    };
  },
  standIn: ({ fit }, { of }) => piecewiseQuantity(of, fit),
  figures: async () => (await import("../../figures/surrogates.js")).surrogateFigures,
});
