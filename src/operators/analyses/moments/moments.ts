import { ArgumentError, choice, number, optional, quantity } from "../../../graph/params.js";
import { samplingParams } from "../../../graph/sampling.js";
import { record } from "../../../graph/types.js";
import { nodesPerInput } from "../../surrogates/rules.js";
import { defineAnalysis } from "../evidence/not-random.js";
import { crossCheck } from "./cross-check.js";
import type { Estimate } from "./estimate.js";
import { byQuadrature, fromSurrogate, LEAST_NODES, withSurrogateErrors } from "./integrated.js";
import { byLinearising, byUnscented, requireLocal } from "./local.js";
import { bySampling } from "./sampled.js";

export const moments = defineAnalysis({
  summary: "The mean, spread and shape of a quantity's distribution.",
  details:
    "It gives `mean`, `sd`, `variance`, `skewness`, `kurtosis` (3 for a normal law) and `mean_error`. Without `method` or `given`, a chaos expansion or a " +
    "`multi_element` surrogate is read, and anything else is sampled. An expansion's skewness and kurtosis come from an exact rule for a few inputs; for more they are sampled, from `n` or up to 200,000 draws. Quadrature takes the largest product of Gauss rules with at most `n` nodes. " +
    "For d inputs the unscented method takes 2d + 1 runs along the axes, and so sees no product of inputs. The linear one takes the derivatives, and about as many runs as a check. Neither gives a skewness or a kurtosis.",
  params: {
    of: quantity(),
    method: optional(choice(["sampling", "quadrature", "unscented", "linear"])),
    ...samplingParams,
    kappa: optional(
      number({
        within: [0, Infinity],
        doc: "The unscented points lie √(d + kappa) standard deviations out. By default it is 3 - d, or 0.",
      }),
    ),
  },
  example: { study: "x ~ Uniform(0, 3)\nmoments(x^2, n = 100_000).mean", gives: 3, within: 0.035 },
  returns({ of, method = "sampling", n, given, kappa }) {
    if (n === 1) throw new ArgumentError("n", "a variance needs at least two runs", "raise `n`");
    if (method !== "sampling" && given)
      throw new ArgumentError(
        "method",
        `the method "${method}" needs laws, and a posterior is a set of draws`,
        "leave `method` out",
      );
    if (method !== "unscented" && kappa !== undefined)
      throw new ArgumentError(
        "kappa",
        "only the unscented method has a `kappa`",
        'write `method = "unscented"`',
      );
    if (method === "quadrature") nodesPerInput(of, n, LEAST_NODES, true);
    else if (method !== "sampling") requireLocal(of, method);
    return record({ mean: of, sd: of, variance: of, skewness: of, kurtosis: of, mean_error: of });
  },
  async run({ of, method, kappa, ...sampling }, context) {
    const held = method || sampling.given ? undefined : await fromSurrogate(of, sampling.n, context);
    const rules = {
      quadrature: () => byQuadrature(of, sampling.n, context),
      unscented: () => byUnscented(of, kappa, context),
      linear: () => byLinearising(of, context),
    };
    const byRule = async (name: keyof typeof rules): Promise<Estimate> => {
      const { doubt, ...checked } = await crossCheck(of, await rules[name](), context);
      if (doubt) context.warn(name === "quadrature" ? "quadrature-not-converged" : "not-linear", doubt);
      return checked;
    };
    const estimate =
      held ?? (await (!method || method === "sampling" ? bySampling(of, sampling, context) : byRule(method)));
    // A posterior lies elsewhere than a surrogate's error was measured, and has its own check.
    const whole = held || sampling.given ? estimate : await withSurrogateErrors(of, estimate, context);
    return { ...whole, sd: estimate.variance.map(Math.sqrt) };
  },
  figures: async () => (await import("../../figures/spreads.js")).momentFigures,
});
