// The inputs as their means plus a linear function of uncorrelated numbers of unit variance. The local methods
// expand in these: a copula's own coordinates are normal scores, in which not even a sum of its inputs is linear.
import type { Engine } from "../../../graph/context.js";
import { fixedDesign, type Design } from "../../../graph/design.js";
import type { RandomInput } from "../../../graph/inputs.js";
import { add, mul } from "../../../kernel/algebra.js";
import { broadcast, matmul } from "../../../kernel/arrays.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { at } from "../../../kernel/layout.js";
import { routine } from "../../../kernel/routines.js";
import { copulaCorrelations } from "../../../numerics/statistics/nataf.js";

function isCopula({ joint }: RandomInput): boolean {
  return Boolean(joint?.coordinatesOf && joint.mean && joint.sd && !joint.covariance && !joint.spectrum);
}

/** Any random parameters are at their means. */
async function correlationFactor(
  input: RandomInput,
  inputs: readonly RandomInput[],
  engine: Engine,
): Promise<Expr> {
  const { dimension, realise } = input.joint!;
  const others = inputs
    .filter((other) => other !== input)
    .map(({ coordinates, law }): [Expr, Expr] => [coordinates, broadcast(law.mean(), coordinates.shape)]);
  const correlations = await copulaCorrelations(dimension, async (values) => {
    const design = fixedDesign({ inputs: [input], values });
    const bindings = [...design.bindings, ...others];
    return (await engine.tabulate(realise(input.coordinates), { ...design, bindings })).values;
  });
  const shape = [dimension, dimension];
  return routine("covarianceFactor", dimension, [constant(correlations, shape)], shape);
}

/** Makes a design from rows of those numbers. */
export async function standardisedDesigns(
  inputs: readonly RandomInput[],
  engine: Engine,
): Promise<(rows: Float64Array) => Design> {
  const factors = new Map<RandomInput, Expr>();
  for (const input of inputs.filter(isCopula))
    factors.set(input, await correlationFactor(input, inputs, engine));
  const bindingsOf = (input: RandomInput, z: Expr): [Expr, Expr][] => {
    const { coordinates, law, joint } = input;
    const factor = factors.get(input);
    if (!joint || !factor) return [[coordinates, add(law.mean(), mul(law.sd(), z))]];
    const values = add(joint.mean!(), mul(joint.sd!(), matmul(factor, z)));
    const realised = joint.realise(coordinates);
    // The values are bound directly, since a point beyond a variable's range has no score.
    const direct = Array.from({ length: values.size }, (_, k): [Expr, Expr] => [
      at(realised, k),
      at(values, k),
    ]);
    return [[coordinates, joint.coordinatesOf!(values)], ...direct];
  };
  return (values) => {
    const design = fixedDesign({ inputs, values });
    return { ...design, bindings: design.bindings.flatMap(([, z], i) => bindingsOf(inputs[i], z)) };
  };
}
