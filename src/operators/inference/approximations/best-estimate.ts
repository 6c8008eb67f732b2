// The linear update of Fang, Cacuci and Badea (2016), equations (12) to (19), in square-root form.
import type { Context } from "../../../graph/context.js";
import type { Tensor } from "../../../graph/data.js";
import { thinnedDesign, type Design } from "../../../graph/design.js";
import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, mismatch, optional, quantity, type Args, type Param } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { array, arraysOf, type RecordType } from "../../../graph/types.js";
import { exprsOf } from "../../../graph/values.js";
import { sizeOf, type Shape } from "../../../kernel/expr.js";
import { brief, code, count, suggest } from "../../../messages/wording.js";
import { covarianceFactoriser } from "../../../numerics/linear/semidefinite.js";
import { condition, covarianceOf, type Root } from "../../../numerics/linear/square-roots.js";
import { concatenate, dot, sum } from "../../../numerics/linear/vectors.js";
import { gammaLogTail } from "../../../numerics/special/gamma.js";
import { partNamed, pointByInput, settableParts } from "../../analyses/by-input.js";
import { derivativesOf } from "../../derivatives.js";
import { requireRandom } from "../../surrogates/runs.js";
import { covarianceParam, rootOf } from "../covariance.js";
import { gaussianType } from "../posterior/gaussian.js";
import { isPossible, type LinearUpdate } from "./linear-draws.js";
import { summariseUpdate } from "./linear-posterior.js";
import { priorMoments, valuesDesigner } from "./linear-prior.js";

const measurements: Param<Map<string, Float64Array>> = {
  expects: "numbers, or a record of them",
  doc: "Like the quantity. A field that is left out, or a missing value, is a response that is only predicted.",
  read(value, site) {
    const given = Quantity.from(value);
    if (!given) throw mismatch("numbers, or a record of them", value);
    const exprs = exprsOf(value);
    return new Map(arraysOf(given.type).map(({ path }, k) => [path.join("."), site.known(exprs[k])]));
  },
};

const params = {
  of: quantity(),
  measured: measurements,
  cov: covarianceParam("Of the measurements, or of all the responses."),
  cross_cov: optional(
    pointByInput(
      "cross_cov",
      "For an input that is correlated with the measurements: its covariance with each. A vector input has a row for each element.",
    ),
  ),
};
type Request = Args<typeof params>;

/** A number for each response, and the indices of those that were measured. */
export function measuredOf({ of, measured }: Request): {
  values: Float64Array;
  seen: number[];
} {
  const arrays = arraysOf(of.type).map(({ path, shape }) => ({
    name: path.join("."),
    size: sizeOf(shape as Shape),
  }));
  const flat = measured.get("");
  if (!flat)
    for (const name of measured.keys())
      if (!arrays.some((own) => own.name === name))
        throw new ArgumentError(
          "measured",
          `the quantity has no field ${code(name)}`,
          suggest(name, arrays.map((own) => own.name).filter(Boolean), "fields"),
        );
  const values =
    flat ?? concatenate(arrays.map(({ name, size }) => measured.get(name) ?? Array<number>(size).fill(NaN)));
  if (values.length !== of.size)
    throw new ArgumentError(
      "measured",
      `there are ${count(values.length, "measurement")} for ${count(of.size, "response")}`,
      "write `0 / 0` for a response that was not measured, or give both as records",
    );
  const seen = [...values.keys()].filter((i) => Number.isFinite(values[i]));
  if (seen.length === 0)
    throw new ArgumentError("measured", "nothing is measured", "give at least one value");
  return { values, seen };
}

/** The measurements' covariance, and each input's with them, a row for each. */
export function errorsOf(request: Request): { own: Float64Array; cross: Float64Array[] } {
  const { of, cov, cross_cov = new Map<string, Tensor>() } = request;
  const { seen } = measuredOf(request);
  const m = seen.length;
  const whole = rootOf("cov", cov, cov.shape[0] === of.size ? of.size : m);
  const root = whole.length === m ? whole : seen.map((i) => whole[i]);
  const parts = of.inputs.flatMap(settableParts);
  for (const name of cross_cov.keys()) partNamed(name, parts, "cross_cov");
  const cross = parts.flatMap(({ name, value: { size } }) => {
    const { values } = cross_cov.get(name) ?? { values: new Float64Array(size * m) };
    const width = values.length / size;
    if (width !== m && width !== of.size)
      throw new ArgumentError(
        "cross_cov",
        `${code(name)} has ${count(values.length, "covariance")}, and needs ${size * m}`,
        "give one for each measurement",
      );
    return Array.from({ length: size }, (_, j) =>
      Float64Array.from(seen, (i, k) => values[j * width + (width === m ? k : i)]),
    );
  });
  return { own: covarianceOf(root), cross };
}

