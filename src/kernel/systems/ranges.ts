// Interval arithmetic as a pass over the graph: from the ranges of some variables, formulas for the range of the result.
import { apply, atMost, div, equal, less, max, min, mul, neg, select, sub } from "../algebra.js";
import { broadcast, closeLoop } from "../arrays.js";
import { constant, has, postOrder, Trait, variable, type Expr, type ExprOf } from "../expr.js";
import { reshape } from "../layout.js";
import type { Primitive } from "../primitives.js";
import { openBody, withArgs } from "../rewrite.js";
import type { RoutineName } from "../routines.js";

/** The least and the greatest value. NaN where they are not known. */
export type Range = readonly [low: Expr, high: Expr];

// prettier-ignore
const RISING: readonly (Primitive | RoutineName)[] = [
  "add", "min", "max", "exp", "expm1", "log", "log1p", "log10", "sqrt", "cbrt", "sinh", "tanh", "atan", "asin", "erf",
  "sign", "floor", "ceil", "locate", "cumsum", "scatter",
];

function unknown({ shape }: Expr): Range {
  const missing = broadcast(constant(NaN), shape);
  return [missing, missing];
}

function knownIf(condition: Expr, [low, high]: Range): Range {
  return [select(condition, low, NaN), select(condition, high, NaN)];
}

function excludesZero([low, high]: Range): Expr {
  return equal(mul(apply("sign", low), apply("sign", high)), 1);
}

/** Whether a whole number of periods, counted from `phase`, lies in the range. */
function passes([low, high]: Range, phase: number, period = 2 * Math.PI): Expr {
  const periods = (x: Expr): Expr => apply("floor", div(sub(x, phase), period));
  return less(periods(low), periods(high));
}

/** Of a function that is monotone in each argument, whose extremes so lie at the corners. */
function overCorners(expr: Expr, ranges: (Range | undefined)[]): Range {
  const corners = expr.args.reduce<Expr[][]>(
    (found, arg, i) => found.flatMap((corner) => (ranges[i] ?? [arg]).map((value) => [...corner, value])),
    [[]],
  );
  const [first, ...others] = corners.map((args) => withArgs(expr, args));
  return [min(first, ...others), max(first, ...others)];
}

function atEnds(expr: Expr, ranges: (Range | undefined)[]): Range {
  const atEnd = (end: number): Expr =>
    withArgs(
      expr,
      expr.args.map((arg, i) => ranges[i]?.[end] ?? arg),
    );
  return [atEnd(0), atEnd(1)];
}

function mapRange(expr: ExprOf<"map">, ranges: (Range | undefined)[]): Range {
  const { primitive, args } = expr;
  const [a, b] = args.map((arg, i): Range => ranges[i] ?? [arg, arg]);
  if (RISING.includes(primitive) || (primitive === "select" && !ranges[0])) return atEnds(expr, ranges);
  if (primitive === "snapToZero") return [a[0], max(a[1], withArgs(expr, [a[1], b[1]]))];
  if (primitive === "negate") return [neg(a[1]), neg(a[0])];
  if (primitive === "subtract") return [sub(a[0], b[1]), sub(a[1], b[0])];
  if (primitive === "multiply" && args[0].hash === args[1].hash) {
    const [nearest, farthest] = [max(a[0], neg(a[1]), 0), max(neg(a[0]), a[1])];
    return [mul(nearest, nearest), mul(farthest, farthest)];
  }
  const [low, high] = overCorners(expr, ranges);
  switch (primitive) {
    case "divide":
      return ranges[1] ? knownIf(excludesZero(b), [low, high]) : [low, high];
    case "tan":
      return knownIf(equal(passes(a, Math.PI / 2, Math.PI), 0), [low, high]);
    case "sin":
    case "cos": {
      const crest = primitive === "sin" ? Math.PI / 2 : 0;
      return [select(passes(a, crest + Math.PI), -1, low), select(passes(a, crest), 1, high)];
    }
    case "abs":
    case "cosh":
    case "pow": {
      const nearest = select(atMost(mul(a[0], a[1]), 0), 0, a[0]);
      const turn = withArgs(expr, b ? [nearest, b[0]] : [nearest]);
      return [min(low, turn), max(high, turn)];
    }
    default:
      return [low, high];
  }
}

function loopRange({ body, args, count, reduction, shape }: ExprOf<"loop">, known: Ranges): Range {
  const index = variable();
  const pass = rangeOf(openBody(body, [index, ...args]), known);
  const [low, high] = pass.map((end) => reshape(closeLoop(index, count, end, reduction), shape));
  if (reduction !== "multiply") return [low, high];
  return knownIf(reshape(closeLoop(index, count, atMost(0, pass[0]), "min"), shape), [low, high]);
}

function nodeRange(expr: Expr, ranges: (Range | undefined)[], known: Ranges): Range {
  if (has(expr, Trait.costly)) return unknown(expr);
  switch (expr.kind) {
    case "map":
      return mapRange(expr, ranges);
    case "loop":
      return loopRange(expr, known);
    case "concat":
      return atEnds(expr, ranges);
    case "view":
      return ranges[1] ? knownIf(equal(...ranges[1]), atEnds(expr, ranges)) : atEnds(expr, ranges);
    case "routine":
      return RISING.includes(expr.name) ? atEnds(expr, ranges) : unknown(expr);
    default:
      return unknown(expr);
  }
}

/** By the node's hash. What does not move has no entry. */
export type Ranges = Map<string, Range>;

/** It adds the ranges of the nodes that it meets to those that are known. */
export function rangeOf(root: Expr, known: Ranges): Range {
  for (const expr of postOrder([root], (each) => (known.has(each.hash) ? [] : each.args))) {
    const ranges = expr.args.map(({ hash }) => known.get(hash));
    if (!known.has(expr.hash) && ranges.some(Boolean)) known.set(expr.hash, nodeRange(expr, ranges, known));
  }
  return known.get(root.hash) ?? [root, root];
}
