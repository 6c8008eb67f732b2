import { apply, neg, not, select } from "../../kernel/algebra.js";
import { constant, sameShape, type Expr } from "../../kernel/expr.js";
import type { Primitive } from "../../kernel/primitives.js";
import { difference } from "../../kernel/probability/read.js";
import type { Expression, ExpressionOf, Name } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { code, list } from "../../messages/wording.js";
import { mendForNumbers, requireOneShape } from "../params.js";
import { arrayValue, describe, recordValue, UNKNOWN, type Value } from "../values.js";
import { knownAs, peek } from "./constants.js";
import { evaluate } from "./expressions.js";
import { attempt, type Frame } from "./frame.js";
import { checkNames } from "./lookup.js";

export function numbersOf(value: Value, user: string, span: Span): Expr {
  if (value.kind === "array") return value.expr;
  throw new Problem(
    `${user} needs numbers, but this is ${describe(value)}`,
    mendForNumbers(value) ?? "give a number or an array",
    span,
  );
}

export function conditionOf(value: Value, user: string, span: Span): Expr {
  if (value.kind === "array" && value.truth) return value.expr;
  throw new Problem(
    `${user} needs true or false, but this is ${describe(value)}`,
    "write a comparison, such as `x > 0`",
    span,
  );
}

export function evaluateUnary({ operator, operand }: ExpressionOf<"unary">, frame: Frame): Value {
  const value = evaluate(operand, frame);
  if (value.kind === "unknown") return value;
  if (operator === "not") return arrayValue(not(conditionOf(value, "`not`", operand.span)), true);
  const expr = numbersOf(value, code(operator), operand.span);
  return arrayValue(operator === "-" ? neg(expr) : expr);
}

const ARITHMETIC: Record<string, Primitive> = {
  "+": "add",
  "*": "multiply",
  "/": "divide",
  "^": "pow",
};

export const COMPARISONS: Record<string, (a: Expr, b: Expr) => Expr> = {
  "<": (a, b) => apply("less", a, b),
  ">": (a, b) => apply("less", b, a),
  "<=": (a, b) => apply("atMost", a, b),
  ">=": (a, b) => apply("atMost", b, a),
  "==": (a, b) => apply("equal", a, b),
  "!=": (a, b) => not(apply("equal", a, b)),
};

/** A string or a list of strings, as numbers that are equal where the strings are. */
function textCodes(value: Value, codes: Map<string, number>): Expr | undefined {
  const items = value.kind === "list" ? value.items : [value];
  if (!items.every((item) => item.kind === "text")) return undefined;
  // An accent may be a character of its own, as macOS writes it.
  const numbers = items.map(({ text }) => {
    const plain = text.normalize();
    return codes.get(plain) ?? codes.set(plain, codes.size).size - 1;
  });
  return constant(numbers, value.kind === "list" ? [items.length] : []);
}

function combine(operator: Name, sides: { value: Value; span: Span }[]): Value {
  const { name } = operator;
  const isLogical = name === "and" || name === "or";
  const codes = new Map<string, number>();
  const texts =
    name === "==" || name === "!=" ? sides.flatMap(({ value }) => textCodes(value, codes) ?? []) : [];
  const [a, b] =
    texts.length === 2
      ? texts
      : sides.map(({ value, span }) => (isLogical ? conditionOf : numbersOf)(value, code(name), span));
  requireOneShape([a, b], code(name), operator.span);
  if (isLogical) return arrayValue(apply(name, a, b), true);
  if (name === "-") return arrayValue(difference(a, b));
  return name in ARITHMETIC
    ? arrayValue(apply(ARITHMETIC[name], a, b))
    : arrayValue(COMPARISONS[name](a, b), true);
}

function guarded(frame: Frame, condition: Expr): Frame {
  return condition.shape.length === 0 ? { ...frame, guards: [...frame.guards, condition] } : frame;
}

/** Also gives the last two operands, which an assert shows when it fails. */
export function evaluateChain(
  { first, rest }: ExpressionOf<"chain">,
  frame: Frame,
): { value: Value; sides: { value: Value; span: Span }[] } {
  let value = evaluate(first, frame);
  let span = first.span;
  let sides: { value: Value; span: Span }[] = [];
  for (const { operator, operand } of rest) {
    // The right side of `and` and `or` counts only where the left leaves the answer open.
    const left = value.kind === "array" && value.truth ? value.expr : undefined;
    const open = left && (operator.name === "and" ? left : operator.name === "or" ? not(left) : undefined);
    sides = [
      { value, span },
      { value: evaluate(operand, open ? guarded(frame, open) : frame), span: operand.span },
    ];
    const isUnknown = sides.some((side) => side.value.kind === "unknown");
    value = isUnknown ? UNKNOWN : (attempt(frame, operator.span, () => combine(operator, sides)) ?? UNKNOWN);
    span = { ...span, end: operand.span.end };
  }
  return { value, sides };
}

/** Undefined when the branches are too unlike to be one value. */
function blend(condition: Expr, a: Value, b: Value): Value | undefined {
  if (a.kind === "unknown" || b.kind === "unknown") return UNKNOWN;
  if (a.kind === "array" && b.kind === "array") {
    const arrays = [condition, a.expr, b.expr].filter(({ shape }) => shape.length > 0);
    return arrays.every(({ shape }) => sameShape(shape, arrays[0].shape))
      ? arrayValue(select(condition, a.expr, b.expr), a.truth && b.truth)
      : undefined;
  }
  if (a.kind !== "record" || b.kind !== "record" || a.fields.size !== b.fields.size) return undefined;
  const fields = Array.from(
    a.fields,
    ([name, field]) =>
      [name, (b.fields.has(name) ? blend(condition, field, b.fields.get(name)!) : undefined)!] as const,
  );
  return fields.every(([, field]) => field) ? recordValue(fields) : undefined;
}

function outline(value: Value): string {
  if (value.kind !== "record") return describe(value);
  return `a record of ${list(Array.from(value.fields, ([name, field]) => `${code(name)} (${describe(field)})`))}`;
}

export function evaluateIf(expression: ExpressionOf<"if">, frame: Frame): Value {
  const { then, otherwise } = expression;
  const tested = evaluate(expression.condition, frame);
  const condition =
    tested.kind === "unknown"
      ? undefined
      : attempt(frame, expression.span, () => conditionOf(tested, "`if`", expression.condition.span));
  const only = (taken: Expression | undefined): Value => {
    for (const branch of [then, otherwise]) if (branch !== taken) checkNames(branch, frame);
    return taken ? evaluate(taken, frame) : UNKNOWN;
  };
  if (!condition) return only(undefined);
  const isSingle = condition.shape.length === 0;
  const fixed = isSingle ? peek(condition, frame)?.[0] : undefined;
  if (fixed === 0 || fixed === 1) return only(fixed ? then : otherwise);

  const a = evaluate(then, guarded(frame, condition));
  const b = evaluate(otherwise, guarded(frame, not(condition)));
  const blended = blend(condition, a, b);
  if (blended) return blended;
  if (a.kind === "array" && b.kind === "array" && !isSingle)
    requireOneShape([condition, a.expr, b.expr], "`if`");
  const subject = `one branch is ${outline(a)} and the other is ${outline(b)}, so the condition`;
  const decided = isSingle ? knownAs(subject, condition, frame)[0] : NaN;
  if (Number.isNaN(decided))
    throw new Problem(`${subject} must be one true or false`, "give both branches the same form");
  return decided ? a : b;
}
