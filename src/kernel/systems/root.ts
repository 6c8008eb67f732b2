import { broadcast } from "../arrays.js";
import { node, variable, type Expr, type Shape } from "../expr.js";
import { closeBody } from "../rewrite.js";

/** For each element, the least x between the ends at which `rising(x)` is no longer negative. */
export function root(shape: Shape, lower: Expr, upper: Expr, rising: (x: Expr) => Expr): Expr {
  const x = variable(shape);
  const { body, captures } = closeBody([x], rising(x));
  return node(
    { kind: "root", body },
    shape,
    [broadcast(lower, shape), broadcast(upper, shape), ...captures],
    body.hash,
    body.traits,
  );
}
