import type { Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import {
  ArgumentError,
  choice,
  integer,
  mismatch,
  MOST_STORED,
  optional,
  quantity,
  type Param,
} from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { drawCount, samplingParams, type Sampling } from "../../../graph/sampling.js";
import { array, record, recordOf } from "../../../graph/types.js";
import { not } from "../../../kernel/algebra.js";
import { has, Trait } from "../../../kernel/expr.js";
import { brief, count, percent } from "../../../messages/wording.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import { fewDrawsFactor } from "../../../numerics/statistics/standard-error.js";
import { requireContinuous } from "../../surrogates/germs.js";
import { defineAnalysis, requireInputs } from "../evidence/not-random.js";
import { isDecidedByRounding } from "../evidence/rounding.js";
import { sampledMoments } from "../moments/sampled.js";
import { byDesignPoints, sharesByInput } from "./design-points.js";
import { marginOf } from "./limit-state.js";
import { bySubsets } from "./subsets.js";

const condition: Param<Quantity> = {
  expects: "a condition",
  read(value, site) {
    const isTruth = (own: typeof value): boolean =>
      own.kind === "record"
        ? [...own.fields.values()].every(isTruth)
        : own.kind === "array" && own.truth === true;
    if (isTruth(value)) return quantity().read(value, site, "the condition");
    throw mismatch("a condition", value, "write a comparison, such as `g < 0`");
  },
};

const FORM_CHECKS = 400;
const FEW_HITS = 10;

async function bySampling(
  of: Quantity,
  sampling: Sampling,
  context: Context,
): Promise<{ p: Float64Array; error: Float64Array }> {
  const design = context.design(of, sampling);
  const { total, errors } = await sampledMoments(of, design, sampling, context);
  const p = total.mean.map((share) => Math.round(share * total.count) / total.count);
  const fewest = p.reduce((least, share) => Math.min(least, share, 1 - share), 1) * total.count;
  if (fewest < FEW_HITS - 0.5 && of.inputs.length > 0) {
    context.warn(
      "few-hits",
      `Only ${Math.round(fewest)} of ${count(total.count, "run")} fell on the rarer side of the condition, so its probability is rough. Raise \`n\`, or use \`method = "subset"\`.`,
    );
  }
  if (await isDecidedByRounding(of, design, context.engine))
    context.warn(
      "decided-by-rounding",
      "In some runs the sides of a comparison differ only by rounding, which then decides the condition. Move the threshold off that value.",
    );
  // A black box is not run again just to see where a surrogate beside it was used.
  if (of.size === 1 && !has(of.equations, Trait.costly))
    await context.engine.checkReach(of, design, p[0] < 0.5 ? of.equations : not(of.equations));
  // With no hit at all the error is still about one hit.
  return {
    p,
    error: errors.map((error, c) => Math.max(error * fewDrawsFactor(total, c) || 0, 1 / total.count)),
  };
}

export const probability = defineAnalysis({
  summary: "The probability that a condition holds, with its standard error.",
  details:
    "It gives `p`, `error` and the reliability index `beta`. FORM and importance sampling also give `design_point`, the likeliest values of the inputs at which the " +
    "condition turns, and `importance`, each input's share of beta². FORM's `error` is what sampling around that point shows of the limit state's curvature and of other design points.",
  params: {
    of: condition,
    method: choice(["sampling", "form", "importance", "subset"], {
      default: "sampling",
      doc: "Only sampling takes an array of conditions, or `given`.",
    }),
    ...samplingParams,
    n: optional(
      integer({
        within: [2, 1e12],
        doc: "Draws: 10,000, for each level in subset simulation; 400 for FORM's error.",
      }),
    ),
    starts: integer({
      within: [0, 1000],
      default: 16,
      doc: "Further searches for design points, after the one from the inputs' medians. Importance sampling takes up to 20 times as many while they find new ones. Subset simulation takes a quarter, to look for a failure mode that it has lost. 0 turns off all but the first search.",
    }),
  },
  example: { study: 'x ~ Normal(10, 2)\nprobability(x > 16, method = "form").beta', gives: 3, within: 1e-9 },
  returns({ of, method, given, n }) {
    if (method === "sampling") return record({ p: of, error: of, beta: of });
    const mend = "leave `method` out";
    if (given)
      throw new ArgumentError("method", "this method needs laws, and a posterior is a set of draws", mend);
    requireInputs(of);
    if (of.size > 1)
      throw new ArgumentError(
        "of",
        "this method needs one condition",
        "for any element of `g` to be below 0, write `min(g) < 0`",
      );
    marginOf(of.equations);
    const numbers = drawCount({ n }) * (method === "subset" ? 3 * dimensionOf(of.inputs) + 20 : 2);
    if (numbers > MOST_STORED)
      throw new ArgumentError(
        "n",
        `these draws would need more than ${count(MOST_STORED, "number")} in memory`,
        "lower `n`",
      );
    if (method === "subset" && drawCount({ n }) < 100)
      throw new ArgumentError("n", "a level needs at least 100 draws", "raise `n`");
    if (method === "subset") return record({ p: array(), error: array(), beta: array() });
    requireContinuous(of.inputs, "method", "the search for a design point", 'use `method = "subset"`');
    return record({
      p: array(),
      error: array(),
      beta: array(),
      design_point: Quantity.ofInputs(of.inputs),
      importance: recordOf(
        of.inputs.map(({ name, isPlain, coordinates }) => [
          name,
          isPlain ? array(...coordinates.shape) : array(),
        ]),
      ),
    });
  },
  async run({ of, method, starts, ...sampling }, context) {
    const betaOf = (p: number): number => -normalQuantile(p);
    if (method === "sampling") {
      const { p, error } = await bySampling(of, sampling, context);
      return { p, error, beta: p.map(betaOf) };
    }
    const n = sampling.n ?? (method === "form" ? FORM_CHECKS : drawCount({}));
    const found = await (method === "subset"
      ? bySubsets(of, { ...sampling, n, starts }, context)
      : byDesignPoints(of, { ...sampling, method, n, starts }, context));
    if (found) {
      const rarer = Math.min(found.p, 1 - found.p);
      if (method !== "form" && rarer > 0 && found.error > 0.3 * rarer)
        context.warn(
          "rough-probability",
          `The probability ${brief(found.p, 2)} is uncertain by ${percent(found.error / rarer)} or more. Raise \`n\`.`,
        );
      if (method === "importance" && found.p === 0)
        context.warn(
          "few-hits",
          'No draw around the design point met the condition, so the event is a thin one. Use `method = "subset"`.',
        );
      if (context.engine.hasSkipped)
        context.warn(
          "failed-runs-excluded",
          "This method counts a failed run as outside the event, so it gives the probability that the model works and the condition holds.",
        );
      return { beta: betaOf(found.p), ...found };
    }
    context.warn(
      "no-design-point",
      "No search reached a point at which the condition turns: there is none within 40 standard deviations, or its sides are flat. The result comes from plain sampling.",
    );
    const { p, error } = await bySampling(of, { ...sampling, n }, context);
    const nothing = (size: number): Float64Array => new Float64Array(size).fill(NaN);
    return {
      p,
      error,
      beta: p.map(betaOf),
      design_point: nothing(Quantity.ofInputs(of.inputs).size),
      importance: sharesByInput(of.inputs, nothing(dimensionOf(of.inputs))),
    };
  },
  figures: async () => (await import("../../figures/sensitivities.js")).probabilityFigures,
});
