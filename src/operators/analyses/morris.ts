import { fixedDesign } from "../../graph/design.js";
import { dimensionOf } from "../../graph/inputs.js";
import type { Law } from "../../graph/law.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, integer, MOST_STORED, quantity } from "../../graph/params.js";
import { samplingParams } from "../../graph/sampling.js";
import { record, recordOf } from "../../graph/types.js";
import { div, isFinite, mul, select, sub } from "../../kernel/algebra.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { code, count } from "../../messages/wording.js";
import { morrisTrajectories } from "../../numerics/designs/trajectories.js";
import { elementaryEffects, morrisMeasures } from "../../numerics/statistics/elementary-effects.js";
import { summarise } from "../../numerics/statistics/summary.js";
import { perInput, requireIndependent, splitByInput } from "./by-input.js";
import { warnOfConstants } from "./evidence/constant.js";
import { roughnessOf, type Roughness } from "./evidence/formula.js";
import { requireInputs } from "./evidence/not-random.js";
import { reviewSample, warnOfRareValues } from "./evidence/review.js";

/** Without a variance, twice the distance between the quartiles, which for a uniform law is the same. */
function widthOf(law: Law): Expr {
  return select(
    isFinite(law.sd()),
    mul(Math.sqrt(12), law.sd()),
    mul(2, sub(law.quantile(constant(0.75)), law.quantile(constant(0.25)))),
  );
}

/** Whether an input with such effects may have a much larger one that no step met. */
function hidesSteps(roughness: Roughness): (mu_star: number, sigma: number) => boolean {
  return (mu_star, sigma) =>
    roughness === "jumps" ||
    (roughness === "corners" && sigma <= 1e-6 * mu_star) ||
    (roughness === "unknown" && mu_star === 0);
}

export const morris = defineOperator({
  summary: "Screens inputs by their elementary effects, at one run for each input in each trajectory.",
  details:
    "An effect is the output's slope over a long step of one input, times that input's width: its range if it is uniform, and in general √12 standard deviations. " +
    "`mu` is their mean, `mu_star` that of their sizes, with the standard error `mu_star_error`, and `sigma` their standard deviation, which shows curvature or interaction. " +
    "A vector input has one for each element, and a field for each mode.",
  params: {
    of: quantity(),
    trajectories: integer({ within: [2, Infinity], default: 30 }),
    given: samplingParams.given,
    on_failure: samplingParams.on_failure,
  },
  example: {
    study: "a ~ Uniform(0, 2)\nb ~ Uniform(0, 1)\nmorris(3 * a - b).mu_star",
    gives: { a: 6, b: 1 },
  },
  returns({ of, trajectories, given }) {
    requireInputs(of);
    requireIndependent(of, given, "elementary effects");
    const joint = of.inputs.find(({ joint }) => joint && !joint.spectrum);
    if (joint)
      throw new ArgumentError(
        "of",
        `elementary effects need independent inputs, but the elements of ${code(joint.name)} have a joint law`,
        "use `sobol`, which takes them as a group",
      );
    const dimension = dimensionOf(of.inputs);
    if (trajectories * (dimension + 1) * (dimension + of.size) > MOST_STORED)
      throw new ArgumentError(
        "trajectories",
        `these runs would need more than ${count(MOST_STORED, "number")} in memory`,
        "take fewer",
      );
    const each = recordOf(perInput(of.inputs, of));
    return record({ mu_star: each, sigma: each, mu: each, mu_star_error: each });
  },
  async run({ of, trajectories }, context) {
    const { engine } = context;
    const { inputs, size } = of;
    const dimension = dimensionOf(inputs);
    const { points, steps } = morrisTrajectories(dimension, trajectories, engine.freshKey());
    const design = fixedDesign({ inputs, values: points, decode: (u, i) => inputs[i].law.quantile(u) });
    const values = await engine.evaluateRows(of, design);
    const places = (
      await engine.tabulate(
        concat(inputs.map(({ law, coordinates }) => div(coordinates, widthOf(law)))),
        design,
      )
    ).values;
    const effects = elementaryEffects({ values, size, places, steps });
    if (effects.some((own) => own.length < 2))
      throw new ArgumentError(
        "trajectories",
        "an input has fewer than two effects: its runs failed, or it is discrete and seldom changed",
        "take more trajectories",
      );
    const sample = { design, summary: summarise(values, size), independent: trajectories };
    const review = await reviewSample(of, sample, engine);
    if (!(await warnOfRareValues(of, sample, review, "Take more `trajectories`", context)))
      warnOfConstants(of, sample.summary, review, context);
    const measures = morrisMeasures(effects, size, hidesSteps(roughnessOf(of, engine)));
    return Object.fromEntries(
      Object.entries(measures).map(([name, rows]) => [name, splitByInput(inputs, rows)]),
    );
  },
  figures: async () => (await import("../figures/sensitivities.js")).morrisFigures,
});
