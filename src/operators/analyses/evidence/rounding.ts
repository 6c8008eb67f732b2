// How far rounding alone moves a quantity from run to run: a running error bound (Wilkinson 1963), as a formula.
import type { Engine } from "../../../graph/context.js";
import { thinnedDesign, type Design } from "../../../graph/design.js";
import type { Quantity } from "../../../graph/quantity.js";
import { abs, add, and, apply, less, mul, sub } from "../../../kernel/algebra.js";
import { broadcast, closeLoop, zeros } from "../../../kernel/arrays.js";
import { everyNode, has, postOrder, Trait, variable, type Expr, type ExprOf } from "../../../kernel/expr.js";
import { concat, view } from "../../../kernel/layout.js";
import type { Primitive } from "../../../kernel/primitives.js";
import { openBody } from "../../../kernel/rewrite.js";
import { column } from "../../../numerics/linear/vectors.js";
import { sortedQuantile } from "../../../numerics/statistics/quantiles.js";
import { isBlackBox } from "./formula.js";

/** By a node's hash. Undefined stands for a value that is exact, or the same in every run. */
type Bounds = Map<string, Expr | undefined>;

// prettier-ignore
const WHOLE_VALUED: Primitive[] = [
  "less", "atMost", "equal", "and", "or", "not", "sign", "floor", "ceil", "isFinite", "isMissing",
];

function lastDigit(expr: Expr): Expr {
  return mul(Number.EPSILON, abs(expr));
}

function boundOfMap(expr: ExprOf<"map">, below: (Expr | undefined)[]): Expr | undefined {
  const { primitive, args } = expr;
  if (WHOLE_VALUED.includes(primitive)) return undefined;
  const inherited = below.flatMap((bound, i) => {
    if (!bound || (primitive === "select" && i === 0)) return [];
    if (primitive === "add" || primitive === "subtract") return [bound];
    return [abs(sub(apply(primitive, ...args.with(i, add(args[i], bound))), expr))];
  });
  return add(lastDigit(expr), ...inherited);
}

function boundOfLoop(expr: ExprOf<"loop">, bounds: Bounds): Expr | undefined {
  const { count, reduction } = expr;
  if (reduction === "multiply") return mul(count, lastDigit(expr));
  const index = variable();
  const term = openBody(expr.body, [index, ...expr.args]);
  const own = roundingBound(term, bounds) ?? zeros(term.shape);
  if (reduction === "add") return closeLoop(index, count, add(own, lastDigit(term)), "add");
  // Of a least or a greatest, only the term that is picked counts.
  return closeLoop(index, count, reduction ? mul(own, apply("equal", term, expr)) : own, reduction && "max");
}

function boundOfNode(expr: Expr, bounds: Bounds): Expr | undefined {
  if (!has(expr, Trait.random)) return undefined;
  const below = expr.args.map(({ hash }) => bounds.get(hash));
  switch (expr.kind) {
    case "map":
      return boundOfMap(expr, below);
    case "loop":
      return boundOfLoop(expr, bounds);
    case "view":
      return below[0] && view(below[0], expr.args[1], expr.shape);
    case "concat":
      return concat(
        below.map((bound, i) => bound ?? zeros(expr.args[i].shape)),
        expr.shape,
      );
    case "leaf":
      return undefined;
    default:
      // A solver or a routine takes many steps, each of which rounds.
      return mul(16, lastDigit(expr));
  }
}

function roundingBound(root: Expr, bounds: Bounds): Expr | undefined {
  for (const expr of postOrder([root], (own) => (bounds.has(own.hash) ? [] : own.args))) {
    if (bounds.has(expr.hash)) continue;
    const bound = boundOfNode(expr, bounds);
    bounds.set(expr.hash, bound && broadcast(bound, expr.shape));
  }
  return bounds.get(root.hash);
}

/** Only a difference can lose more than its own last digits. */
function mayCancel(expr: Expr): boolean {
  if (expr.kind === "loop") return expr.reduction === "add";
  return expr.kind === "map" && (expr.primitive === "add" || expr.primitive === "subtract");
}

const MOST_NODES = 1000;
const MOST_ROWS = 9;
/** A solver is run again only once for so many runs of the analysis. */
const RUNS_PER_REPEAT = 100;

/** For each element, whose typical size is `sizes`: a standard deviation up to this may be rounding alone. */
export async function roundingLevels(
  of: Quantity,
  design: Design,
  sizes: Float64Array,
  engine: Engine,
): Promise<Float64Array> {
  const least = sizes.map((size) => 4 * Number.EPSILON * Math.abs(size));
  const nodes = everyNode(of.equations);
  const { count } = design.rows;
  const rows = Math.min(
    MOST_ROWS,
    has(of.equations, Trait.costly) ? Math.floor(count / RUNS_PER_REPEAT) : count,
  );
  const isAffordable = rows > 0 && nodes.length <= MOST_NODES && !isBlackBox(of);
  const bound = isAffordable && nodes.some(mayCancel) && roundingBound(of.equations, new Map());
  if (!bound) return least;
  const { values } = await engine.tabulate(bound, thinnedDesign(design, rows));
  return least.map((floor, c) => {
    const own = column(values, of.size, c).map((level) => (Number.isFinite(level) ? level : 0));
    return Math.max(floor, sortedQuantile(own.sort(), 0.5));
  });
}

/** The differences between the sides of a condition's random comparisons. */
function gapsIn(condition: Expr): Expr[] {
  const isComparison = (expr: Expr): boolean =>
    expr.kind === "map" && ["less", "atMost", "equal"].includes(expr.primitive);
  return postOrder([condition], (expr) => (isComparison(expr) ? [] : expr.args))
    .filter((expr) => isComparison(expr) && has(expr, Trait.random))
    .map(({ args: [a, b] }) => sub(a, b));
}

const COMPARED_ROWS = 64;
const MOST_COMPARISONS = 1000;

/** Whether, in some of the design's first rows, a comparison's sides differ by rounding alone. Solvers are not run again for it. */
export async function isDecidedByRounding(
  condition: Quantity,
  design: Design,
  engine: Engine,
): Promise<boolean> {
  const { equations } = condition;
  if (has(equations, Trait.costly) || everyNode(equations).length > MOST_NODES) return false;
  const gaps = concat(gapsIn(equations));
  const bound = gaps.size <= MOST_COMPARISONS && roundingBound(gaps, new Map());
  if (!bound) return false;
  const isClose = and(less(0, abs(gaps)), less(abs(gaps), bound));
  const { values } = await engine.tabulate(isClose, thinnedDesign(design, COMPARED_ROWS));
  return values.filter((truth) => truth === 1).length > 1;
}
