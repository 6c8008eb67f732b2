// A linear update as a posterior: the statistics of its normal law, beside draws that the priors allow.
import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { Quantity } from "../../../graph/quantity.js";
import { elementLabels } from "../../../graph/types.js";
import { byName } from "../../../messages/wording.js";
import { covarianceOf } from "../../../numerics/linear/square-roots.js";
import { dot } from "../../../numerics/linear/vectors.js";
import { normalQuantile } from "../../../numerics/special/normal.js";
import { settableParts } from "../../analyses/by-input.js";
import { settableLabels } from "../../analyses/nominal.js";
import { summarise, type Summary } from "../posterior/summary.js";
import { linearDraws, type LinearUpdate } from "./linear-draws.js";

const QUANTILES = [
  ["q05", 0.05],
  ["q50", 0.5],
  ["q95", 0.95],
] as const;

/** A field's values are not among the updated numbers, so its statistics stay those of the draws. */
export async function summariseUpdate(
  update: LinearUpdate,
  draws: number,
  context: Context,
): Promise<{ result: Summary["result"]; design: Design }> {
  const { of, posterior } = update;
  const { rows, worth } = await linearDraws(update, draws, context);
  const design = update.designAt(rows);
  const { result } = await summarise(of, design, { chains: 1 }, context);

  const indexOf = new Map(settableLabels(of).map((label, j) => [label, j]));
  const shownAt = new Map(Quantity.ofInputs(of.inputs).labels.map((label, k) => [label, k]));
  const named = of.inputs.filter(({ isPlain, joint }) => isPlain || joint?.coordinatesOf);
  for (const label of labelsOf(named.flatMap(settableParts))) {
    const j = indexOf.get(label)!;
    const k = shownAt.get(label)!;
    result.mean[k] = posterior.mean[j];
    result.sd[k] = Math.sqrt(dot(posterior.root[j], posterior.root[j]));
    for (const [name, p] of QUANTILES) result[name][k] = result.mean[k] + normalQuantile(p) * result.sd[k];
  }
  const sorted = labelsOf(of.inputs.flatMap(settableParts).sort(byName));
  const cov = result.cov && covarianceOf(sorted.map((label) => posterior.root[indexOf.get(label)!]));
  return { result: { ...result, cov, effectiveDraws: worth }, design };
}

function labelsOf(parts: ReturnType<typeof settableParts>): string[] {
  return parts.flatMap(({ name, value }) => elementLabels(name, value.shape));
}
