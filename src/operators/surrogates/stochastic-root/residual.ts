import { dot } from "../../../numerics/linear/vectors.js";
import type { Context } from "../../../graph/context.js";
import { createDesign } from "../../../graph/design.js";
import { coordinatesOf } from "../../../graph/inputs.js";
import { add, div, mul, neg, sub } from "../../../kernel/algebra.js";
import { build } from "../../../kernel/arrays.js";
import { only } from "../../../kernel/derive/rules.js";
import { constant, type Expr } from "../../../kernel/expr.js";
import { at, concat } from "../../../kernel/layout.js";
import { column, sum } from "../../../numerics/linear/vectors.js";
import { meanAndVariance } from "../../../numerics/statistics/moments.js";
import { unknownFor, type RootProblem } from "./settings.js";

const [PARAMETERS, DRAWS] = [2000, 8];

/**
 * For each unknown, the squared error that the equation itself shows beyond doubt: it sees terms that the basis has
 * not reached. At one θ, two independent draws of h have the square of E[h] as their mean product.
 */
export async function residualErrors(
  { h, over }: RootProblem,
  root: Expr,
  spreads: Float64Array,
  context: Context,
): Promise<Float64Array> {
  const { engine } = context;
  const { size } = h;
  const thetas = await engine.tabulate(coordinatesOf(over.inputs), context.design(over, { n: PARAMETERS }));
  const design = createDesign(
    h.inputs,
    { count: PARAMETERS * DRAWS, design: "random", key: engine.freshKey() },
    { inputs: over.inputs, values: thetas.values },
  );
  const steps = constant(spreads.map((spread) => spread / 4));
  const near = (shift: Expr): Expr => engine.link(h.equations, [[unknownFor(size), add(root, shift)]]);
  const slopes = build(size, (j) =>
    at(div(sub(near(only(steps, j)), near(neg(only(steps, j)))), mul(2, steps)), j),
  );
  const { values, rows } = await engine.tabulate(concat([near(constant(0)), slopes]), design);
  engine.count(rows * (1 + 2 * size), 0);
  return spreads.map((_, j) => {
    const [residuals, rises] = [j, size + j].map((index) => column(values, 2 * size, index));
    const products = Float64Array.from({ length: PARAMETERS }, (_, i) => {
      const own = residuals.subarray(i * DRAWS, (i + 1) * DRAWS);
      return (sum(own) ** 2 - dot(own, own)) / (DRAWS * (DRAWS - 1));
    }).filter(Number.isFinite);
    const { mean, variance } = meanAndVariance(products);
    const error =
      (mean - 3 * Math.sqrt(variance / products.length)) /
      meanAndVariance(rises.filter(Number.isFinite)).mean ** 2;
    return error > 0 && error < Infinity ? error : 0;
  });
}
