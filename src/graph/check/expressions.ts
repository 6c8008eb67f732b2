import { constant, sameShape, TooLarge } from "../../kernel/expr.js";
import { stack } from "../../kernel/layout.js";
import type { Expression, ExpressionOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { code, suggest } from "../../messages/wording.js";
import { isSurrogate, shownValue } from "../job.js";
import { arrayValue, describe, recordValue, UNKNOWN, type Value } from "../values.js";
import { evaluateCall } from "./calls.js";
import { missingColumn } from "./columns.js";
import { evaluateComprehension, evaluateRange } from "./comprehensions.js";
import { attempt, report, type Frame } from "./frame.js";
import { evaluateIndex } from "./indexing.js";
import { computeIfCostly } from "./jobs.js";
import { spend, withinLimits } from "./limits.js";
import { fullInputName, lookUp } from "./lookup.js";
import { evaluateChain, evaluateIf, evaluateUnary } from "./operations.js";

/** Checks an expression and builds its formula. Errors are reported, and leave the value unknown. */
export function evaluate(expression: Expression, frame: Frame): Value {
  if (!spend("operation", 1, expression.span, frame)) return UNKNOWN;
  return attempt(frame, expression.span, () => withinLimits(valueOf(expression, frame))) ?? UNKNOWN;
}

function valueOf(expression: Expression, frame: Frame): Value {
  switch (expression.kind) {
    case "number":
      if (expression.value === Infinity)
        throw new Problem("this number is too large", "the largest is about 1.8e308; infinity is `inf`");
      return arrayValue(constant(expression.value));
    case "boolean":
      return arrayValue(constant(Number(expression.value)), true);
    case "string":
      return { kind: "text", text: expression.value, folder: expression.span.source.folder };
    case "name":
      return lookUp(expression, frame);
    case "array":
      return gather(
        expression.items.map((item) => evaluate(item, frame)),
        (i) => expression.items[i].span,
      );
    case "record":
      return evaluateRecord(expression, frame);
    case "field":
      return fieldOf(evaluate(expression.of, frame), expression.label.name, expression.label.span, frame);
    case "index":
      return evaluateIndex(expression, frame);
    case "range":
      return evaluateRange(expression, frame);
    case "comprehension":
      return computeIfCostly(evaluateComprehension(expression, frame), expression.span, frame);
    case "call":
      return evaluateCall(expression, frame);
    case "unary":
      return evaluateUnary(expression, frame);
    case "chain":
      return evaluateChain(expression, frame).value;
    case "if":
      return evaluateIf(expression, frame);
  }
}

/** Arrays of one shape make a larger array. Anything else makes a list. */
export function gather(items: Value[], spanOf: (index: number) => Span): Value {
  if (items.some(({ kind }) => kind === "unknown")) return UNKNOWN;
  if (!items.every((item) => item.kind === "array")) return { kind: "list", items };
  const size = items.reduce((total, { expr }) => total + expr.size, 0);
  if (size > TooLarge.limit) throw new TooLarge(size);
  const odd = items.findIndex(({ expr }) => !sameShape(expr.shape, items[0].expr.shape));
  if (odd < 0)
    return arrayValue(
      stack(items.map(({ expr }) => expr)),
      items.length > 0 && items.every(({ truth }) => truth),
    );
  const message = `element ${odd + 1} is ${describe(items[odd])}, but the first is ${describe(items[0])}`;
  throw new Problem(message, "give every element one shape; `concat` joins vectors end to end", spanOf(odd));
}

function evaluateRecord({ fields }: ExpressionOf<"record">, frame: Frame): Value {
  const record = recordValue([]);
  for (const { label, value } of fields) {
    if (record.fields.has(label.name))
      report(
        frame,
        label.span,
        `this record has two fields called ${code(label.name)}`,
        "rename or remove one",
      );
    record.fields.set(label.name, evaluate(value, frame));
  }
  return record;
}

function fieldNamed(fields: ReadonlyMap<string, Value>, name: string): Value | undefined {
  // An interaction's inputs may be named in any order.
  const plain = (text: string): string => text.normalize("NFKC").split(":").sort().join(":");
  const found = fields.get(name) ?? [...fields].find(([other]) => plain(other) === plain(name))?.[1];
  if (found) return found;
  // A block's input is called `stage.k`, and `post.mean.stage.k` should find it.
  const nested = [...fields].filter(([other]) => other.startsWith(`${name}.`));
  if (nested.length === 0) return undefined;
  return recordValue(nested.map(([other, field]) => [other.slice(name.length + 1), field]));
}

export function fieldOf(value: Value, name: string, span: Span, frame: Frame): Value {
  if (value.kind === "unknown") return value;
  // What a surrogate's own fields leave open, the summary of its fit answers: `fast.error`.
  if (
    isSurrogate(value.job) &&
    (value.kind !== "record" || (!value.fields.has(name) && value.job.type.summary.fields.has(name)))
  )
    return fieldOf(shownValue(value.job, frame.checker.results), name, span, frame);
  if (value.kind !== "record") {
    let mend = "only a record, a table or an operator's result has fields";
    if (value.kind === "array") mend = `for a statistic of a quantity, write ${code("moments(y).mean")}`;
    if (value.kind === "object" && value.what === "a law")
      mend = "write `mean(law)`, `sd(law)`, `pdf(law, x)`, `cdf(law, x)` or `quantile(law, p)`";
    throw new Problem(`${describe(value)} has no field ${code(name)}`, mend, span);
  }
  // Inside a block, a result by input answers to the block's own names.
  const inputs = name.split(":");
  const own = inputs.map((input) => frame.prefix + input).join(":");
  const found =
    (value.table ? undefined : fieldNamed(value.fields, own)) ??
    fieldNamed(value.fields, name) ??
    fieldNamed(value.fields, inputs.map((input) => fullInputName(input, frame)).join(":"));
  if (found) return found;
  if (value.table) throw missingColumn(value, name, span);
  throw new Problem(
    `there is no field ${code(name)}`,
    suggest(name, [...value.fields.keys()], "fields"),
    span,
  );
}
