// Moments from Gauss rules, and from surrogates that hold them.
import type { Batch, Context } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import { code, percent } from "../../../messages/wording.js";
import { concatenate, dot } from "../../../numerics/linear/vectors.js";
import { columnMoments, shapeMoments, type Moments } from "../../../numerics/statistics/moments.js";
import { partOfSurrogate, readExpansion, type PartOfSurrogate } from "../../surrogates/expansion.js";
import { chooseGerms } from "../../surrogates/germs.js";
import { inheritedErrors } from "../../surrogates/inherited.js";
import { evaluateGrid, fixedNodes, nodesPerInput, ruleDesign } from "../../surrogates/rules.js";
import type { Estimate, RuleEstimate } from "./estimate.js";

export const LEAST_NODES = 2;

export async function byQuadrature(
  of: Quantity,
  n: number | undefined,
  context: Context,
): Promise<RuleEstimate> {
  const nodes = nodesPerInput(of, n, LEAST_NODES, true, chooseGerms(of.inputs, 1, context.engine));
  const germs = chooseGerms(of.inputs, nodes - 1, context.engine);
  nodesPerInput(of, undefined, nodes, false, germs);
  const integrate = async (size: number): Promise<Moments> => {
    const { design, weights } = ruleDesign(of, germs, size);
    return columnMoments(await evaluateGrid(of, design, context), weights.length, of.size, weights);
  };
  const fine = await integrate(nodes);
  const isExact = fixedNodes(of).every(Boolean);
  const near = isExact ? fine : await integrate(nodes - 1);
  const half = isExact || nodes < 4 ? near : await integrate(Math.ceil(nodes / 2));
  // Where a rule converges slowly, one more node changes it by only 1 / nodes of its error.
  const errorOf = (value: (moments: Moments, j: number) => number): Float64Array =>
    fine.mean.map((_, j) => {
      const [step, leap] = [near, half].map((other) => Math.abs(value(fine, j) - value(other, j)));
      return Math.max(step, Math.min(2 * nodes * step, 2 * leap));
    });
  const variance = fine.m2.map((sum) => sum / fine.count);
  const [mean_error, varianceError] = [
    errorOf(({ mean }, j) => mean[j]),
    errorOf(({ m2, count }, j) => m2[j] / count),
  ];
  const rounding = fine.mean.map((mean) => 1e-12 * Math.abs(mean));
  const rough = mean_error.findIndex(
    (error, j) =>
      error > 0.01 * Math.sqrt(variance[j]) + rounding[j] ||
      varianceError[j] > 0.05 * variance[j] + rounding[j] ** 2,
  );
  let doubt: string | undefined;
  if (rough >= 0)
    doubt = `The mean or the variance of ${code(of.labels[rough])} still moves with the rule, at ${nodes} nodes an input. Raise \`n\`, or sample.`;
  else if (!isExact && variance.every((own) => own === 0))
    doubt = `${code(of.name)} is the same at every node, though it may vary between or beyond them. Check it by sampling.`;
  return { mean: fine.mean, variance, ...shapeMoments(fine), mean_error, doubt, isExact, isRefined: true };
}

const PARTS = 8;

/** By how much the kurtosis differs between parts of the sample. */
function warnOfRoughShape(of: Quantity, { values, rows, width }: Batch, context: Context): void {
  const length = Math.floor(rows / PARTS);
  const parts = Array.from(
    { length: PARTS },
    (_, k) => shapeMoments(columnMoments(values.subarray(k * length * width), length, width)).kurtosis,
  );
  const { mean, m2 } = columnMoments(concatenate(parts), PARTS, width);
  const errors = m2.map((sum, j) => Math.sqrt(sum / (PARTS - 1) / PARTS) / mean[j]);
  const rough = errors.findIndex((error) => error > 0.1);
  if (rough >= 0)
    context.warn(
      "heavy-tails",
      `The skewness and kurtosis of ${code(of.labels[rough])} are sampled, and the kurtosis is uncertain by ${percent(errors[rough])} or more. Raise \`n\`. The mean and the variance are read from the coefficients.`,
    );
}

/** The mean and variance are sums of coefficients. The shape comes from an exact rule if one is affordable. */
async function ofExpansion(
  of: Quantity,
  part: PartOfSurrogate,
  n: number | undefined,
  context: Context,
): Promise<Estimate> {
  const { engine } = context;
  const { basis, rows, meanErrors } = readExpansion(part, engine);
  const affordable = Math.floor(
    Math.min(2e5, 2e7 / of.size, Math.max(1e4, 1e9 / (basis.parent.length * part.job.type.of.size))),
  );
  const nodes = 2 * basis.degree + 1;
  const isExact = basis.recurrences && nodes <= 150 && nodes ** dimensionOf(of.inputs) <= affordable;
  // The expansion is a polynomial between the values of a discrete input too, so its Gauss rules will do.
  const rule = isExact
    ? ruleDesign(of, { ...chooseGerms(of.inputs, nodes - 1, engine), atoms: [] }, nodes)
    : undefined;
  const batch = await engine.tabulate(
    of.equations,
    rule?.design ?? context.design(of, { n: n ?? affordable, design: "lhs" }),
  );
  if (!rule) warnOfRoughShape(of, batch, context);
  return {
    mean: Float64Array.from(rows, (row) => row[0]),
    variance: Float64Array.from(rows, (row) => dot(row, row, 1)),
    ...shapeMoments(columnMoments(batch.values, batch.rows, batch.width, rule?.weights)),
    mean_error: meanErrors,
  };
}

/** Undefined unless the quantity is a surrogate that holds its moments, or part of one. */
export async function fromSurrogate(
  of: Quantity,
  n: number | undefined,
  context: Context,
): Promise<Estimate | undefined> {
  const [expansion, elements] = [partOfSurrogate(of, "expansion"), partOfSurrogate(of, "moments")];
  if (!elements) return expansion && ofExpansion(of, expansion, n, context);
  const { estimate } = context.engine.resultOf(elements.job) as { estimate: Estimate };
  const picked = (name: keyof Estimate): Float64Array =>
    Float64Array.from(elements.outputs, (output) => estimate[name][output]);
  return {
    mean: picked("mean"),
    variance: picked("variance"),
    skewness: picked("skewness"),
    kurtosis: picked("kurtosis"),
    mean_error: picked("mean_error"),
  };
}

/** More draws of a surrogate bring its mean no nearer to the model's. */
export async function withSurrogateErrors(
  of: Quantity,
  estimate: Estimate,
  context: Context,
): Promise<Estimate> {
  const { meanErrors } = await inheritedErrors(of, estimate.variance, context);
  const mean_error = estimate.mean_error.map((own, j) =>
    meanErrors[j] ? Math.hypot(own, meanErrors[j]) : own,
  );
  return { ...estimate, mean_error };
}
