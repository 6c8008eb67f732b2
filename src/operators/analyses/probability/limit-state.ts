// From a condition to a number that says how far it is from being true.
import type { Context } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { ArgumentError } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { apply, div, equal, less, max, min, mul, neg, not, select, sub } from "../../../kernel/algebra.js";
import { build, reduce } from "../../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../../kernel/expr.js";
import { concat, reshape, view } from "../../../kernel/layout.js";
import { openBody } from "../../../kernel/rewrite.js";
import { column } from "../../../numerics/linear/vectors.js";
import type { LimitState } from "../../../numerics/reliability/limit-state.js";
import { meanAndVariance } from "../../../numerics/statistics/moments.js";
import { explorerOf, type Explorer } from "./explorer.js";

type Scaler = (gap: Expr) => Expr;

/** Whether it is the least or the greatest of several random values. */
function extremeOf(expr: Expr): "min" | "max" | undefined {
  const how =
    expr.kind === "map"
      ? expr.primitive
      : expr.kind === "loop" && expr.size === 1
        ? expr.reduction
        : undefined;
  return (how === "min" || how === "max") && has(expr, Trait.random) ? how : undefined;
}

/** Each mode repeats the arithmetic around its system, so that is followed only so far. */
const MOST_STEPS = 6;

/** The one argument through which plain arithmetic leads to a system, if there is just one. */
function routeToSystem(expr: Expr, steps: number): number | undefined {
  if (steps === 0 || expr.kind !== "map") return undefined;
  if (!["add", "subtract", "multiply", "divide", "negate"].includes(expr.primitive)) return undefined;
  const routes = [...expr.args.keys()].filter(
    (i) => extremeOf(expr.args[i]) || routeToSystem(expr.args[i], steps - 1) !== undefined,
  );
  return routes.length === 1 && !(expr.primitive === "divide" && routes[0] === 1) ? routes[0] : undefined;
}

/** A comparison's gap as a function of one of its parts. */
interface Surroundings {
  gapWith(part: Expr): Expr;
  /** The condition that the gap grows with the part. */
  rises: Expr;
  steps: number;
}

/** A least or a greatest of several values is a system of several comparisons, whatever it is multiplied by or added to. */
function systemOf(part: Expr, around: Surroundings, atMode: Scaler): Expr {
  const { gapWith, rises, steps } = around;
  const how = extremeOf(part);
  const joined = (join: (how: "min" | "max") => Expr): Expr =>
    select(rises, join(how!), join(how === "min" ? "max" : "min"));
  if (how && part.kind === "map") {
    const modes = part.args.map((mode) => systemOf(mode, around, atMode));
    return joined((own) => apply(own, ...modes));
  }
  const gap = gapWith(part);
  if (how && part.kind === "loop" && gap.size === 1) {
    const terms = build(part.count, (i) => openBody(part.body, [i, ...part.args]));
    const modes = systemOf(terms, around, atMode);
    return joined((own) => reduce(own, modes));
  }
  const route = routeToSystem(part, steps);
  if (route === undefined || part.kind !== "map") return atMode(gap);
  const { primitive, args } = part;
  const isScaling = primitive === "multiply" || primitive === "divide";
  const isReversing = primitive === "negate" || (primitive === "subtract" && route === 1);
  const keepsOrder = isScaling ? less(0, args[1 - route]) : Number(!isReversing);
  const inner = {
    gapWith: (own: Expr) => gapWith(apply(primitive, ...args.with(route, own))),
    rises: equal(rises, keepsOrder),
    steps: steps - 1,
  };
  return systemOf(args[route], inner, atMode);
}

function gapOf(a: Expr, b: Expr, scaled: Scaler): Expr {
  const whole = { gapWith: (own: Expr) => own, rises: constant(1), steps: MOST_STEPS };
  const measured = (gap: Expr): Expr =>
    has(gap, Trait.random) ? scaled(gap) : mul(apply("sign", gap), Number.MAX_VALUE);
  return systemOf(a, whole, (left) =>
    systemOf(b, { ...whole, gapWith: (right) => sub(left, right), rises: constant(0) }, measured),
  );
}

/** Below zero where the condition holds. `scaled` is applied to the gap of each comparison. */
export function marginOf(condition: Expr, scaled: (gap: Expr) => Expr = (gap) => gap): Expr {
  const inner = (part: Expr): Expr => marginOf(part, scaled);
  const [a, b, c] = condition.args;
  if (!has(condition, Trait.random)) return select(condition, -Number.MAX_VALUE, Number.MAX_VALUE);
  if (condition.kind === "view") return view(inner(a), b, condition.shape);
  if (condition.kind === "concat") return concat(condition.args.map(inner), condition.shape);
  switch (condition.kind === "map" && condition.primitive) {
    case "less":
    case "atMost":
      return gapOf(a, b, scaled);
    case "and":
      return max(inner(a), inner(b));
    case "or":
      return min(inner(a), inner(b));
    case "not":
      return neg(inner(a));
    case "select":
      return select(a, inner(b), inner(c));
    default:
      throw new ArgumentError(
        "method",
        "this method needs to know how near the condition is to holding, which only `<`, `<=`, `>` and `>=` tell",
        "join such comparisons with `and`, `or` and `not`, or leave `method` out",
      );
  }
}

const PILOT_RUNS = 50;

/** Joined comparisons may each have their own units, so each is measured in its standard deviations. */
async function scaledMargin(condition: Quantity, context: Context): Promise<Expr> {
  const gaps = new Map<string, Expr>();
  const plain = marginOf(condition.equations, (gap) => gaps.set(gap.hash, gap).get(gap.hash)!);
  const joined = [...gaps.values()];
  if (concat(joined).size <= 1) return plain;
  const all = Quantity.of(concat(joined), "a side of the comparison");
  const { values, width } = await context.evaluate(
    all,
    context.design(all, { n: PILOT_RUNS, design: "lhs" }),
  );
  const sds = Float64Array.from({ length: width }, (_, j) => {
    const { mean, variance } = meanAndVariance(column(values, width, j));
    return Math.sqrt(variance) || Math.abs(mean) || 1;
  });
  let end = 0;
  const scales = new Map(
    joined.map(({ hash, size, shape }) => [hash, constant(sds.slice(end, (end += size)), shape)]),
  );
  return marginOf(condition.equations, (gap) => div(gap, scales.get(gap.hash)!));
}

/** `strict` follows the node's policy on failed runs. `explorer` aims at where the condition `holds`, or where it does not. */
export async function limitStateOf(
  condition: Quantity,
  context: Context,
): Promise<{ strict: LimitState; explorer(holds: boolean): Explorer }> {
  const { engine } = context;
  const { inputs } = condition;
  const margin = reshape(await scaledMargin(condition, context), []);
  const truth = reshape(condition.equations, []);
  // Where the two sides are equal, the condition itself says which way it goes.
  const signed = (holds: boolean): Expr => {
    const gap = holds ? margin : neg(margin);
    return select(holds ? truth : not(truth), min(gap, 0), max(gap, Number.MIN_VALUE));
  };
  const g = Quantity.of(signed(true), "the gap between the condition's sides");
  const dimension = dimensionOf(inputs);
  const { bindings } = scoreDesign(inputs, new Float64Array(dimension));
  const strict: LimitState = (points) => engine.evaluateRows(g, scoreDesign(inputs, points));
  return {
    strict,
    explorer: (holds) => explorerOf(engine.link(signed(holds), bindings), dimension, strict, engine),
  };
}
