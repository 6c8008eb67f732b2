import { affineForm } from "../../kernel/affine.js";
import { add, and, apply, atMost, equal, not, select, sub } from "../../kernel/algebra.js";
import { build, closeLoop, reduce } from "../../kernel/arrays.js";
import { constant, literal, type Expr } from "../../kernel/expr.js";
import { at, slice } from "../../kernel/layout.js";
import type { Expression, ExpressionOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { brief, count } from "../../messages/wording.js";
import { mendForNumbers } from "../params.js";
import { arrayValue, describe, UNKNOWN, type Value } from "../values.js";
import { rangeOf } from "./comprehensions.js";
import { knownAs, peek, verify } from "./constants.js";
import { evaluate, fieldOf } from "./expressions.js";
import { attempt, type Frame } from "./frame.js";
import { requireFewParts } from "./limits.js";
import { numbersOf } from "./operations.js";

/** One axis's index, counted from 1: a number or a vector of them, or the first of a run of `count`. */
interface Pick {
  index: Expr;
  count?: number;
  span: Span;
}

function outOfRange(index: number, length: number, span: Span): Problem {
  if (!Number.isInteger(index))
    return new Problem(
      `an index must be a whole number, but this can be ${brief(index, 15)}`,
      "round it with `floor`",
      span,
    );
  return new Problem(
    `index ${index} is outside this array`,
    length ? `its indices run from 1 to ${length}` : "it is empty",
    span,
  );
}

/** Whether the loops' ranges alone show that an index is whole and between 1 and `highest`. */
function isSurelyInside(index: Expr, highest: number, frame: Frame): boolean {
  const fits = (value: number): boolean => Number.isInteger(value) && value >= 1 && value <= highest;
  if (index.level === 0) return peek(index, frame)?.every(fits) ?? false;
  const form = index.size === 1 && affineForm(index, (closed) => peek(closed, frame)?.[0]);
  if (!form) return false;
  let [least, most] = [form.offset, form.offset];
  for (const [level, slope] of form.slopes) {
    const loop = frame.loops.find((loop) => loop.index.level === level);
    if (!loop || !Number.isInteger(slope)) return false;
    least += Math.min(0, slope * (loop.count - 1));
    most += Math.max(0, slope * (loop.count - 1));
  }
  return fits(least) && fits(most);
}

/**
 * The offset to read from, and the condition under which it is the one asked for. An index that is
 * certain to leave the array is an error now; one that only a run can tell makes that run fail.
 */
function offsetOf(
  { index, count = 1, span }: Pick,
  length: number,
  frame: Frame,
): { offset: Expr; valid: Expr } {
  const highest = length - count + 1;
  if (count === 0) return { offset: constant(0), valid: constant(1) };
  if (isSurelyInside(index, highest, frame)) return { offset: sub(index, 1), valid: constant(1) };
  const valid = select(
    apply("isMissing", index),
    0,
    and(atMost(1, index), atMost(index, highest), equal(index, apply("floor", index))),
  );
  let worst = reduce("max", select(and(not(valid), ...frame.guards), index, -Infinity));
  for (const loop of frame.loops.toReversed()) {
    if (worst.level === loop.index.level) worst = closeLoop(loop.index, loop.count, worst, "max");
  }
  // Under a random condition a constant index is still wrong whenever it is reached.
  if (index.level === 0 && worst.traits !== 0) worst = reduce("max", select(not(valid), index, -Infinity));
  verify(worst, frame, ([found]) => {
    if (found !== -Infinity) throw outOfRange(found < 1 ? found : found + count - 1, length, span);
  });
  if (highest < 1) throw outOfRange(count, length, span);
  return { offset: select(valid, sub(index, 1), 0), valid: reduce("min", valid) };
}

function pickOf(expression: Expression, length: number, frame: Frame): Pick | undefined {
  const { span } = expression;
  if (expression.kind === "range") {
    const range = rangeOf(expression, frame);
    return range && { index: range.first, count: range.count, span };
  }
  const value = evaluate(expression, frame);
  if (value.kind === "unknown") return undefined;
  const index = numbersOf(value, "an index", span);
  const isMask = value.kind === "array" && value.truth;
  if (index.shape.length > 1 || (isMask && index.shape[0] !== length)) {
    throw new Problem(
      `this index is ${describe(value)}`,
      `give a number, a range, a vector of indices, or ${count(length, "truth value")}`,
      span,
    );
  }
  if (!isMask) return { index, span };
  const mask = knownAs("a mask", index, frame);
  const kept = new Float64Array(mask.reduce((total, truth) => total + Number(truth === 1), 0));
  for (let i = 0, k = 0; i < mask.length; i++) if (mask[i] === 1) kept[k++] = i + 1;
  return { index: constant(kept), span };
}

function extract(array: Expr, picks: { offset: Expr; count?: number }[]): Expr {
  if (picks.length === 0) return array;
  const [{ offset, count }, ...rest] = picks;
  if (count !== undefined && rest.length === 0) return slice(array, offset, count);
  if (count !== undefined) return build(count, (k) => extract(at(array, add(offset, k)), rest));
  return offset.shape.length === 0
    ? extract(at(array, offset), rest)
    : build(offset.size, (k) => extract(at(array, at(offset, k)), rest));
}

function indexList(items: Value[], pick: Pick, frame: Frame): Value {
  const given = knownAs("an index into a list", pick.index, frame);
  if ((pick.count ?? 0) > items.length)
    throw outOfRange(given[0] < 1 ? given[0] : given[0] + pick.count! - 1, items.length, pick.span);
  if (given.length > items.length) requireFewParts(given.length);
  const indices =
    pick.count === undefined ? [...given] : Array.from({ length: pick.count }, (_, k) => given[0] + k);
  const picked = indices.map((index) => {
    if (items[index - 1]) return items[index - 1];
    throw outOfRange(index, items.length, pick.span);
  });
  return pick.count === undefined && pick.index.shape.length === 0
    ? picked[0]
    : { kind: "list", items: picked };
}

export function evaluateIndex({ of, indices }: ExpressionOf<"index">, frame: Frame): Value {
  const value = evaluate(of, frame);
  if (value.kind === "unknown") {
    for (const index of indices) evaluate(index, frame);
    return value;
  }
  if (value.kind === "record" && indices.length === 1) {
    const key = evaluate(indices[0], frame);
    if (key.kind === "unknown") return key;
    if (key.kind === "text") return fieldOf(value, key.text, indices[0].span, frame);
  }
  const shape = value.kind === "array" ? value.expr.shape : value.kind === "list" ? [value.items.length] : [];
  if (indices.length === 0 || indices.length > shape.length) {
    const message = shape.length
      ? `${describe(value)} does not take ${indices.length} indices`
      : `${describe(value)} cannot be indexed`;
    throw new Problem(
      message,
      shape.length
        ? `give ${shape.length === 1 ? "one" : `from 1 to ${shape.length}`}`
        : (mendForNumbers(value) ?? "remove the index"),
    );
  }
  const picks = indices.map((index, axis) =>
    attempt(frame, index.span, () => pickOf(index, shape[axis], frame)),
  );
  if (!picks.every((pick) => pick !== undefined)) return UNKNOWN;
  if (value.kind !== "array") return indexList((value as { items: Value[] }).items, picks[0], frame);
  const offsets = picks.map((pick, axis) => ({ ...pick, ...offsetOf(pick, shape[axis], frame) }));
  const valid = and(1, ...offsets.map((offset) => offset.valid));
  const picked = extract(value.expr, offsets);
  return arrayValue(literal(valid) === 1 ? picked : select(valid, picked, NaN), value.truth);
}
