import { noPoints } from "./design.js";
import { defineOperator } from "./operator.js";
import { quantity } from "./params.js";

export const compute = defineOperator({
  summary: "Runs a model once, at arguments that are not random.",
  params: { of: quantity() },
  returns: ({ of }) => of.type,
  run: async ({ of }, context) => (await context.evaluate(of, noPoints())).values,
});
