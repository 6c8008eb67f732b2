import { has, Trait } from "../../kernel/expr.js";
import type { StatementOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import { evaluate } from "./expressions.js";
import { Unroll, type Frame } from "./frame.js";
import { COMPARISONS, conditionOf, evaluateChain } from "./operations.js";

export function checkAssert({ condition: expression, message }: StatementOf<"assert">, frame: Frame): void {
  const { span } = expression;
  const isComparison = expression.kind === "chain" && expression.rest[0].operator.name in COMPARISONS;
  const { value, sides } = isComparison
    ? evaluateChain(expression, frame)
    : { value: evaluate(expression, frame), sides: [] };
  if (value.kind === "unknown") return;
  const condition = conditionOf(value, "`assert`", span);
  if (has(condition, Trait.random)) {
    throw new Problem(
      "this condition is random, so it is neither true nor false",
      "assert a statistic, such as `moments(y).mean > 0`",
      span,
    );
  }
  if (condition.level > 0) {
    if (frame.loops.some(({ index }) => index.level === condition.level)) throw new Unroll(condition.level);
    throw new Problem(
      "this condition changes with time",
      "assert something of the model's result, in the study",
      span,
    );
  }
  if (has(condition, Trait.costly))
    throw new Problem(
      "inside a model, an assert cannot use a solver's result",
      "move the assert into the study",
      span,
    );
  if (condition.size === 0)
    throw new Problem(
      "this condition has no elements, so it would check nothing",
      "look for an empty range or mask in it",
      span,
    );
  const shown = sides.flatMap((side) =>
    side.value.kind === "array" ? [{ span: side.span, expr: side.value.expr }] : [],
  );
  frame.owner.node.assertions.push({ condition, message, sides: shown, span, callers: frame.callers });
}
