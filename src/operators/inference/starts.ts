import type { Context } from "../../graph/context.js";
import type { RandomInput } from "../../graph/inputs.js";
import { ArgumentError, optional } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { describeShape } from "../../graph/values.js";
import { broadcast } from "../../kernel/arrays.js";
import { constant, sameShape, type Expr } from "../../kernel/expr.js";
import { code, suggest } from "../../messages/wording.js";
import { column } from "../../numerics/linear/vectors.js";
import { sortedQuantile } from "../../numerics/statistics/quantiles.js";
import { pointByInput, type PointByInput } from "../analyses/by-input.js";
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
  return Array.from(given, ([name, { shape, values }]) => {
    const input = inputs.find((other) => other.name === name);
    if (!input)
      throw new ArgumentError(
        "start",
        `the likelihood has no input ${code(name)}`,
        suggest(
          name,
          inputs.map((other) => other.name),
          "inputs",
        ),
      );
    const { coordinates } = input;
    if (shape.length === 0 || sameShape(shape, coordinates.shape))
      return [coordinates, broadcast(constant(values, shape), coordinates.shape)];
    const wanted =
      describeShape(coordinates.shape) + (input.isPlain ? "" : ", the coefficients of its modes");
    throw new ArgumentError(
      "start",
      `the start of ${code(name)} is ${describeShape(shape)}`,
      `give ${wanted}`,
    );
  });
}

/** Draws from the prior on unconstrained coordinates, and each coordinate's spread among them. */
export async function candidateStarts(
  fit: Quantity,
  given: Start | undefined,
  n: number,
  context: Context,
): Promise<{ candidates: Float64Array; widths: Float64Array }> {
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
    if (given?.has(name) && !column(values, width, j).some(Number.isFinite)) {
      throw new ArgumentError(
        "start",
        `the start of ${code(name)} is not inside the support of its prior`,
        "move it inside; the ends themselves do not count",
      );
    }
    const sorted = column(prior.values, width, j).filter(Number.isFinite).sort();
    return sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25) || 1;
  });
  return { candidates: values, widths };
}
