import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, choice, integer, MOST_STORED, named } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { failureParams, samplingParams } from "../../../graph/sampling.js";
import { array, record, recordOf, type Type } from "../../../graph/types.js";
import { add, isFinite, select } from "../../../kernel/algebra.js";
import { concat } from "../../../kernel/layout.js";
import { count } from "../../../messages/wording.js";
import { column, sum } from "../../../numerics/linear/vectors.js";
import { columnMoments } from "../../../numerics/statistics/moments.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import { fit, type Fit } from "../likelihood/fit.js";
import { checkCoverage, leftOutColumns } from "./coverage.js";

const FIELDS = [
  "mean",
  "sd",
  "q05",
  "q50",
  "q95",
  "model",
  "sd_parameters",
  "sd_discrepancy",
  "sd_noise",
] as const;
const DEFAULT_DRAWS = 4000;

/** The data's own shape. Those of an array of likelihoods follow one another in one vector. */
function dataType({ sets, layout }: Fit): Type {
  if (layout === "array") return array(sum(sets.map(({ data }) => data.size)));
  const types = sets.map(({ data }) => array(...data.shape));
  return layout === "single" ? types[0] : recordOf(layout.map((name, k) => [name, types[k]]));
}

export const predict = defineOperator({
  summary:
    "The band in which a new measurement would fall, at each of the data's places, split by its sources.",
  details:
    "It gives `mean`, `sd`, `q05`, `q50` and `q95`, each like the data. The squares of `sd_parameters`, `sd_discrepancy` and `sd_noise` sum to that of `sd`. " +
    "`mean` is the `model` corrected by the discrepancy that the data show. To predict at a new place, add it as a missing measurement. " +
    "`coverage` is the fraction of the data between `q05` and `q95`. A conditioned discrepancy follows the data, so there each measurement is held against the band that the others alone predict.",
  params: {
    fit: { ...fit, takesImproper: false },
    given: { ...samplingParams.given, doc: "Without it, the inputs follow their priors." },
    n: integer({ within: [20, Infinity], default: DEFAULT_DRAWS, doc: "The number of draws." }),
    ...failureParams,
    discrepancy: named(
      choice(["conditioned", "unconditioned"], {
        default: "conditioned",
        doc: "An unconditioned discrepancy has not seen the data: the band lies around the model, and is as wide as the kernel says.",
      }),
    ),
  },
  example: {
    study: "x ~ Normal(0, 1)\nfit = likelihood(2, Normal(x, 1))\npredict(fit, given = laplace(fit)).sd^2",
    gives: 1.5,
    within: 1e-9,
  },
  returns({ fit: of, n }) {
    if (5 * n * sum(of.sets.map(({ data }) => data.size)) > MOST_STORED)
      throw new ArgumentError(
        "n",
        `these draws would hold more than ${count(MOST_STORED, "number")}`,
        "lower `n`",
      );
    return record({ ...Object.fromEntries(FIELDS.map((name) => [name, dataType(of)])), coverage: array() });
  },
  async run({ fit: of, discrepancy: kind, ...sampling }, context) {
    const isConditioned = kind === "conditioned";
    const forecasts = of.sets.map((set) => set.forecast(isConditioned));
    const [model, shift, discrepancy, noise, replica] = (
      ["model", "shift", "discrepancy", "noise", "replica"] as const
    ).map((name) => concat(forecasts.map((own) => own[name])));
    // A law without a variance is no failed run.
    const all = Quantity.of(
      concat([
        model,
        add(model, shift),
        discrepancy,
        select(isFinite(noise), noise, -1),
        replica,
        ...leftOutColumns(of),
      ]),
      "the prediction",
    );
    const batch = await context.evaluate(all, context.design(all, { ...sampling, design: "lhs" }));
    const { values, rows, width } = batch;
    const { mean, m2 } = columnMoments(values, rows, width);
    const data = context.engine.constant(concat(of.sets.map((set) => set.data)));
    const size = data.length;
    const each = Array.from(data, (_, i) => {
      const noises = column(values, width, 3 * size + i);
      const [sd_parameters, sd_discrepancy, sd_noise] = [
        m2[size + i] / (rows - 1),
        mean[2 * size + i],
        noises.includes(-1) ? Infinity : mean[3 * size + i],
      ].map(Math.sqrt);
      const sorted = column(values, width, 4 * size + i).sort();
      const [q05, q50, q95] = [0.05, 0.5, 0.95].map((p) => sortedQuantile(sorted, p));
      return {
        mean: mean[size + i],
        sd: Math.hypot(sd_parameters, sd_discrepancy, sd_noise),
        q05,
        q50,
        q95,
        model: mean[i],
        sd_parameters,
        sd_discrepancy,
        sd_noise,
      };
    });
    const isInside = each.map(({ q05, q95 }, i) => data[i] >= q05 && data[i] <= q95);
    const band = { data, isInside, isConditioned };
    return {
      ...Object.fromEntries(FIELDS.map((name) => [name, Float64Array.from(each, (own) => own[name])])),
      coverage: checkCoverage(of, band, batch, sampling.given, context),
    };
  },
  figures: async () => (await import("../../figures/predictions.js")).predictionFigures,
});
