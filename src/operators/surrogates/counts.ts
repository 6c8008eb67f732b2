// An argument that counts something along each input.
import type { Tensor } from "../../graph/data.js";
import { dimensionOf } from "../../graph/inputs.js";
import { ArgumentError, tensor, type Param } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import { code, count } from "../../messages/wording.js";

export function perCoordinate(least: number, doc: string): Param<Tensor> {
  return tensor("a whole number or a vector of them", [0, 1], { within: [least, 1e9], doc });
}

export function countsByCoordinate({ inputs }: Quantity, param: string, { shape, values }: Tensor): number[] {
  const dimension = dimensionOf(inputs);
  if (values.every(Number.isInteger) && (shape.length === 0 || values.length === dimension))
    return Array.from({ length: dimension }, (_, j) => values[j % values.length]);
  throw new ArgumentError(
    param,
    `${code(param)} must be one whole number, or one for each of the ${count(dimension, "input")}`,
    "the inputs count in the order of their names",
  );
}
