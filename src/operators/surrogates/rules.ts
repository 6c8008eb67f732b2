import type { Context } from "../../graph/context.js";
import type { Design } from "../../graph/design.js";
import { dimensionOf } from "../../graph/inputs.js";
import { ArgumentError, MOST_STORED } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { brief, code, count } from "../../messages/wording.js";
import { gaussRule, type Rule } from "../../numerics/polynomials/gauss.js";
import type { RuleSource } from "../../numerics/polynomials/grids.js";
import { tensorRule } from "../../numerics/polynomials/quadrature.js";
import { LONGEST_RULE } from "../laws/gauss.js";
import { degreeCaps, byCoordinate, germDesign, type Germs } from "./germs.js";

export function requireRoom(of: Quantity, runs: number, param: string, size: string, mend: string): void {
  if (runs * (dimensionOf(of.inputs) + of.size) > MOST_STORED)
    throw new ArgumentError(
      param,
      `this grid is too large to hold: ${size} make ${brief(runs, 3)} runs`,
      mend,
    );
}

export const CHEAPER_METHOD = "leave `method` out: the default's cost grows far more slowly with the inputs";

/** For each coordinate: if it is discrete, the nodes of its one rule. Without `germs` an endless law counts as 1. */
export function fixedNodes({ inputs }: Quantity, germs?: Germs): (number | undefined)[] {
  const mixed = inputs.find(({ law }) => law.atoms?.withDensity);
  if (mixed)
    throw new ArgumentError(
      "method",
      `${code(mixed.name)} has both single values and a density, and a Gauss rule would miss those values`,
      "leave `method` out",
    );
  const caps = degreeCaps(inputs);
  const isDiscrete = byCoordinate(inputs, ({ law }) => [law.atoms !== undefined]);
  return caps.map((cap, j) =>
    isDiscrete[j] ? (germs?.atoms[j]!.nodes.length ?? (cap < Infinity ? cap + 1 : 1)) : undefined,
  );
}

/**
 * The nodes for each continuous input in the largest tensor grid of at most `n` runs. Without `n` it is the
 * least that will do, or, when `generous`, what about 10,000 runs allow.
 */
export function nodesPerInput(
  of: Quantity,
  n: number | undefined,
  least: number,
  generous = false,
  germs?: Germs,
): number {
  const fixed = fixedNodes(of, germs);
  const dimension = fixed.filter((nodes) => nodes === undefined).length;
  const combinations = fixed.reduce<number>((product, nodes) => product * (nodes ?? 1), 1);
  const within = (runs: number): number =>
    dimension ? Math.floor((runs / combinations) ** (1 / dimension) + 1e-9) : least;
  const nodes =
    n === undefined
      ? Math.max(least, generous ? Math.min(Math.max(within(10_000), 3), 30) : 0)
      : Math.min(within(n), LONGEST_RULE);
  const runs = combinations * Math.max(nodes, least) ** dimension;
  const size = `${Math.max(nodes, least)} nodes for each of ${count(dimension, "input")}${combinations > 1 ? `, at ${brief(combinations)} sets of discrete values,` : ""}`;
  requireRoom(of, runs, "method", size, CHEAPER_METHOD);
  if (nodes < least)
    throw new ArgumentError(
      "n",
      `${count(n!, "run")} are too few for the grid: ${size} make ${brief(runs, 3)}`,
      "raise `n`, or leave it out",
    );
  return nodes;
}

/** In a sparse grid, a discrete coordinate's lowest rule is its likeliest value alone. */
export function rulesOf({ recurrences, atoms }: Germs, isSparse = false): RuleSource {
  const made = new Map<object, Rule[]>();
  return (coordinate, degree) => {
    const all = atoms[coordinate];
    if (all && isSparse && degree === 0)
      return {
        nodes: Float64Array.of(all.nodes[all.weights.indexOf(all.weights.reduce((p, q) => Math.max(p, q)))]),
        weights: Float64Array.of(1),
      };
    const recurrence = recurrences[coordinate];
    const own = made.get(recurrence) ?? made.set(recurrence, []).get(recurrence)!;
    return all ?? (own[degree] ??= gaussRule(recurrence, Math.min(degree + 1, recurrence.a.length)));
  };
}

export function ruleDesign(
  { inputs }: Quantity,
  germs: Germs,
  nodes: number,
): { weights: Float64Array; design: Design } {
  const ruleOf = rulesOf(germs);
  const rule = tensorRule(germs.recurrences.map((_, coordinate) => ruleOf(coordinate, nodes - 1)));
  return { weights: rule.weights, design: germDesign(inputs, germs.variables, rule.nodes) };
}

/** For a method that needs every one of its points. */
export async function evaluateGrid(of: Quantity, design: Design, context: Context): Promise<Float64Array> {
  const { values, rows } = await context.evaluate(of, design);
  if (rows === design.rows.count) return values;
  const message = `${design.rows.count - rows} of the grid's ${count(design.rows.count, "run")} failed, and this method cannot skip a point`;
  throw new ArgumentError(
    "on_failure",
    message,
    "use a method that samples, or remove `on_failure` to see the first failure",
  );
}
