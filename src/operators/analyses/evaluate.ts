import type { Design } from "../../graph/design.js";
import { defineOperator } from "../../graph/operator.js";
import { ArgumentError, quantity } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { stack } from "../../graph/types.js";
import { describeShape } from "../../graph/values.js";
import { sameShape } from "../../kernel/expr.js";
import { code, count } from "../../messages/wording.js";
import { concatenate } from "../../numerics/linear/vectors.js";
import { namedDesign, partNamed, pointByInput, settableParts, type PointByInput } from "./by-input.js";

/** `rows` is undefined for a single point. */
function pointsAt({ inputs }: Quantity, at: PointByInput): { rows?: number; design: Design } {
  const wanted = inputs.flatMap(settableParts);
  for (const name of at.keys()) partNamed(name, wanted);
  let rows: number | undefined;
  const columns = wanted.map(({ name, value: { shape } }) => {
    const given = at.get(name);
    if (!given)
      throw new ArgumentError(
        "at",
        `\`at\` gives no value to ${code(name)}`,
        "give one to every input of the quantity",
      );
    if (sameShape(given.shape, shape)) return () => given.values;
    const size = given.values.length / given.shape[0];
    if (size > 0 && sameShape(given.shape, [(rows ??= given.shape[0]), ...shape]))
      return (row: number) => given.values.subarray(row * size, (row + 1) * size);
    throw new ArgumentError(
      "at",
      `${code(name)} is given ${describeShape(given.shape)}`,
      `give ${describeShape(shape)}, or one for each ${rows ? `of the ${count(rows, "point")}` : "point"}`,
    );
  });
  const values = concatenate(
    Array.from({ length: rows ?? 1 }, (_, row) => columns.map((cell) => cell(row))).flat(),
  );
  return {
    rows,
    design: namedDesign(inputs, values),
  };
}

export const evaluate = defineOperator({
  summary: "A quantity's value at given values of its inputs.",
  params: {
    of: quantity(),
    at: pointByInput(
      "at",
      "A value for each input, or an array with one for each of several points. A field takes its modes' coefficients.",
    ),
  },
  example: {
    study: "x ~ Normal(0, 1)\ny ~ Normal(0, 1)\nevaluate(x * y, at = { x = [1, 2, 3], y = 10 })",
    gives: [10, 20, 30],
  },
  returns({ of, at }) {
    const { rows } = pointsAt(of, at);
    return rows === undefined ? of.type : stack(rows, of);
  },
  async run({ of, at }, context) {
    const { design } = pointsAt(of, at);
    await context.engine.checkReach(of, design);
    return (await context.evaluate(of, design)).values;
  },
});
