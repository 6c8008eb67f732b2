import { div, equal } from "../algebra.js";
import { build, countFrom, transpose, zeros } from "../arrays.js";
import { constant, type Expr } from "../expr.js";
import { at, flatten, reshape } from "../layout.js";
import { forward, Notes } from "./forward.js";
import { reverse } from "./reverse.js";
import { only } from "./rules.js";

export interface Derivatives {
  /** A row for each element of x, and a column for each of the formula. */
  matrix: Expr;
  /** What had to be differenced, in words. */
  differenced: string[];
}

/**
 * The derivatives of a formula in a vector leaf, by the cheaper mode. `scales` holds the size by which each
 * element of x may vary, and sets the step of any difference.
 */
export function jacobian(expr: Expr, x: Expr, scales: Expr, mode?: "forward" | "reverse"): Derivatives {
  const notes = new Notes();
  const y = flatten(expr);
  const forwards = build(x.size, (j) =>
    div(forward(y, [[x, only(scales, j)]], notes) ?? zeros(y.shape), at(scales, j)),
  );
  // Only the forward mode knows the scales at a black box, and it alone spares an `evolve` of few inputs but wide arguments.
  const isReverse = mode
    ? mode === "reverse"
    : y.size < x.size && notes.differenced.size === 0 && notes.widestEvolve <= 2 * x.size;
  const gradient = (weights: Expr): Expr => reverse(y, weights, x, notes) ?? zeros(x.shape);
  const matrix = !isReverse
    ? forwards
    : y.size === 1
      ? reshape(gradient(constant([1])), [x.size, 1])
      : transpose(build(y.size, (i) => gradient(equal(countFrom(0, y.size), i))));
  return { matrix, differenced: [...notes.differenced] };
}
