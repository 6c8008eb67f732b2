// Operations that move elements without changing them. Offsets and indices count from 0.
import { concatenate } from "../numerics/linear/vectors.js";
import { add, lift, mul, type Operand } from "./algebra.js";
import { constant, literal, node, sameShape, sizeOf, TooLarge, type Expr, type Shape } from "./expr.js";

export function view(array: Expr, offset: Operand, shape: Shape): Expr {
  const size = sizeOf(shape);
  let start = literal(lift(offset));
  if (size === 0) return constant([], shape);
  if (start === 0 && sameShape(shape, array.shape)) return array;
  if (array.kind === "view") return view(array.args[0], add(array.args[1], offset), shape);
  if (start !== undefined && array.kind === "constant")
    return constant(array.data.subarray(start, start + size), shape);
  if (start !== undefined && array.kind === "concat") {
    for (const part of array.args) {
      if (start >= 0 && start + size <= part.size) return view(part, start, shape);
      start -= part.size;
    }
  }
  return node({ kind: "view" }, shape, [array, lift(offset)]);
}

export function reshape(array: Expr, shape: Shape): Expr {
  return view(array, 0, shape);
}

export function flatten(array: Expr): Expr {
  return reshape(array, [array.size]);
}

/** The element, or the row of a matrix, at one index of the first axis. */
export function at(array: Expr, index: Operand): Expr {
  const inner = array.shape.slice(1);
  return view(array, mul(index, sizeOf(inner)), inner);
}

/** `count` neighbouring entries along the first axis. */
export function slice(array: Expr, first: Operand, count: number): Expr {
  const inner = array.shape.slice(1);
  return view(array, mul(first, sizeOf(inner)), [count, ...inner]);
}

/** All the parts' elements in order; a vector, unless `shape` says otherwise. */
export function concat(
  parts: readonly Expr[],
  shape: Shape = [parts.reduce((size, part) => size + part.size, 0)],
): Expr {
  if (sizeOf(shape) > TooLarge.limit) throw new TooLarge(sizeOf(shape));
  const filled = parts.filter((part) => part.size > 0);
  if (filled.length === 1) return reshape(filled[0], shape);
  if (filled.every((part) => part.kind === "constant"))
    return constant(concatenate(filled.map((part) => part.data)), shape);
  return node({ kind: "concat" }, shape, filled);
}

/** Parts of one shape, along a new first axis. */
export function stack(parts: readonly Expr[]): Expr {
  return concat(parts, [parts.length, ...(parts[0]?.shape ?? [])]);
}

/** Cuts a vector into arrays of the given shapes. */
export function split(array: Expr, shapes: readonly Shape[]): Expr[] {
  let end = 0;
  return shapes.map((shape) => view(array, (end += sizeOf(shape)) - sizeOf(shape), shape));
}
