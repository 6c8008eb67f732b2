import { sizeOf, type Shape } from "../kernel/expr.js";
import { Problem } from "../messages/diagnostic.js";
import { code, count } from "../messages/wording.js";
import { columns } from "../numerics/linear/vectors.js";
import { arraysOf, type ArrayType, type Type } from "./types.js";

export interface Tensor {
  shape: Shape;
  values: Float64Array;
}

function misfit(path: string[], fault: string): Problem {
  return new Problem(
    `${path.length ? `the result's ${code(path.join("."))}` : "the result"} ${fault}`,
    "make `run` agree with `returns`",
  );
}

/** The numbers in a number, a typed array or nested arrays; undefined if it holds anything else. */
export function flatNumbers(given: unknown): Float64Array | undefined {
  if (given instanceof Float64Array) return given;
  if (typeof given === "number" || typeof given === "boolean") return Float64Array.of(Number(given));
  if (ArrayBuffer.isView(given)) return Float64Array.from(given as Int32Array);
  if (!Array.isArray(given)) return undefined;
  const parts = Array.from(given, flatNumbers);
  return parts.every((part) => part !== undefined)
    ? Float64Array.from(parts.flatMap((part) => [...part]))
    : undefined;
}

function tensorOf(given: unknown, lengths: ArrayType["shape"], path: string[]): Tensor {
  const values = flatNumbers(given);
  if (!values) throw misfit(path, given === undefined ? "is missing" : "is not made of numbers");
  const fixed = sizeOf(lengths.map((length) => length ?? 1));
  const shape = lengths.map((length) => length ?? Math.floor(values.length / fixed));
  if (sizeOf(shape) !== values.length)
    throw misfit(path, `has ${count(values.length, "number")}, not ${fixed}`);
  if (shape.length > 1 && Array.isArray(given) && typeof given[0] === "object" && given.length !== shape[0]) {
    throw misfit(path, `has ${count(given.length, "row")}, not ${shape[0]}`);
  }
  return { shape, values };
}

/**
 * What an operator or a model returned, as the arrays that its type lists. A record may also be given
 * flat, as its quantity's values are: all the fields of one row, then the next row.
 */
export function conform(type: Type, given: unknown, path: string[] = []): Tensor[] {
  if (type.kind === "array") return [tensorOf(given, type.shape, path)];
  if (!ArrayBuffer.isView(given) && !Array.isArray(given)) {
    if (typeof given !== "object" || given === null) throw misfit(path, "is not an object with fields");
    return [...type.fields].flatMap(([name, field]) =>
      conform(field, (given as Record<string, unknown>)[name], [...path, name]),
    );
  }
  const stacked = type.rows !== undefined;
  const shapes = arraysOf(type).map(({ shape }) => shape.slice(Number(stacked)) as Shape);
  const width = shapes.reduce((total, shape) => total + sizeOf(shape), 0);
  const flat = tensorOf(given, [stacked ? type.rows! : 1, width], path);
  let end = 0;
  return shapes.map((shape) => ({
    shape: stacked ? [flat.shape[0], ...shape] : shape,
    values: columns(flat.values, width, (end += sizeOf(shape)) - sizeOf(shape), sizeOf(shape)),
  }));
}

export type Nested<Element> = Element | Nested<Element>[];

/** A number, or arrays of rows. */
export function nest<Element>(
  { shape, values }: Tensor,
  convert: (value: number) => Element,
  start = 0,
): Nested<Element> {
  if (shape.length === 0) return convert(values[start]);
  const inner = { shape: shape.slice(1), values };
  const stride = sizeOf(inner.shape);
  return Array.from({ length: shape[0] }, (_, i) => nest(inner, convert, start + i * stride));
}
