// The types of operators' and models' results.
import { sizeOf, type Shape } from "../kernel/expr.js";
import type { RandomInput } from "./inputs.js";
import type { Quantity } from "./quantity.js";

export interface ArrayType {
  kind: "array";
  /** `null` is a length that only the run decides. */
  shape: readonly (number | null)[];
  truth?: boolean;
  /** The numbers are indices into these, and a study sees the strings. */
  labels?: readonly string[];
}

export interface RecordType {
  kind: "record";
  fields: Map<string, Type>;
  /** Set when every field has one more axis in front, of this length. */
  rows?: number | null;
  table?: boolean;
  /** Set on a posterior. */
  posteriorOf?: { inputs: readonly RandomInput[]; draws: number };
}

export type Type = ArrayType | RecordType;

export interface SurrogateType {
  kind: "surrogate";
  of: Quantity;
  /** What the results show of the fit. */
  summary: RecordType;
  /** What analyses can read from the fit: its `expansion`, its `moments`, or the operator's `variance`. */
  offers?: "expansion" | "moments" | "variance";
  /** `of` gives only the inputs and the shape: there is no model to compare the surrogate with. */
  standsAlone?: boolean;
}

/** A type, or a quantity that lends its own. */
export type TypeLike = Type | { type: Type };

function typeOf(like: TypeLike): Type {
  return "type" in like ? like.type : like;
}

/** `array()` is a number, `array(3)` a vector and `array(2, 3)` a matrix. */
export function array(...shape: (number | null)[]): ArrayType {
  return { kind: "array", shape };
}

export function recordOf(fields: Iterable<readonly [string, TypeLike]>): RecordType {
  return {
    kind: "record",
    fields: new Map(Array.from(fields, ([name, field]) => [name, numeric(typeOf(field))])),
  };
}

/** A statistic of a condition is a share, no longer true or false. */
function numeric(type: Type): Type {
  if (type.kind === "array") return array(...type.shape);
  return { ...type, fields: recordOf(type.fields).fields };
}

export function record(fields: Record<string, TypeLike>): RecordType {
  return recordOf(Object.entries(fields));
}

/** One value of a type for each of several rows. A record keeps its fields, and each gains the axis. */
export function stack(rows: number | null | ArrayLike<unknown>, like: TypeLike): Type {
  const length = typeof rows === "number" || rows === null ? rows : rows.length;
  const type = typeOf(like);
  if (type.kind === "array") return array(length, ...type.shape);
  return {
    ...recordOf(Array.from(type.fields, ([name, field]) => [name, stack(length, field)])),
    rows: length,
  };
}

/** Rows of a record, which are written to a CSV file. */
export function table(rows: number | null, columns: RecordType): RecordType {
  return { ...(stack(rows, columns) as RecordType), table: true };
}

/** The result is a quantity that stands in for `of`. The operator's `standIn` makes it from the fit. */
export function surrogate(of: Quantity, summary: Record<string, TypeLike> = {}): SurrogateType {
  return { kind: "surrogate", of, summary: record(summary) };
}

/** A type's arrays in order, each with the fields that lead to it. */
export function arraysOf(type: Type, path: string[] = []): (ArrayType & { path: string[] })[] {
  if (type.kind === "array") return [{ ...type, path }];
  return [...type.fields].flatMap(([name, field]) => arraysOf(field, [...path, name]));
}

/** How each element of an array is written in a study: `x[2]`, `A[1, 3]`. */
export function elementLabels(name: string, shape: Shape): string[] {
  if (shape.length === 0) return [name];
  return Array.from({ length: sizeOf(shape) }, (_, flat) => {
    const indices = shape.map(
      (length, axis) => (Math.floor(flat / sizeOf(shape.slice(axis + 1))) % length) + 1,
    );
    return `${name}[${indices.join(", ")}]`;
  });
}
