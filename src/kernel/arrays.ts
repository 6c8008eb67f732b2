// Loops, and the array operations that are made of them. Indices count from 0.
import { add, lift, mul, type Operand } from "./algebra.js";
import { node, sameShape, sizeOf, variable, type Expr, type Reduction, type Shape } from "./expr.js";
import { at, flatten, reshape } from "./layout.js";
import { closeBody } from "./rewrite.js";

/** The loop whose index is the open variable `index`. */
export function closeLoop(index: Expr, count: number, result: Expr, reduction?: Reduction): Expr {
  const { body, captures } = closeBody([index], result);
  const shape = reduction ? body.shape : [count, ...body.shape];
  return node(
    { kind: "loop", count, body, reduction },
    shape,
    captures,
    `${count} ${reduction} ${body.hash}`,
    body.traits,
  );
}

export function build(count: number, entry: (index: Expr) => Operand): Expr {
  const index = variable();
  return closeLoop(index, count, lift(entry(index)));
}

export function fold(reduction: Reduction, count: number, entry: (index: Expr) => Expr): Expr {
  const index = variable();
  return closeLoop(index, count, entry(index), reduction);
}

/** One number from all of an array's elements. */
export function reduce(reduction: Reduction, array: Expr): Expr {
  if (array.size === 1) return reshape(array, []);
  if (array.kind === "loop" && !array.reduction && array.body.size === 1) {
    const { count, body } = array;
    return node(
      { kind: "loop", count, body, reduction },
      [],
      array.args,
      `${count} ${reduction} ${body.hash}`,
      body.traits,
    );
  }
  return fold(reduction, array.size, (i) => at(flatten(array), i));
}

/** A number repeated to fill a shape, or an array that has the shape already. */
export function broadcast(value: Expr, shape: Shape): Expr {
  return sameShape(value.shape, shape)
    ? value
    : reshape(
        build(sizeOf(shape), () => value),
        shape,
      );
}

export function zeros(shape: Shape): Expr {
  return broadcast(lift(0), shape);
}

export function countFrom(first: Operand, count: number): Expr {
  return build(count, (i) => add(first, i));
}

export function dot(a: Expr, b: Expr): Expr {
  return fold("add", a.shape[0], (i) => mul(at(a, i), at(b, i)));
}

export function transpose(matrix: Expr): Expr {
  const [rows, columns] = matrix.shape;
  return build(columns, (j) => build(rows, (i) => at(at(matrix, i), j)));
}

/** Either side may be a vector or a matrix. */
export function matmul(a: Expr, b: Expr): Expr {
  return a.shape.length === 1 ? dot(a, b) : build(a.shape[0], (i) => dot(at(a, i), b));
}
