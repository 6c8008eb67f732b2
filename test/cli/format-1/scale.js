import { array, defineModel, number } from "uqflow";

export const scale = defineModel({
  summary: "Doubles a number.",
  params: { x: number() },
  returns: array(),
  run: ({ x }) => 2 * x,
});
