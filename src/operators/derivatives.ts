import type { Context } from "../graph/context.js";
import type { Design } from "../graph/design.js";
import type { Quantity } from "../graph/quantity.js";
import { jacobian } from "../kernel/derive/jacobian.js";
import { constant, type Expr } from "../kernel/expr.js";
import { list } from "../messages/wording.js";

/**
 * The derivatives of a quantity in the numbers of a design's stored row, as a formula of that row: a row for each
 * number, a column for each element. `scales` says by how much each may vary. It warns of what is differenced.
 */
export function derivativesOf(
  of: Quantity,
  { points: [row], bindings }: Design,
  scales: Float64Array,
  context: Context,
): { value: Expr; matrix: Expr; isExact: boolean } {
  const value = context.engine.link(of.equations, bindings);
  const { matrix, differenced } = jacobian(value, row, constant(scales));
  warnOfDifferences(differenced, context);
  return { value, matrix, isExact: differenced.length === 0 };
}

export function warnOfDifferences(differenced: readonly string[], context: Context): void {
  if (differenced.length > 0)
    context.warn(
      "finite-differences",
      `The derivatives through ${list(differenced)} are finite differences. They keep at least four digits fewer than the values, and fewer still where an input hardly moves those.`,
    );
}