/** Rows of one square root for the inputs and then the measurements. */
function jointRoot(prior: Float64Array, { own, cross }: ReturnType<typeof errorsOf>): Root {
  const [n, m] = [cross.length, cross[0].length];
  const rows = [
    ...cross.map((row, j) => [prior.subarray(j * n, (j + 1) * n), row]),
    ...Array.from({ length: m }, (_, k) => [cross.map((row) => row[k]), own.subarray(k * m, (k + 1) * m)]),
  ];
  const factor = new Float64Array((n + m) ** 2);
  if (covarianceFactoriser(n + m)(factor, concatenate(rows.flat())))
    throw new ArgumentError(
      "cross_cov",
      "these covariances are larger than the variances of the inputs and the measurements allow",
      "check their units and their order",
    );
  return rows.map((_, i) => factor.subarray(i * (n + m), (i + 1) * (n + m)));
}

const CHECKS = 4;

/** The tangent may be right at the estimate and miss all that happens around it, as where a slope is 0. */
async function warnOfBends(
  of: Quantity,
  draws: Design,
  tangent: (point: Float64Array) => Float64Array,
  spreads: Float64Array,
  context: Context,
): Promise<void> {
  const few = thinnedDesign(draws, CHECKS);
  const real = await context.engine.explore(of, few);
  const { values, width } = await context.engine.tabulate(few.points[0], few);
  const linear = Array.from({ length: CHECKS }, (_, k) =>
    tangent(values.subarray(k * width, (k + 1) * width)),
  );
  const bent = spreads.findIndex((spread, c) => {
    const gaps = linear.map((own, k) => real[k * of.size + c] - own[c] || 0);
    return Math.hypot(...gaps) / Math.sqrt(CHECKS) > spread + 1e-7 * Math.abs(linear[0][c]);
  });
  if (bent >= 0)
    context.warn(
      "not-linear",
      `Around the best estimate ${code(of.labels[bent])} leaves its tangent by more than its own standard deviation, so the uncertainties are rough. Check them with \`nuts\` or \`smc\`.`,
    );
}

const FOLD_REACH = 3;

/**
 * A response that turns back within the prior has a second solution, which no tangent shows. This runs the model to
 * either side of the means, along the `direction` in which response `c` rises by one standard deviation.
 */
async function foldsBack(
  update: LinearUpdate,
  c: number,
  computed: number,
  direction: Float64Array,
  context: Context,
): Promise<boolean> {
  for (const side of [1, -1]) {
    const point = update.prior.mean.map((x, j) => x + side * FOLD_REACH * direction[j]);
    if (!(await isPossible(update, point, context))) continue;
    const real = await context.engine.explore(update.of, update.designAt(point));
    if (side * (real[c] - computed) < 0) return true;
  }
  return false;
}

function typeOf(of: Quantity): RecordType {
  return gaussianType(of.inputs, "of", {
    computed: of,
    computed_sd: of,
    response: of,
    response_sd: of,
    response_cov: array(of.size, of.size),
    chi2: array(),
    p_value: array(),
  });
}

