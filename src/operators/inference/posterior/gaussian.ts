// A posterior that a method gives as a normal law in some coordinates.
import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { dimensionOf, inputsOf, type RandomInput } from "../../../graph/inputs.js";
import { ArgumentError } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import type { RecordType, TypeLike } from "../../../graph/types.js";
import { byName, count } from "../../../messages/wording.js";
import { allRows } from "../../../numerics/designs/rows.js";
import type { Estimate } from "../../../numerics/inversion.js";
import { matchMoments, triangular } from "../../../numerics/linear/square-roots.js";
import { concatenate, dot } from "../../../numerics/linear/vectors.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import { requireContinuous } from "../../surrogates/germs.js";
import { PLAIN_STATISTICS, posteriorType, summarise, type Summary } from "./summary.js";

const DRAWS = 4000;
const MOST_INPUTS = 1000;

export function gaussianType(
  inputs: readonly RandomInput[],
  param: string,
  extra: Record<string, TypeLike>,
): RecordType {
  requireContinuous(inputs, param, "a normal approximation", "use `metropolis` or `smc`");
  if (dimensionOf(inputs) > MOST_INPUTS)
    throw new ArgumentError(
      param,
      `this method takes at most ${count(MOST_INPUTS, "input")}, but there are ${dimensionOf(inputs)}`,
      "use `nuts`, or fewer modes",
    );
  return posteriorType(inputs, DRAWS, param, PLAIN_STATISTICS, extra);
}

/** Its draws have exactly the law's mean and covariance. They are a Latin hypercube, so any part of them is a sample too. */
export async function summariseGaussian(
  of: Quantity,
  { mean, root }: Estimate,
  designAt: (rows: Float64Array) => Design,
  context: Context,
  hasPrior = true,
  isSound = true,
): Promise<Summary & { scores: Float64Array[]; design: Design }> {
  const { engine } = context;
  const [n, factor] = [mean.length, triangular(root)];
  const scores = matchMoments(
    allRows({ design: "lhs", key: engine.freshKey(), width: n, count: DRAWS }).map(normalQuantile),
    n,
  );
  const design = designAt(
    concatenate(scores.map((z) => mean.map((own, j) => own + dot(factor[j], z, 0, j + 1)))),
  );
  const summary = await summarise(of, design, { chains: 1, hasPrior, isSound }, context);

  // An input that rises with one coordinate alone has its quantiles where that has its own.
  const alone = of.inputs.filter(({ isPlain, parents }) => isPlain && inputsOf(parents).length === 0);
  const byInput = Quantity.ofInputs(of.inputs);
  const isAlone = of.inputs
    .flatMap(({ parts }, i) => parts.map((part) => ({ ...part, own: alone.includes(of.inputs[i]) })))
    .sort(byName)
    .flatMap(({ value, own }) => Array<boolean>(value.size).fill(own));
  const rows = [0.05, 0.5, 0.95].map((p) =>
    mean.map((own, j) => own + normalQuantile(p) * Math.sqrt(dot(factor[j], factor[j]))),
  );
  const { values } = await engine.tabulate(byInput.equations, designAt(concatenate(rows)));
  for (const [k, name] of (["q05", "q50", "q95"] as const).entries())
    summary.result[name] = summary.result[name].map((sampled, j) =>
      isAlone[j] ? values[k * byInput.size + j] : sampled,
    );
  return { ...summary, result: { ...summary.result, effectiveDraws: DRAWS }, scores, design };
}
