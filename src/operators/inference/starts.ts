import type { Context } from "../../graph/context.js";
import type { RandomInput } from "../../graph/inputs.js";
import { ArgumentError, optional } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { describeShape } from "../../graph/values.js";
import { broadcast } from "../../kernel/arrays.js";
import { constant, sameShape, type Expr } from "../../kernel/expr.js";
import { concat } from "../../kernel/layout.js";
import { code } from "../../messages/wording.js";
import { column } from "../../numerics/linear/vectors.js";
import { splitByRegion } from "../../numerics/samplers/strata.js";
import { sortedQuantile } from "../../numerics/statistics/quantiles.js";
import { partNamed, pointByInput, settableParts, type PointByInput } from "../analyses/by-input.js";
import { positionOf } from "./target.js";

export type Start = PointByInput;

export const start = optional(
  pointByInput(
    "start",
    "Where the search begins. Inputs that it leaves out start from their priors; a field takes its modes' coefficients.",
  ),
);

/** The inputs that `start` fixes, each with its coordinates there. */
export function startBindings(inputs: readonly RandomInput[], given: Start = new Map()): [Expr, Expr][] {
  for (const name of given.keys()) partNamed(name, inputs.flatMap(settableParts), "start");
  return inputs.flatMap((input): [Expr, Expr][] => {
    const parts = settableParts(input);
    if (!parts.some(({ name }) => given.has(name))) return [];
    const values = parts.map(({ name, value: { shape } }) => {
      const own = given.get(name);
      if (!own)
        throw new ArgumentError(
          "start",
          `${code(input.name)} have a joint law, so they start together`,
          `give ${code(name)} a start too`,
        );
      if (own.shape.length === 0 || sameShape(own.shape, shape))
        return broadcast(constant(own.values, own.shape), shape);
      throw new ArgumentError(
        "start",
        `the start of ${code(name)} is ${describeShape(own.shape)}`,
        `give ${describeShape(shape)}${input.joint?.spectrum ? ", the coefficients of its modes" : ""}`,
      );
    });
    return [[input.coordinates, input.joint?.coordinatesOf?.(concat(values)) ?? values[0]]];
  });
}

export function fixesAll(inputs: readonly RandomInput[], given: Start | undefined): boolean {
  return startBindings(inputs, given).length === inputs.length;
}

export function startOutside(name: string): ArgumentError {
  return new ArgumentError(
    "start",
    `the start of ${code(name)} is not inside the support of its prior`,
    "move it inside; the ends themselves do not count",
  );
}

export interface Starts {
  /** For each search, rows of free coordinates drawn from the prior. */
  candidates: Float64Array[];
  /** Each coordinate's spread among them. */
  widths: Float64Array;
}

/** So many rows of free coordinates, from the prior where `given` does not fix them. */
export async function drawStarts(
  fit: Quantity,
  given: Start | undefined,
  n: number,
  context: Context,
): Promise<{ values: Float64Array; widths: Float64Array }> {
  const { inputs } = fit;
  const design = context.design(fit, { n });
  const fixed = startBindings(inputs, given);
  const prior = await context.engine.tabulate(positionOf(inputs), design);
  const { values, width } = fixed.length
    ? await context.engine.tabulate(positionOf(inputs), {
        ...design,
        bindings: [...design.bindings, ...fixed],
      })
    : prior;
  const owners = inputs.flatMap((input) => Array<RandomInput>(input.coordinates.size).fill(input));
  const widths = Float64Array.from(owners, ({ name }, j) => {
    if (given?.has(name) && !column(values, width, j).some(Number.isFinite)) throw startOutside(name);
    const sorted = column(prior.values, width, j).filter(Number.isFinite).sort();
    return sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25) || 1;
  });
  return { values, widths };
}

/** Each search has a region of the prior to itself, so that they do not all make for the same peak. */
export async function candidateStarts(
  fit: Quantity,
  given: Start | undefined,
  searches: number,
  each: number,
  context: Context,
): Promise<Starts> {
  const { values, widths } = await drawStarts(fit, given, searches * each, context);
  return { candidates: splitByRegion(values, widths.length, searches), widths };
}