export const best_estimate = defineOperator({
  summary:
    "Updates the inputs and the responses by measurements, with the model linearised at the inputs' means.",
  details:
    "It takes one run and its derivatives, and up to seven more runs as a check. It gives `mean`, `sd`, `q05`, `q50` and `q95` by input; the `computed` responses and `computed_sd` before the update; " +
    "`response`, `response_sd` and `response_cov` after it; and the `chi2` of consistency, with its `p_value`. " +
    "These see only the priors' means and covariance. The draws, which `given` uses, also keep the priors' bounds and shape where those matter.",
  params,
  example: {
    study: "x ~ Normal(0, 1)\nbest_estimate([x, 3 * x], measured = [2, 0 / 0], cov = 1).response",
    gives: [1, 3],
  },
  returns(request) {
    const { of } = request;
    requireRandom(of);
    errorsOf(request);
    return typeOf(of);
  },
  async run(request, context) {
    const { engine } = context;
    const { of } = request;
    const { values: measured, seen } = measuredOf(request);
    const { mean, cov } = await priorMoments(of, context);
    const n = mean.length;
    const designAt = valuesDesigner(of.inputs, context);
    const design = designAt(mean);
    const { values: computed } = await context.evaluate(of, design);
    const { matrix } = derivativesOf(
      of,
      design,
      mean.map((x, j) => Math.max(Math.sqrt(cov[j * (n + 1)]), 1e-6 * Math.abs(x)) || 1),
      context,
    );
    const { values: slopes } = await context.evaluate(
      Quantity.of(matrix, `the derivative of ${of.name}`),
      design,
    );
    const through = (root: Root): Root =>
      Array.from(computed, (_, c) =>
        root[0].map((__, k) => sum(root.map((row, j) => slopes[j * of.size + c] * row[k]))),
      );
    const spread = (root: Root): Float64Array => Float64Array.from(root, (row) => Math.sqrt(dot(row, row)));

    const joint = jointRoot(cov, errorsOf(request));
    const before = through(joint.slice(0, n));
    const found = condition(
      joint.slice(0, n),
      seen.map((c, k) => before[c].map((x, i) => x - joint[n + k][i])),
      seen.map((c) => measured[c] - computed[c]),
    );
    if (!found)
      throw new ArgumentError(
        "cov",
        "the gap between the model and the measurements has a singular covariance",
        "give the measurements some variance of their own",
      );
    const best = mean.map((x, j) => x + found.shift[j]);
    const after = through(found.root);
    const tangent = (point: Float64Array): Float64Array =>
      computed.map((value, c) => value + sum(point.map((x, j) => (x - mean[j]) * slopes[j * of.size + c])));
    const response = computed.map(
      (value, c) => value + sum(found.shift.map((change, j) => change * slopes[j * of.size + c])),
    );
    const chi2 = dot(found.scores, found.scores);
    const p_value = Math.exp(gammaLogTail(chi2 / 2, seen.length / 2, -1));
    if (p_value < 0.01)
      context.warn(
        "inconsistent-data",
        `The model and the measurements disagree by more than their uncertainties allow: χ² is ${brief(chi2, 3)} for ${count(seen.length, "measurement")}. The reduced uncertainties are then too small.`,
      );

    const response_sd = spread(after);
    const update = { of, prior: { mean, cov }, posterior: { mean: best, root: found.root }, designAt };
    // The model need not have a value beyond the priors' bounds, and those have a warning of their own.
    const real = (await isPossible(update, best, context))
      ? await engine.explore(of, designAt(best))
      : response;
    const off = real.findIndex(
      (value, c) => !(Math.abs(value - response[c]) <= 0.5 * response_sd[c] + 1e-7 * Math.abs(value)),
    );
    if (off >= 0)
      context.warn(
        "not-linear",
        `At the best estimate the model gives ${brief(real[off], 4)} for ${code(of.labels[off])}, where its tangent gives ${brief(response[off], 4)}. The update is too long for a linear one: use \`laplace\` or \`uki\`.`,
      );
    const { draws } = typeOf(of).posteriorOf!;
    const summary = await summariseUpdate(update, draws, context);
    const computed_sd = spread(before);
    const narrowing = seen.map((c) => (computed_sd[c] > 0 ? response_sd[c] / computed_sd[c] : 1));
    const sharpest = seen[narrowing.indexOf(Math.min(...narrowing))];
    const direction = mean.map((_, j) => dot(joint[j], before[sharpest]) / computed_sd[sharpest]);
    // A measurement that says little cannot set a second solution apart.
    const isInformed = response_sd[sharpest] < computed_sd[sharpest] / 2;
    if (off < 0 && isInformed && (await foldsBack(update, sharpest, computed[sharpest], direction, context)))
      context.warn(
        "not-linear",
        `${code(of.labels[sharpest])} turns back within the priors' range, so other inputs may explain its measurement as well. The update sees only those near the means: use \`smc\`.`,
      );
    else if (off < 0) await warnOfBends(of, summary.design, tangent, response_sd, context);
    await engine.checkReach(of, summary.design);
    return {
      ...summary.result,
      computed,
      computed_sd,
      response,
      response_sd,
      response_cov: covarianceOf(after),
      chi2,
      p_value,
    };
  },
  figures: async () => (await import("../../figures/estimates.js")).bestEstimateFigures,
});
