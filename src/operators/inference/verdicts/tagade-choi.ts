// The gamma fits and the guidelines of Tagade and Choi, section 5.3.5.
import type { Context } from "../../../graph/context.js";
import { noPoints } from "../../../graph/design.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Posterior, Sampling } from "../../../graph/sampling.js";
import { div, mul, square } from "../../../kernel/algebra.js";
import { reduce } from "../../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../../kernel/expr.js";
import { at, concat } from "../../../kernel/layout.js";
import { column, sum } from "../../../numerics/linear/vectors.js";
import { fitGamma } from "../../../numerics/statistics/gamma-fit.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import type { Discrepancy } from "../likelihood/fit.js";
import type { Advice, Verdict } from "./credibility.js";

type Gamma = ReturnType<typeof fitGamma>;

export interface GammaFits extends Record<"precision" | "priorPrecision" | "lambda" | "priorLambda", Gamma> {
  /** The prior gives a larger standard deviation than this one chance in a thousand. */
  largestPriorSd: number;
}

/** What the paper's "much greater" is taken to mean. */
const MUCH = 3;

function precisionOf({ kernel, points }: Discrepancy): Expr {
  return div(1, mul(kernel.variance, kernel.correlation(at(points, 0), at(points, 0))));
}

/** λ = 1 / (2 length²). A kernel that is a model has none. */
function lambdaOf({ kernel }: Discrepancy): Expr {
  const lengths = concat(kernel.parameters.slice(1));
  return lengths.size > 0 ? div(reduce("add", div(0.5, square(lengths))), lengths.size) : constant(NaN);
}

export function hasUncertainVariance(discrepancy: Discrepancy): boolean {
  return has(precisionOf(discrepancy), Trait.random);
}

export async function gammaFits(
  discrepancies: Discrepancy[],
  given: Posterior,
  context: Context,
): Promise<GammaFits[]> {
  const formulas = discrepancies.flatMap((own) => [precisionOf(own), lambdaOf(own)]);
  const all = Quantity.of(concat(formulas), "the discrepancy");
  const tabulate = async (sampling: Sampling): Promise<Float64Array> => {
    const design = all.inputs.length > 0 ? context.design(all, sampling) : noPoints();
    return (await context.engine.tabulate(all.equations, design)).values;
  };
  const posterior = await tabulate({ given });
  const prior = await tabulate({ n: 2 ** 14, design: "sobol" });
  if (all.inputs.some(({ law }) => law.improper)) prior.fill(NaN);
  return discrepancies.map((_, k) => {
    const priorPrecisions = column(prior, all.size, 2 * k);
    return {
      precision: fitGamma(column(posterior, all.size, 2 * k)),
      priorPrecision: fitGamma(priorPrecisions),
      lambda: fitGamma(column(posterior, all.size, 2 * k + 1)),
      priorLambda: fitGamma(column(prior, all.size, 2 * k + 1)),
      largestPriorSd: sortedQuantile(priorPrecisions.sort(), 0.001) ** -0.5,
    };
  });
}

/** `scale` is the responses' size, which is 1 in the paper. */
export function paperVerdict({ precision }: GammaFits, scale: number): Verdict {
  if (precision.shape < 1) return "reject";
  if (precision.mean * scale ** 2 < 1) return "use with caution";
  return precision.shape > MUCH ? "accept with confidence" : "accept";
}

function range(values: Float64Array): number {
  return values.reduce((p, q) => Math.max(p, q)) - values.reduce((p, q) => Math.min(p, q));
}

/** λ is taken over the span of the data, which is 1 in the paper. */
export function paperAdvice({ lambda }: GammaFits, { points }: Discrepancy, { engine }: Context): Advice {
  const width = points.shape[1] ?? 1;
  const coordinates = engine.constant(points);
  const spans = Array.from({ length: width }, (_, j) => range(column(coordinates, width, j)));
  const roughness = lambda.mean * sum(spans.map((span) => span ** 2));
  if (lambda.shape < 1 || roughness < 1) return "check the model";
  return roughness > MUCH ? "check the data" : "check the model and the data";
}
