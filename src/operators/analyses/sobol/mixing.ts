// Two independent tables of draws A and B, and for each set of inputs A with that set's columns from B.
import type { Context } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { dimensionOf, splitAmong } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import type { Sampling } from "../../../graph/sampling.js";
import { pointLeaf } from "../../../kernel/compile.js";
import { slice } from "../../../kernel/layout.js";
import { isBalanced } from "../../../numerics/designs/rows.js";

/** The design in which the given inputs come from B. */
export type Mixer = (set: number[]) => Design;

export function mixer(of: Quantity, sampling: Sampling, context: Context): Mixer {
  const { inputs } = of;
  const dimension = dimensionOf(inputs);
  const { rows, points } = context.design(of, sampling);
  const uniforms = pointLeaf("uniform", 2 * dimension);
  const tables = [0, dimension].map((first) => splitAmong(inputs, slice(uniforms, first, dimension)));
  const doubled = { ...rows, random: { ...rows.random, width: uniforms.size } };
  return (set) => ({
    rows: doubled,
    points: [points[0], uniforms],
    bindings: inputs.map(({ coordinates, law }, i) => [
      coordinates,
      law.quantile(tables[Number(set.includes(i))][i]),
    ]),
  });
}

/** Standard errors in half of a 95% interval: the normal law's, or Student's for the stretches of a balanced design. */
export function halfWidth({ design }: Sampling): number {
  return isBalanced(design) ? 2.13 : 1.96;
}
