// From a condition to a number that says how far it is from being true.
import type { Context } from "../../../graph/context.js";
import { scoreDesign } from "../../../graph/design.js";
import { ArgumentError } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import { apply, div, max, min, mul, neg, select, sub } from "../../../kernel/algebra.js";
import { build, reduce } from "../../../kernel/arrays.js";
import { constant, has, Trait, type Expr } from "../../../kernel/expr.js";
import { concat, reshape, view } from "../../../kernel/layout.js";
import { openBody } from "../../../kernel/rewrite.js";
import { column } from "../../../numerics/linear/vectors.js";
import type { LimitState } from "../../../numerics/reliability/design-points.js";
import { meanAndVariance } from "../../../numerics/statistics/moments.js";

/** A least or a greatest of several values is a system of several comparisons. */
function gapOf(a: Expr, b: Expr, scaled: (gap: Expr) => Expr): Expr {
  for (const [side, own] of [a, b].entries()) {
    const how =
      own.kind === "map" ? own.primitive : own.kind === "loop" && own.size === 1 ? own.reduction : undefined;
    if ((how !== "min" && how !== "max") || !has(own, Trait.random)) continue;
    const joined = (how === "min") === (side === 0) ? "min" : "max";
    const against = (part: Expr): Expr => (side === 0 ? gapOf(part, b, scaled) : gapOf(a, part, scaled));
    if (own.kind === "map") return apply(joined, ...own.args.map(against));
    if (own.kind === "loop" && a.size * b.size === 1)
      return reduce(joined, against(build(own.count, (i) => openBody(own.body, [i, ...own.args]))));
  }
  const gap = sub(a, b);
  return has(gap, Trait.random) ? scaled(gap) : mul(apply("sign", gap), Number.MAX_VALUE);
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
  const sds = Float64Array.from(
    { length: width },
    (_, j) => Math.sqrt(meanAndVariance(column(values, width, j)).variance) || 1,
  );
  let end = 0;
  const scales = new Map(
    joined.map(({ hash, size, shape }) => [hash, constant(sds.slice(end, (end += size)), shape)]),
  );
  return marginOf(condition.equations, (gap) => div(gap, scales.get(gap.hash)!));
}

/** On independent standard normal scores of the inputs. A run that fails in `explored` is NaN, whatever the node's policy. */
export async function limitStateOf(
  condition: Quantity,
  context: Context,
): Promise<{ strict: LimitState; explored: LimitState }> {
  const margin = reshape(await scaledMargin(condition, context), []);
  // Where the two sides are equal, the condition itself says which way it goes.
  const signed = select(reshape(condition.equations, []), min(margin, 0), max(margin, Number.MIN_VALUE));
  const g = Quantity.of(signed, "the gap between the condition's sides");
  return {
    strict: (points) => context.engine.evaluateRows(g, scoreDesign(g.inputs, points)),
    explored: (points) => context.engine.explore(g, scoreDesign(g.inputs, points)),
  };
}
