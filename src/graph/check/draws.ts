import { broadcast } from "../../kernel/arrays.js";
import { constant, sameShape, type Shape } from "../../kernel/expr.js";
import type { Expression, StatementOf } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import { brief, code, count } from "../../messages/wording.js";
import { RandomInput } from "../inputs.js";
import { JOINT_LAW, LAW } from "../law.js";
import { arrayValue, describe, describeShape, type Value } from "../values.js";
import { knownAs } from "./constants.js";
import { evaluate } from "./expressions.js";
import { attempt, type Frame } from "./frame.js";
import { numbersOf } from "./operations.js";

function lengthOf(size: Expression, frame: Frame): number | undefined {
  const value = evaluate(size, frame);
  if (value.kind === "unknown") return undefined;
  const expr = numbersOf(value, "a length", size.span);
  const length = expr.shape.length === 0 ? knownAs("a length", expr, frame)[0] : undefined;
  if (length !== undefined && Number.isInteger(length) && length >= 1) return length;
  throw new Problem(
    `a length must be a whole number of at least 1, but this is ${length === undefined ? describe(value) : brief(length)}`,
    "write `x[8] ~ ...` for eight inputs",
  );
}

/** The values of the names on the left of a `~`; undefined after an error. */
export function checkDraw(statement: StatementOf<"draw">, frame: Frame): Value[] | undefined {
  const { targets, law: expression } = statement;
  const source = evaluate(expression, frame);
  const sizes = targets[0].sizes.map((size) => attempt(frame, size.span, () => lengthOf(size, frame)));
  if (source.kind === "unknown" || !sizes.every((size) => size !== undefined)) return undefined;
  const names = targets.map(({ name }) => frame.prefix + name);
  const [law, joint] = [LAW.unwrap(source), JOINT_LAW.unwrap(source)];
  const requireShape = (shape: Shape, subject: string): void => {
    if (sizes.length === 0 || sameShape(shape, sizes)) return;
    throw new Problem(
      `${code(targets[0].name)} is declared as ${describeShape(sizes)}, but ${subject} ${describeShape(shape)}`,
      "make the lengths agree, or leave out the brackets",
      targets[0].span,
    );
  };

  if (source.kind === "array" && frame.checker.overrides.has(statement)) {
    if (source.expr.shape.length > 0) requireShape(source.expr.shape, "this value is");
    return [sizes.length > 0 ? arrayValue(broadcast(source.expr, sizes)) : source];
  }
  if (!law && !joint) {
    const mend =
      source.kind === "callable"
        ? `give it its parameters: ${code(`${source.name}(...)`)}`
        : "write a law such as `Normal(0, 1)`, or use `=` to name a value";
    throw new Problem(`\`~\` needs a law, but this is ${describe(source)}`, mend, expression.span);
  }
  if (targets.length > 1) {
    const shape = joint?.realise(broadcast(constant(0), [joint.dimension])).shape;
    if (!shape || !sameShape(shape, [targets.length]) || targets.some(({ sizes }) => sizes.length > 0)) {
      const message = `${count(targets.length, "name")} need a joint law of as many numbers, but this ${shape ? `one gives ${describeShape(shape)}` : "law is not joint"}`;
      throw new Problem(message, "give each independent input a `~` of its own", expression.span);
    }
  }
  if (law && law.shape.length > 0) requireShape(law.shape, "the law's parameters make");
  const input = law
    ? new RandomInput(names, source, law, sizes.length > 0 ? sizes : law.shape)
    : new RandomInput(names, source, joint!.coordinates, [joint!.dimension], joint);
  if (joint) requireShape(input.parts[0].value.shape, "the law gives");
  return input.parts.map(({ value }) => arrayValue(value));
}
