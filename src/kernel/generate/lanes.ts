// The SIMD back end, for formulas whose random parts are all single numbers.
import { LANE_OPERATIONS, type LaneNode, type LanePlan } from "../../numerics/simd/lanes.js";
import { isVectorised } from "../../numerics/simd/vectorised.js";
import { has, literal, postOrder, Trait, type Expr } from "../expr.js";
import { MOST_ROWS } from "../kernel.js";

/** A longer formula would overflow the stack of its assembler. */
const MOST_NODES = 1500;

/** Without the nodes that only change its shape. */
function bare(expr: Expr): Expr {
  return (expr.kind === "view" || expr.kind === "concat") && expr.args[0]?.size === expr.size
    ? bare(expr.args[0])
    : expr;
}

/** The plan, and the formulas of its constants. Undefined if some part has no twin in SIMD. */
export function planLanes(
  result: Expr,
  points: readonly Expr[],
): { plan: LanePlan; constants: Expr[] } | undefined {
  const partsOf = (expr: Expr): Expr[] =>
    bare(expr).kind === "concat" ? bare(expr).args.flatMap(partsOf) : [bare(expr)];
  const roots = partsOf(result);
  const order = postOrder(roots, (expr) =>
    expr.kind === "map" && has(expr, Trait.random) ? expr.args.map(bare) : [],
  );
  if (has(result, Trait.costly) || order.length > MOST_NODES || order.some(({ size }) => size !== 1))
    return undefined;
  const numbers = new Map(order.map(({ hash }, n) => [hash, n]));
  const numberOf = (expr: Expr): number => numbers.get(bare(expr).hash)!;
  const constants: Expr[] = [];
  const nodes = order.map((expr): LaneNode | undefined => {
    if (!has(expr, Trait.random)) return { kind: "constant", index: constants.push(expr) - 1 };
    if (expr.kind === "map") {
      const [name, args] = [expr.primitive, expr.args.map(numberOf)];
      if (isVectorised(name, MOST_ROWS)) return { kind: "slow", name, args };
      return name in LANE_OPERATIONS
        ? { kind: "quick", name: name as keyof typeof LANE_OPERATIONS, args }
        : undefined;
    }
    const [source, index] = expr.kind === "view" ? [expr.args[0], literal(expr.args[1])] : [expr, 0];
    const table = points.findIndex(({ hash }) => hash === source.hash);
    return table < 0 || index === undefined ? undefined : { kind: "coordinate", table, index };
  });
  if (!nodes.every((node) => node !== undefined)) return undefined;
  return {
    plan: { nodes, outputs: roots.map(numberOf), widths: points.map(({ size }) => size), rows: MOST_ROWS },
    constants,
  };
}
