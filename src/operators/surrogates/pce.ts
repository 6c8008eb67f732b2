import type { Context } from "../../graph/context.js";
import { dimensionOf } from "../../graph/inputs.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, choice, integer, optional, quantity } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { failureParams, samplingParams, type Sampling } from "../../graph/sampling.js";
import { array, surrogate } from "../../graph/types.js";
import { brief, count } from "../../messages/wording.js";
import { columns } from "../../numerics/linear/vectors.js";
import { totalDegreeBasis, totalDegreeSize } from "../../numerics/polynomials/basis.js";
import { columnMoments } from "../../numerics/statistics/moments.js";
import { MOST_STORED } from "../analyses/sample.js";
import { accuracyOf, measureAccuracy, warnIfPoor, type Accuracy } from "./accuracy.js";
import { expansionQuantity, type Expansion } from "./expansion.js";
import { chooseGerms, germVector } from "./germs.js";
import { evaluateRule, nodesPerInput } from "./rules.js";
import { projection, regression } from "./tasks.js";

interface Fit {
  expansion: Expansion;
  accuracy: Accuracy;
  runs: number;
}

function regressionRuns(of: Quantity, degree: number, n: number | undefined): number {
  const dimension = dimensionOf(of.inputs);
  const terms = totalDegreeSize(dimension, degree);
  const runs = n ?? Math.max(100, 4 * terms);
  const basis = `degree ${degree} in ${count(dimension, "input")} has ${brief(terms)} terms`;
  if (runs * Math.max(terms, dimension + of.size) > 2 * MOST_STORED) {
    const isBasis = 2 * terms * terms > MOST_STORED || n === undefined;
    throw new ArgumentError(
      isBasis ? "degree" : "n",
      `this regression is too large to hold: ${basis}, at ${brief(runs)} runs`,
      isBasis ? "lower `degree`" : "lower `n`",
    );
  }
  if (runs <= terms)
    throw new ArgumentError(
      "n",
      `${count(runs, "run")} are too few: ${basis}`,
      `take at least ${2 * terms}, or lower \`degree\``,
    );
  return runs;
}

async function byRegression(
  of: Quantity,
  degree: number,
  sampling: Sampling,
  context: Context,
): Promise<Fit> {
  const germs = chooseGerms(of.inputs, degree, context.engine);
  const basis = totalDegreeBasis(germs.recurrences, degree);
  const both = Quantity.join([
    [of.name, of],
    ["the polynomials' variables", Quantity.of(germVector(of.inputs, germs))],
  ]);
  const batch = await context.evaluate(
    both,
    context.design(of, { ...sampling, n: regressionRuns(of, degree, sampling.n) }),
  );
  const runs = regressionRuns(of, degree, batch.rows);
  const [values, points] = [
    columns(batch.values, batch.width, 0, of.size),
    columns(batch.values, batch.width, of.size, basis.dimension),
  ];
  const fit = await context.engine.work(regression, { basis, points, values, outputs: of.size });
  if (!fit)
    throw new ArgumentError(
      "degree",
      `${count(runs, "run")} do not determine the coefficients of degree ${degree}`,
      'lower `degree`, raise `n`, or use `method = "quadrature"`',
    );
  const { coefficients, squaredErrors } = fit;
  const meanErrors = squaredErrors.map((error) => Math.sqrt(error / runs));
  return {
    expansion: { germs, basis, coefficients, meanErrors },
    accuracy: accuracyOf(of, squaredErrors, columnMoments(values, runs, of.size)),
    runs,
  };
}

async function byQuadrature(
  of: Quantity,
  degree: number,
  n: number | undefined,
  context: Context,
): Promise<Fit> {
  const size = nodesPerInput(of, n, degree + 1);
  const germs = chooseGerms(of.inputs, size, context.engine);
  const basis = totalDegreeBasis(germs.recurrences, degree);
  const { batch, nodes, weights } = await evaluateRule(of, germs, size, context);
  const coefficients = await context.engine.work(projection, {
    basis,
    points: nodes,
    values: batch.values,
    outputs: of.size,
    weights,
  });
  // The nodes themselves cannot show the error: in one dimension the expansion passes through them all.
  const checks = Math.min(Math.max(20, Math.ceil(batch.rows / 4)), 200);
  const accuracy = await measureAccuracy(
    of,
    expansionQuantity(of, { germs, basis, coefficients }),
    { n: checks },
    context,
  );
  return {
    expansion: { germs, basis, coefficients, meanErrors: accuracy.squaredErrors.map(Math.sqrt) },
    accuracy,
    runs: batch.rows + checks,
  };
}

export const pce = defineOperator({
  summary: "A polynomial chaos expansion, which stands wherever its quantity does.",
  details:
    "The results show its `terms`, the `runs` it took and its `error`: the worst element's mean squared error over its variance, with a " +
    "warning above 0.01. Regression estimates that by corrected leave-one-out; quadrature by 20 to 200 further runs at random points.",
  params: {
    of: quantity(),
    degree: integer({ within: [1, 60], default: 3, doc: "The highest total degree." }),
    method: choice(["regression", "quadrature"], { default: "regression" }),
    n: optional(
      integer({
        within: [1, Infinity],
        doc: "Runs for the fit. Regression takes four for each term, and at least 100; quadrature takes degree + 1 nodes for each input.",
      }),
    ),
    design: samplingParams.design,
    ...failureParams,
  },
  example: {
    study: 'x ~ Normal(0, 1)\nmoments(pce(x^2, degree = 2, method = "quadrature")).variance',
    gives: 2,
  },
  returns({ of, degree, method, n }) {
    if (of.inputs.length === 0)
      throw new ArgumentError(
        "of",
        "this is not random, so there is nothing to expand",
        "give a quantity that depends on an input drawn with `~`",
      );
    if (method === "regression") regressionRuns(of, degree, n);
    else nodesPerInput(of, n, degree + 1);
    return {
      ...surrogate(of, { degree: array(), terms: array(), runs: array(), error: array() }),
      isExpansion: true,
    };
  },
  async run({ of, degree, method, ...sampling }, context) {
    const { expansion, accuracy, runs } = await (method === "regression"
      ? byRegression(of, degree, sampling, context)
      : byQuadrature(of, degree, sampling.n, context));
    warnIfPoor(
      of,
      accuracy,
      "Raise `degree` or `n`; a quantity with a jump or a corner needs the model itself.",
      context,
    );
    return { degree, terms: expansion.basis.parent.length, runs, error: accuracy.error, expansion };
  },
  standIn: ({ expansion }, { of }) => expansionQuantity(of, expansion),
});
