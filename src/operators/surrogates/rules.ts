import type { Batch, Context } from "../../graph/context.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import { dimensionOf } from "../../graph/inputs.js";
import { ArgumentError } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { brief, count } from "../../messages/wording.js";
import { tensorRule } from "../../numerics/polynomials/quadrature.js";
import { gaussRule, type Rule } from "../../numerics/polynomials/recurrence.js";
import { MOST_STORED } from "../analyses/sample.js";
import { germOf, type Germs } from "./germs.js";

const LONGEST_RULE = 150;

/**
 * The nodes for each input in the largest tensor grid of at most `n` runs. Without `n` it is the least
 * that will do, or, when `generous`, what about 10,000 runs allow.
 */
export function nodesPerInput(of: Quantity, n: number | undefined, least: number, generous = false): number {
  const dimension = Math.max(dimensionOf(of.inputs), 1);
  const within = (runs: number): number => Math.floor(runs ** (1 / dimension) + 1e-9);
  const nodes =
    n === undefined
      ? Math.max(least, generous ? Math.min(Math.max(within(10_000), 3), 30) : 0)
      : Math.min(within(n), LONGEST_RULE);
  const runs = Math.max(nodes, least) ** dimension;
  const size = `${Math.max(nodes, least)} nodes for each of ${count(dimension, "input")} make ${brief(runs, 3)} runs`;
  if (runs * (dimension + of.size) > MOST_STORED) {
    throw new ArgumentError(
      "method",
      `this grid is too large to hold: ${size}`,
      "leave `method` out: the default's cost grows far more slowly with the inputs",
    );
  }
  if (nodes < least)
    throw new ArgumentError(
      "n",
      `${count(n!, "run")} are too few for the grid: ${size}`,
      "raise `n`, or leave it out",
    );
  return nodes;
}

export function ruleDesign({ inputs }: Quantity, germs: Germs, nodes: number): Rule & { design: Design } {
  const rule = tensorRule(germs.recurrences.map((recurrence) => gaussRule(recurrence, nodes)));
  return {
    ...rule,
    design: fixedDesign({
      inputs,
      values: rule.nodes,
      decode: (part, index) => germOf(inputs, germs, index).to(part),
    }),
  };
}

/** The quantity at every node of a product of Gauss rules. `nodes` comes back in the germs' variables. */
export async function evaluateRule(
  of: Quantity,
  germs: Germs,
  size: number,
  context: Context,
): Promise<Rule & { batch: Batch }> {
  const { design, ...rule } = ruleDesign(of, germs, size);
  const batch = await context.evaluate(of, design);
  if (batch.rows === design.rows.count) return { ...rule, batch };
  const message = `${design.rows.count - batch.rows} of the grid's ${count(design.rows.count, "run")} failed, and quadrature cannot skip a node`;
  throw new ArgumentError(
    "on_failure",
    message,
    "leave `method` out, or remove `on_failure` to see the first failure",
  );
}
