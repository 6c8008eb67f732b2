import { affineForm } from "../../kernel/affine.js";
import { add, sub } from "../../kernel/algebra.js";
import { closeLoop, countFrom } from "../../kernel/arrays.js";
import { constant, variable, type Expr } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import type { Expression, ExpressionOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";
import { arrayValue, describe, UNKNOWN, type Value } from "../values.js";
import { knownAs, peek } from "./constants.js";
import { evaluate, gather } from "./expressions.js";
import { childScope, Unroll, type Frame } from "./frame.js";
import { checkNames } from "./lookup.js";
import { numbersOf } from "./operations.js";

export interface Range {
  first: Expr;
  count: number;
}

/** The ends may move with a loop's index, as in `i - 1..i + 1`, so long as the length does not. */
export function rangeOf({ from, to }: ExpressionOf<"range">, frame: Frame): Range | undefined {
  const ends = [from, to].map((end) => evaluate(end, frame));
  if (ends.some(({ kind }) => kind === "unknown")) return undefined;
  const [first, last] = [from, to].map(({ span }, i) => {
    const expr = numbersOf(ends[i], "`..`", span);
    if (expr.shape.length > 0)
      throw new Problem(
        `the end of a range must be a number, but this is ${describe(ends[i])}`,
        "pick one element",
        span,
      );
    return expr;
  });
  const gap = sub(last, first);
  const form = affineForm(gap, (closed) => peek(closed, frame)?.[0]);
  const isFixed = form && [...form.slopes.values()].every((slope) => slope === 0);
  const length = 1 + (isFixed ? form.offset : knownAs("the length of a range", gap, frame)[0]);
  if (!Number.isInteger(length)) {
    throw new Problem(
      `a range goes in steps of 1, but its ends are ${length - 1} apart`,
      "round an end with `floor`, or use `linspace`",
    );
  }
  if (length < 0)
    throw new Problem(
      "this range runs backwards",
      "put the smaller end first; `[x[n + 1 - i] for i in 1..n]` reverses a vector",
    );
  return { first, count: length };
}

export function evaluateRange(expression: ExpressionOf<"range">, frame: Frame): Value {
  const range = rangeOf(expression, frame);
  return range ? arrayValue(countFrom(range.first, range.count)) : UNKNOWN;
}

interface Sequence {
  count: number;
  item(index: number): Value;
  /** The item at an index that stays a variable, where the items are numbers. */
  itemAt?(index: Expr): Value;
}

function sequenceOf(over: Expression, frame: Frame): Sequence | undefined {
  const numeric = (count: number, itemAt: (index: Expr) => Value): Sequence => ({
    count,
    itemAt,
    item: (i) => itemAt(constant(i)),
  });
  if (over.kind === "range") {
    const range = rangeOf(over, frame);
    return range && numeric(range.count, (i) => arrayValue(add(range.first, i)));
  }
  const value = evaluate(over, frame);
  if (value.kind === "unknown") return undefined;
  if (value.kind === "list") return { count: value.items.length, item: (i) => value.items[i] };
  if (value.kind === "array" && value.expr.shape.length > 0)
    return numeric(value.expr.shape[0], (i) => arrayValue(at(value.expr, i), value.truth));
  throw new Problem(
    `\`for\` needs a range or an array, but this is ${describe(value)}`,
    "write `for i in 1..n`",
    over.span,
  );
}

const MOST_WRITTEN_OUT = 5000;

export function evaluateComprehension(
  { body, variable: { name }, over }: ExpressionOf<"comprehension">,
  frame: Frame,
): Value {
  const sequence = sequenceOf(over, frame);
  const binding = (item: Value): Frame => ({ ...frame, scope: childScope(frame, [[name, item]]) });
  if (!sequence || sequence.count === 0) {
    checkNames(body, binding(UNKNOWN));
    return sequence ? arrayValue(constant([])) : UNKNOWN;
  }

  let makesNodes = false;
  if (sequence.itemAt) {
    const index = variable();
    try {
      const value = evaluate(body, {
        ...binding(sequence.itemAt(index)),
        loops: [...frame.loops, { index, count: sequence.count }],
      });
      if (value.kind === "unknown") return value;
      if (value.kind === "array")
        return arrayValue(closeLoop(index, sequence.count, value.expr), value.truth);
    } catch (error) {
      if (!(error instanceof Unroll) || error.level !== index.level) throw error;
      makesNodes = error.makesNodes;
    }
  }

  if (sequence.count > MOST_WRITTEN_OUT && makesNodes) {
    throw new Problem(
      `each of the ${count(sequence.count, "round")} of this loop calls an operator or a block, and at most ${MOST_WRITTEN_OUT} can be written out`,
      "put the loop inside the call: an operator takes a whole vector of quantities, and `x[n] ~ ...` draws n inputs",
    );
  }
  if (sequence.count > MOST_WRITTEN_OUT) {
    throw new Problem(
      `the ${count(sequence.count, "round")} of this loop differ in more than their numbers, and at most ${MOST_WRITTEN_OUT} can be written out`,
      "keep the lengths inside it fixed: use `cumsum`, or an `if` inside a `sum` over the whole range",
    );
  }
  const items: Value[] = [];
  while (items.length < sequence.count) {
    const errors = frame.checker.diagnostics.size;
    items.push(evaluate(body, binding(sequence.item(items.length))));
    if (frame.checker.diagnostics.size > errors || frame.checker.hasStopped) return UNKNOWN;
  }
  return gather(items, () => body.span);
}
