// What a name in a study stands for while the study is checked.
import { digest } from "../kernel/digest.js";
import { has, Trait, type Expr, type Shape } from "../kernel/expr.js";
import { count } from "../messages/wording.js";
import type { Job } from "./job.js";

export interface ArrayValue {
  kind: "array";
  expr: Expr;
  /** Its elements are true or false. */
  truth?: boolean;
}

export interface RecordValue {
  kind: "record";
  fields: Map<string, Value>;
  /** A table is a record of columns. A `bulk` one is written to a file of its own. */
  table?: "data" | "bulk";
}

/** A law, a kernel or a likelihood. */
export interface ObjectValue {
  kind: "object";
  /** With its article: "a law". */
  what: string;
  content: unknown;
  /** The function that made it, and what from. */
  maker: string;
  parts: Value[];
}

export type Value = {
  /** Set on the whole result of an operator. */
  job?: Job;
} & (
  | ArrayValue
  | RecordValue
  | ObjectValue
  /** `folder` is where a path in the text starts from. */
  | { kind: "text"; text: string; folder: string }
  /** `why` says, for a table's column, why it is not a vector of numbers. */
  | { kind: "list"; items: Value[]; why?: string }
  | { kind: "callable"; what: string; name: string; target: unknown }
  /** An error has been reported, or a result is awaited. Whatever is made from it is unknown too. */
  | { kind: "unknown" }
);

export const UNKNOWN: Value = { kind: "unknown" };

export function arrayValue(expr: Expr, truth?: boolean): ArrayValue {
  return { kind: "array", expr, truth };
}

export function recordValue(
  fields: Iterable<readonly [string, Value]>,
  table?: RecordValue["table"],
): RecordValue {
  return { kind: "record", fields: new Map(fields), table };
}

function partsOf(value: Value): Value[] {
  if (value.kind === "record") return [...value.fields.values()];
  return value.kind === "list" ? value.items : value.kind === "object" ? value.parts : [];
}

export function exprsOf(value: Value): Expr[] {
  return value.kind === "array" ? [value.expr] : partsOf(value).flatMap(exprsOf);
}

export function isRandom(value: Value): boolean {
  return exprsOf(value).some((expr) => has(expr, Trait.random));
}

export function hasUnknown(value: Value): boolean {
  return value.kind === "unknown" || partsOf(value).some(hasUnknown);
}

/** The same records and lists around other arrays. */
export function mapArrays(value: Value, change: (expr: Expr) => Expr): Value {
  if (value.kind === "array") return arrayValue(change(value.expr), value.truth);
  if (value.kind === "list") return { ...value, items: value.items.map((item) => mapArrays(item, change)) };
  if (value.kind !== "record") return value;
  return recordValue(
    Array.from(value.fields, ([name, field]) => [name, mapArrays(field, change)]),
    value.table,
  );
}

/** Equal for values that mean the same, however and wherever they were written. */
export function keyOf(value: Value): string {
  if (value.kind === "array") return `${value.expr.hash}${value.truth ? "?" : ""}`;
  const own =
    value.kind === "text"
      ? value.text
      : value.kind === "object"
        ? value.maker
        : value.kind === "record"
          ? [...value.fields.keys()]
          : "";
  return digest(value.kind, own, partsOf(value).map(keyOf));
}

export function describeShape(shape: Shape, truth = false): string {
  if (shape.length === 0) return truth ? "true or false" : "a number";
  if (shape.length === 1) return `a vector of ${count(shape[0], truth ? "truth value" : "number")}`;
  return `a ${shape.join(" × ")} ${shape.length === 2 ? "matrix" : "array"}`;
}

export function describe(value: Value): string {
  switch (value.kind) {
    case "array":
      return describeShape(value.expr.shape, value.truth);
    case "record":
      return value.table
        ? "a table"
        : value.job?.type.kind === "record" && value.job.type.posteriorOf
          ? "a posterior"
          : "a record";
    case "text":
      return "a string";
    case "list":
      return value.why ? "a column of text" : `a list of ${count(value.items.length, "item")}`;
    case "unknown":
      return "known once the study runs";
    default:
      return value.what;
  }
}

/** One kind of `ObjectValue`, with the type of its content. */
export class ObjectKind<Content> {
  constructor(readonly what: string) {}

  /** The checker fills in `maker` from the call, and `parts` unless the function has. */
  wrap(content: Content): ObjectValue {
    return { kind: "object", what: this.what, content, maker: "", parts: [] };
  }

  unwrap(value: Value): Content | undefined {
    return value.kind === "object" && value.what === this.what ? (value.content as Content) : undefined;
  }
}

/** The items of an array, or the fields of a record that the study wrote. Anything else is its own one item. */
export function itemsOf(value: Value): Value[] {
  return value.kind === "list"
    ? value.items
    : value.kind === "record" && !value.job
      ? [...value.fields.values()]
      : [value];
}
