// The guidelines of Tagade and Choi, section 5.3.5.
import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, number, optional, type Param } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { samplingParams, type Posterior } from "../../../graph/sampling.js";
import { array, type ArrayType, type Type } from "../../../graph/types.js";
import { div, mul, square } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../../kernel/expr.js";
import { at, concat, slice } from "../../../kernel/layout.js";
import { brief, code } from "../../../messages/wording.js";
import { column, sum } from "../../../numerics/linear/vectors.js";
import { fitGamma } from "../../../numerics/statistics/gamma-fit.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import type { Discrepancy } from "../likelihood/discrepancy.js";
import { fit } from "../likelihood/fit.js";

const VERDICTS = ["reject", "use with caution", "accept", "accept with confidence"] as const;
const ADVICE = ["none", "check the model", "check the data", "check the model and the data"] as const;
const NUMBERS = [
  "alpha",
  "beta",
  "prior_alpha",
  "prior_beta",
  "lambda_alpha",
  "lambda_beta",
  "prior_lambda_alpha",
  "prior_lambda_beta",
  "discrepancy_sd",
] as const;
/** What the paper's "much greater" is taken to mean. */
const MUCH = 3;

/** 1 / σ², and λ = 1 / (2 length²). A kernel that is a model has no λ. */
function hyperParameters({ kernel, points }: Discrepancy): Expr {
  const lengths = concat(kernel.parameters.slice(1));
  const variance = mul(kernel.variance, kernel.correlation(at(points, 0), at(points, 0)));
  return concat([
    div(1, variance),
    lengths.size > 0 ? div(reduce("add", div(0.5, square(lengths))), lengths.size) : constant(NaN),
  ]);
}

function range(values: Float64Array): number {
  return values.reduce((p, q) => Math.max(p, q)) - values.reduce((p, q) => Math.min(p, q));
}

export const credibility = defineOperator({
  summary:
    "A verdict on the model for each likelihood, from the posterior of its discrepancy, after Tagade and Choi.",
  details:
    "Gamma laws are fitted to 1 / variance (`alpha`, and the rate `beta`) and to λ = 1 / (2 length²) (`lambda_alpha`, `lambda_beta`), and under the prior too (`prior_alpha`, ...). " +
    'The `verdict` is "reject" if alpha < 1; "use with caution" if the discrepancy is typically larger than `scale`; and otherwise "accept", or "accept with confidence" if alpha > 3. ' +
    "`discrepancy_sd` is the discrepancy's typical size, and `improved` says that alpha has risen. After either of the first two, `advice` points at the model if the discrepancy is smooth across the data, and at the data if it is rough.",
  params: {
    fit: { ...fit, takesImproper: false },
    given: { ...samplingParams.given, optional: false } as Param<Posterior>,
    scale: optional(
      number({
        above: 0,
        doc: "The responses' typical size, which is 1 in the paper. By default it is the data's root mean square, or 1 for a multiplicative discrepancy.",
      }),
    ),
  },
  example: {
    study:
      'v ~ InverseGamma(shape = 6, scale = 0.1)\nfit = likelihood([1, 2], Normal([1, 2], 0.1), discrepancy = SquaredExponential(v, 1), at = [0, 1])\ncredibility(fit, given = metropolis(fit)).verdict == "accept with confidence"',
    gives: true,
  },
  returns({ fit: { sets, layout } }) {
    const bare = sets.findIndex(
      ({ discrepancy }) => !discrepancy || !has(slice(hyperParameters(discrepancy), 0, 1), Trait.random),
    );
    if (bare >= 0)
      throw new ArgumentError(
        "fit",
        `${sets.length > 1 ? `likelihood ${bare + 1}` : "the likelihood"} has no discrepancy of uncertain variance, which is what the verdict rests on`,
        "give it `discrepancy = SquaredExponential(v, length)`, with a prior on v",
      );
    const each = (own: Partial<ArrayType> = {}): Type => {
      const one = { ...array(...(layout === "array" ? [sets.length] : [])), ...own };
      return typeof layout === "string"
        ? one
        : { kind: "record", fields: new Map(layout.map((name) => [name, one])) };
    };
    return {
      kind: "record",
      fields: new Map([
        ["verdict", each({ labels: VERDICTS })],
        ["advice", each({ labels: ADVICE })],
        ["improved", each({ truth: true })],
        ...NUMBERS.map((name) => [name, each()] as const),
      ]),
    };
  },
  async run({ fit: { sets, layout }, given, scale }, context) {
    const { engine } = context;
    const hypers = Quantity.of(
      concat(sets.map(({ discrepancy }) => hyperParameters(discrepancy!))),
      "the discrepancy",
    );
    const [posterior, prior] = [
      await engine.tabulate(hypers.equations, context.design(hypers, { given })),
      await engine.tabulate(hypers.equations, context.design(hypers, { n: 2 ** 14, design: "sobol" })),
    ];
    const isFlat = hypers.inputs.some(({ law }) => law.improper);
    const rows = sets.map(({ data, discrepancy }, k) => {
      const [[precision, lambda], [firstPrecision, firstLambda]] = [
        posterior.values,
        isFlat ? prior.values.fill(NaN) : prior.values,
      ].map((values) => [0, 1].map((j) => fitGamma(column(values, hypers.size, 2 * k + j))));
      const seen = engine.constant(data).filter(Number.isFinite);
      const size =
        scale ?? (discrepancy!.isMultiplicative ? 1 : Math.hypot(...seen) / Math.sqrt(seen.length));
      const verdict =
        precision.shape < 1 ? 0 : precision.mean * size ** 2 < 1 ? 1 : precision.shape > MUCH ? 3 : 2;
      // λ is taken over the span of the data, which is 1 in the paper.
      const { points } = discrepancy!;
      const width = points.shape[1] ?? 1;
      const roughness =
        lambda.mean *
        sum(Array.from({ length: width }, (_, j) => range(column(engine.constant(points), width, j)) ** 2));
      const advice = verdict > 1 ? 0 : lambda.shape < 1 || roughness < 1 ? 1 : roughness > MUCH ? 2 : 3;
      const name =
        typeof layout !== "string" ? code(layout[k]) : sets.length > 1 ? `likelihood ${k + 1}` : "these data";
      if (verdict < 2)
        context.warn(
          "model-in-doubt",
          `For ${name} the verdict on the model is "${VERDICTS[verdict]}": ${ADVICE[advice]}.`,
        );
      const discrepancySd = precision.mean ** -0.5;
      const expected = sortedQuantile(column(prior.values, hypers.size, 2 * k).sort(), 0.001) ** -0.5;
      if (verdict >= 2 && discrepancySd > expected)
        context.warn(
          "large-discrepancy",
          `For ${name} the model is off by about ${brief(discrepancySd, 3)}, where the prior all but ruled out more than ${brief(expected, 3)}. The verdict measures that against ${brief(size, 3)}: set \`scale\` to the error that you can accept.`,
        );
      const numbers = [precision, firstPrecision, lambda, firstLambda].flatMap(({ shape, rate }) => [
        shape,
        rate,
      ]);
      return [verdict, advice, Number(precision.shape > firstPrecision.shape), ...numbers, discrepancySd];
    });
    return Object.fromEntries(
      ["verdict", "advice", "improved", ...NUMBERS].map((name, j) => [name, rows.map((row) => row[j])]),
    );
  },
});
