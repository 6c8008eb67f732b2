// A few lines can ask for more than any machine holds: a model that calls another twice, forty levels deep.
import { postOrder, TooLarge, type Expr } from "../../kernel/expr.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { count } from "../../messages/wording.js";
import type { Value } from "../values.js";
import { report, type Frame } from "./frame.js";

const MOST = { operation: 1_000_000, call: 200_000, node: 25_000, number: TooLarge.limit };

export type Cost = keyof typeof MOST;

/**
 * False once checking has stopped. Passing a limit is the last error that it reports. `foreseen` is what this step
 * and those inside it are sure to cost.
 */
export function spend(cost: Cost, amount: number, span: Span, frame: Frame, foreseen = amount): boolean {
  const { checker } = frame;
  if (checker.hasStopped) return false;
  const total = checker.spent[cost] + foreseen;
  checker.spent[cost] += amount;
  if (total <= MOST[cost]) return true;
  report(
    frame,
    span,
    `the study expands to more than ${count(MOST[cost], cost)}`,
    cost === "number"
      ? "every named constant is written to the results, so keep large ones inside a model"
      : "use vectors, or a comprehension of numbers, in place of repeated calls",
  );
  checker.hasStopped = true;
  return false;
}

const DEEPEST_VALUE = 64;
const MOST_PARTS = 200_000;

interface Extent {
  /** A part that stands twice counts twice, as it does for whatever goes through the value. */
  parts: number;
  depth: number;
}

const extents = new WeakMap<Value, Extent>();

function extentOf(value: Value): Extent {
  if (value.kind === "array") return { parts: 1, depth: value.expr.shape.length };
  // Tables and operators' results have limits of their own.
  const isOwn = value.job !== undefined || (value.kind === "record" && value.table !== undefined);
  if (isOwn || (value.kind !== "record" && value.kind !== "list" && value.kind !== "object"))
    return { parts: 1, depth: 0 };
  let extent = extents.get(value);
  if (extent) return extent;
  extent = { parts: 1, depth: 1 };
  for (const part of value.kind === "record"
    ? value.fields.values()
    : value.kind === "list"
      ? value.items
      : value.parts) {
    if (part.kind === "text") continue;
    const { parts, depth } = extentOf(part);
    extent = { parts: extent.parts + parts, depth: Math.max(extent.depth, depth + 1) };
  }
  extents.set(value, extent);
  return extent;
}

export function requireFewParts(parts: number): void {
  if (parts > MOST_PARTS)
    throw new Problem(
      `this value has more than ${count(MOST_PARTS, "part")}`,
      "keep numbers in arrays, not in records or lists",
    );
}

export function withinLimits(value: Value): Value {
  const { parts, depth } = extentOf(value);
  requireFewParts(parts);
  if (depth > DEEPEST_VALUE)
    throw new Problem(`this value is nested more than ${DEEPEST_VALUE} deep`, "keep its parts side by side");
  // An array with an empty axis holds no number, but its rows are still gone through.
  if (value.kind === "array" && value.expr.size === 0) {
    const rows = value.expr.shape.reduce((total, length) => total * Math.max(length, 1), 1);
    requireFewParts(rows);
  }
  return value;
}

/** For a constant that checking computes. */
export const MOST_STEPS = 1e10;

const steps = new WeakMap<Expr, number>();

/** The steps of computing a formula, along its costliest path. */
export function stepsOf(root: Expr): number {
  // The walk meets only one of several equal nodes.
  const byHash = new Map<string, number>();
  const measure = (expr: Expr): number => steps.get(expr) ?? byHash.get(expr.hash)!;
  for (const expr of postOrder([root], (each) => (steps.has(each) ? [] : each.args))) {
    const own =
      expr.kind === "loop" ? expr.count * (1 + stepsOf(expr.body)) : expr.kind === "map" ? expr.size : 0;
    if (!steps.has(expr))
      steps.set(expr, own + expr.args.reduce((most, arg) => Math.max(most, measure(arg)), 0));
    byHash.set(expr.hash, measure(expr));
  }
  return measure(root);
}
