import { surrogateJob, surrogatesIn } from "../../graph/job.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, integer, quantity } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { recordingsOf } from "../../graph/recorded.js";
import { samplingParams } from "../../graph/sampling.js";
import { array, record } from "../../graph/types.js";
import { rewrite } from "../../kernel/rewrite.js";
import { measureAccuracy, warnIfPoor } from "./accuracy.js";
import { withRareParts } from "./blind-spots.js";

/** The same formula with the real model in place of every surrogate; undefined if it has none, or one has no model. */
export function withRealModels(of: Quantity): Quantity | undefined {
  const jobs = surrogatesIn(of.equations);
  const [equations] = rewrite([of.equations], (expr) => surrogateJob(expr)?.type.of.equations);
  const real = new Quantity(equations, of.type, of.name);
  return jobs.length === 0 || jobs.some(({ type }) => type.standsAlone) || recordingsOf(real).length > 0
    ? undefined
    : real;
}

export const validate = defineOperator({
  summary: "Runs the real model at fresh points, and measures a surrogate's error.",
  details:
    "`errors` is the mean squared error over the variance for each element, and `error` is the largest of them. " +
    "Any formula of surrogates can be validated. With `given`, both are taken under the posterior.",
  params: {
    surrogate: quantity(),
    ...samplingParams,
    n: integer({ within: [2, 1e12], default: 1000, doc: "The number of runs." }),
  },
  example: { study: "x ~ Uniform(-1, 1)\nvalidate(pce(x^3, degree = 3)).error", gives: 0, within: 1e-25 },
  returns({ surrogate }) {
    const jobs = surrogatesIn(surrogate.equations);
    if (jobs.length === 0)
      throw new ArgumentError(
        "surrogate",
        "this is not a surrogate, so there is nothing to compare it with",
        "give the result of `pce`, `gp`, `interpolate` or `multi_element`",
      );
    if (!withRealModels(surrogate))
      throw new ArgumentError(
        "surrogate",
        "there is no model behind this surrogate that could be run at fresh points",
        "its own estimate is its field `error`",
      );
    return record({ error: array(), errors: surrogate });
  },
  async run({ surrogate, ...sampling }, context) {
    const real = withRealModels(surrogate)!;
    const measured = await measureAccuracy(real, surrogate, sampling, context);
    warnIfPoor(surrogate, measured.accuracy, "Results that rest on it are doubtful.", context);
    // A posterior is its draws, and has no other parts.
    if (sampling.given) return measured.accuracy;
    return withRareParts({ of: real, standIn: surrogate, ...measured }, context);
  },
  figures: async () => (await import("../figures/surrogates.js")).validationFigures,
});
