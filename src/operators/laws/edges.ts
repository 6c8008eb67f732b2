// Next to an end of its support a law may hold mass that floating point cannot resolve: most of Beta(3, 0.01) rounds to 1.
import type { Law } from "../../graph/law.js";
import { abs, add, clamp, div, isFinite, less, max, mul, select, sub } from "../../kernel/algebra.js";
import { literal, type Expr } from "../../kernel/expr.js";
import { constrain, logStretch, unconstrain } from "./unconstrained.js";

const SMALLEST = 1e-300;
const LARGEST = 1e300;
/** A chain that runs away under a flat prior is stopped before the squares of its values overflow and fail the model. */
const FLAT_REACH = 1e150;
/** A few units in the last place. */
const RESOLUTION = 2 ** -50;

export function hasEnd({ lower, upper, atoms }: Law): boolean {
  return !atoms && (literal(lower) !== -Infinity || literal(upper) !== Infinity);
}

/** The lowest and the highest value that can still be told from the ends. */
export function edgesOf({ lower, upper }: Law): [Expr, Expr] {
  const margin = (end: Expr): Expr => max(mul(abs(end), RESOLUTION), SMALLEST);
  return [
    select(isFinite(lower), add(lower, margin(lower)), -LARGEST),
    select(isFinite(upper), sub(upper, margin(upper)), LARGEST),
  ];
}

/** A law that is a function of a normal or a uniform variable either needs no continuing, or follows no power. */
function isContinued(law: Law): boolean {
  return hasEnd(law) && !law.germ && !law.improper;
}

/** The value that a model is given: beyond an edge, the edge. */
export function withinEdges(law: Law, x: Expr): Expr {
  return isContinued(law) ? clamp(x, ...edgesOf(law)) : x;
}

/**
 * The log density of the free coordinate z, whose value is x. Close to an end a density is a power of the distance,
 * which is a straight line in z, so beyond an edge it goes on along that line.
 */
export function freeLogPdf(law: Law, z: Expr, x: Expr): Expr {
  const inside = add(law.logPdf(x), logStretch(law, z));
  if (law.improper && hasEnd(law)) return select(less(z, Math.log(FLAT_REACH)), inside, -Infinity);
  if (!isContinued(law)) return inside;
  const pointAt = (value: Expr): { at: Expr; height: Expr } => {
    const at = unconstrain(law, value);
    return { at, height: add(law.logPdf(value), logStretch(law, at)) };
  };
  const edges = edgesOf(law).map(pointAt);
  return edges.reduce((otherwise, edge, side) => {
    const outward = select(less(edge.at, edges[1 - side].at), -1, 1);
    const inner = pointAt(constrain(law, sub(edge.at, mul(2, outward))));
    const slope = div(sub(edge.height, inner.height), abs(sub(edge.at, inner.at)));
    const beyond = mul(outward, sub(z, edge.at));
    const line = select(less(slope, 0), add(edge.height, mul(slope, beyond)), -Infinity);
    return select(less(0, beyond), line, otherwise);
  }, inside);
}
