// Arguments and results that are records by input.
import type { Tensor } from "../../graph/data.js";
import { fixedDesign, type Design } from "../../graph/design.js";
import { inputsOf, type RandomInput } from "../../graph/inputs.js";
import { ArgumentError, mismatch, tensor, type Param } from "../../graph/params.js";
import type { Quantity } from "../../graph/quantity.js";
import type { Posterior } from "../../graph/sampling.js";
import { stack, type TypeLike } from "../../graph/types.js";
import type { Value } from "../../graph/values.js";
import type { Expr } from "../../kernel/expr.js";
import { code, suggest } from "../../messages/wording.js";

export type PointByInput = Map<string, Tensor>;

const numbers = tensor("a number or an array", [0, 1, 2]);

export function pointByInput(param: string, doc: string): Param<PointByInput> {
  return {
    expects: "a record by input",
    doc,
    read(value, site) {
      if (value.kind !== "record")
        throw mismatch("a record by input", value, `write ${code(`${param} = { x = 1 }`)}`);
      const entries = (inner: Value, name: string): [string, Tensor][] =>
        inner.kind === "record"
          ? [...inner.fields].flatMap(([field, part]) => entries(part, name ? `${name}.${field}` : field))
          : [[site.inputName(name), numbers.read(inner, site)]];
      return new Map(entries(value, ""));
    },
  };
}

/** The fields of a result that has a value like `each` for every coordinate. */
export function perInput(inputs: readonly RandomInput[], each: TypeLike): [string, TypeLike][] {
  return inputs.map(({ name, coordinates }) => [
    name,
    coordinates.shape.length > 0 ? stack(coordinates.size, each) : each,
  ]);
}

/** A result of that type, from a row for each coordinate. */
export function splitByInput(
  inputs: readonly RandomInput[],
  rows: Float64Array,
): Record<string, Float64Array> {
  const width = rows.length / inputs.reduce((total, { coordinates }) => total + coordinates.size, 0);
  let end = 0;
  return Object.fromEntries(
    inputs.map(({ name, coordinates }) => [name, rows.slice(end, (end += width * coordinates.size))]),
  );
}

/** A sensitivity measure gives each input a share of its own, which dependent inputs do not have. */
export function requireIndependent(
  { inputs }: Quantity,
  given: Posterior | undefined,
  measure: string,
): void {
  const refuse = (param: string, why: string, mend: string): never => {
    throw new ArgumentError(param, `${measure} need independent inputs, but ${why}`, mend);
  };
  if (given)
    refuse(
      "given",
      "under a posterior they depend on each other",
      "leave `given` out, or draw an input from each marginal with `Empirical(x, given = post)`",
    );
  for (const { name, parts, parents, joint } of inputs) {
    if (parts.length > 1)
      refuse(
        "of",
        `${code(name)} have a joint law`,
        "draw them as one vector, which `sobol` takes as a group, or write them as formulas of independent inputs",
      );
    // A field's coefficients are independent of its kernel's parameters.
    const [parent] = joint?.spectrum ? [] : inputsOf(parents);
    if (parent)
      refuse(
        "of",
        `the law of ${code(name)} depends on ${code(parent.name)}`,
        "write it as a formula of independent inputs, such as `mu + sigma * z`",
      );
  }
}

/** What a point gives values to: an input's names, or the coefficients of a field's modes. */
export function settableParts({
  parts,
  coordinates,
  joint,
  name,
}: RandomInput): { name: string; value: Expr }[] {
  return joint?.coordinatesOf ? parts : [{ name, value: coordinates }];
}

export function partNamed<Part extends { name: string }>(name: string, parts: Part[], param = "at"): Part {
  const part = parts.find((each) => each.name === name);
  if (part) return part;
  throw new ArgumentError(
    param,
    `the quantity has no input ${code(name)}`,
    suggest(
      name,
      parts.map((each) => each.name),
      "inputs",
    ),
  );
}

/** Points given as rows of those values. */
export function namedDesign(inputs: readonly RandomInput[], values: Float64Array): Design {
  return fixedDesign({ inputs, values, decode: (part, i) => inputs[i].joint?.coordinatesOf?.(part) ?? part });
}
