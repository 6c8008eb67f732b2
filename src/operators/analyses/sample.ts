import { ArgumentError, MOST_STORED, quantity } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { drawCount, samplingParams } from "../../graph/sampling.js";
import { table, type RecordType } from "../../graph/types.js";
import type { Value } from "../../graph/values.js";
import { count } from "../../messages/wording.js";
import { defineAnalysis } from "./evidence/not-random.js";

/** Fields of fields become columns called `a.b`. */
function columnsOf(value: Value, name: string, prefix = ""): [string, Quantity][] {
  if (value.kind !== "record") return [[name, Quantity.from(value)!]];
  return [...value.fields].flatMap(([field, inner]) =>
    columnsOf(inner, prefix + field, `${prefix}${field}.`),
  );
}

export function inputsAndOutputs(of: Quantity): Quantity {
  const columns = new Map(columnsOf(Quantity.ofInputs(of.inputs).value, ""));
  for (const [wanted, output] of columnsOf(of.value, of.name)) {
    let name = wanted;
    while (columns.has(name) && columns.get(name)!.equations.hash !== output.equations.hash)
      name += "_output";
    columns.set(name, output);
  }
  return Quantity.join(columns);
}

export const sample = defineAnalysis({
  summary: "A table of draws: a column for each input, and for each output.",
  details:
    "The output's column has the quantity's name, or `value` if it has none; a record gives a column for each field. " +
    "The table is written to a CSV file beside the results.",
  params: { of: quantity(), ...samplingParams },
  example: { study: "x ~ Uniform(0, 1)\ny = 2 * x\ns = sample(y, n = 3)\ns.y / s.x", gives: [2, 2, 2] },
  returns({ of, ...sampling }) {
    const columns = inputsAndOutputs(of);
    const rows = drawCount(sampling);
    if (rows * columns.size > MOST_STORED) {
      const message = `this table would hold ${count(rows * columns.size, "number")}, and the limit is ${count(MOST_STORED, "number")}`;
      throw new ArgumentError(
        "n",
        message,
        "take fewer draws; `moments` and `quantiles` keep none, and take any number",
      );
    }
    const type = table(sampling.on_failure === "skip" ? null : rows, columns.type as RecordType);
    // A draw of a condition is still true or false.
    for (const [name, column] of columnsOf(of.value, of.name)) {
      const stacked = type.fields.get(name);
      if (
        column.type.kind === "array" &&
        stacked?.kind === "array" &&
        !of.inputs.some((input) => input.name === name)
      )
        stacked.truth = column.type.truth;
    }
    return type;
  },
  run: async ({ of, ...sampling }, context) =>
    (await context.evaluate(inputsAndOutputs(of), context.design(of, sampling))).values,
  figures: async () => (await import("../figures/distributions.js")).sampleFigures,
});
