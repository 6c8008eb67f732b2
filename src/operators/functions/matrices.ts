import { defineFunction } from "../../graph/operator.js";
import { ArgumentError, formula, integer, optional, type Param } from "../../graph/params.js";
import { describeShape } from "../../graph/values.js";
import { equal, mul, select, sqrt, square, sub } from "../../kernel/algebra.js";
import { build, dot, matmul, reduce, transpose } from "../../kernel/arrays.js";
import { sizeOf, type Expr } from "../../kernel/expr.js";
import { at, reshape, stack } from "../../kernel/layout.js";
import { routine } from "../../kernel/routines.js";
import { vectorFormula } from "./vectors.js";

const matrixFormula = (): Param<Expr> => formula({ expects: "a matrix", ranks: [2] });
const vectorOrMatrix = (): Param<Expr> => formula({ expects: "a vector or a matrix", ranks: [1, 2] });

function requireFit(fits: boolean, a: Expr, b: Expr, mend: string): void {
  if (!fits)
    throw new ArgumentError(
      "b",
      `${describeShape(a.shape)} and ${describeShape(b.shape)} do not fit together here`,
      mend,
    );
}

export const matrices = {
  grid: defineFunction({
    summary:
      "Every combination of values along two or three axes: a matrix with a row for each point. The last axis runs fastest.",
    params: { x: vectorFormula(), y: vectorFormula(), z: optional(vectorFormula()) },
    example: { study: "grid([0, 1], [5, 6, 7])[4]", gives: [1, 5] },
    build({ x, y, z }) {
      const axes = z ? [x, y, z] : [x, y];
      const from = (chosen: Expr[]): Expr => {
        const axis = axes[chosen.length];
        return axis ? build(axis.size, (i) => from([...chosen, at(axis, i)])) : stack(chosen);
      };
      return reshape(from([]), [sizeOf(axes.map(({ size }) => size)), axes.length]);
    },
  }),
  dot: defineFunction({
    summary: "The inner product of two vectors.",
    params: { a: vectorFormula(), b: vectorFormula() },
    example: { study: "dot([1, 2], [3, 4])", gives: 11 },
    build({ a, b }) {
      requireFit(a.size === b.size, a, b, "give two vectors of one length");
      return dot(a, b);
    },
  }),
  cross: defineFunction({
    summary: "The cross product of two vectors of length 3.",
    params: { a: vectorFormula(), b: vectorFormula() },
    example: { study: "cross([1, 2, 3], [4, 5, 6])", gives: [-3, 6, -3] },
    build({ a, b }) {
      requireFit(a.size === 3 && b.size === 3, a, b, "give two vectors of length 3");
      return stack(
        [
          [1, 2],
          [2, 0],
          [0, 1],
        ].map(([i, j]) => sub(mul(at(a, i), at(b, j)), mul(at(a, j), at(b, i)))),
      );
    },
  }),
  norm: defineFunction({
    summary: "The square root of the sum of an array's squared elements.",
    params: { of: formula() },
    example: { study: "norm([3, 4])", gives: 5 },
    build: ({ of }) => sqrt(reduce("add", square(of))),
  }),
  matmul: defineFunction({
    summary: "The matrix product. Either side may be a vector.",
    params: { a: vectorOrMatrix(), b: vectorOrMatrix() },
    example: { study: "matmul([[1, 2], [3, 4]], [1, 1])", gives: [3, 7] },
    build({ a, b }) {
      requireFit(
        a.shape.at(-1) === b.shape[0],
        a,
        b,
        "the first needs as many columns as the second has rows",
      );
      return matmul(a, b);
    },
  }),
  transpose: defineFunction({
    summary: "A matrix with its rows and columns exchanged.",
    params: { of: matrixFormula() },
    example: { study: "transpose([[1, 2, 3]])", gives: [[1], [2], [3]] },
    build: ({ of }) => transpose(of),
  }),
  diag: defineFunction({
    summary: "The diagonal matrix of a vector, or the diagonal of a matrix.",
    params: { of: vectorOrMatrix() },
    example: {
      study: "diag(diag([[1, 2], [3, 4]]))",
      gives: [
        [1, 0],
        [0, 4],
      ],
    },
    build({ of }) {
      const n = Math.min(...of.shape);
      return of.shape.length === 2
        ? build(n, (i) => at(at(of, i), i))
        : build(n, (i) => build(n, (j) => select(equal(i, j), at(of, i), 0)));
    },
  }),
  identity: defineFunction({
    summary: "The n × n identity matrix.",
    params: { n: integer({ within: [1, Infinity] }) },
    example: {
      study: "identity(2)",
      gives: [
        [1, 0],
        [0, 1],
      ],
    },
    build: ({ n }) => build(n, (i) => build(n, (j) => equal(i, j))),
  }),
  linsolve: defineFunction({
    summary: "The x with a x = b, by elimination with pivoting. A singular matrix fails the run.",
    params: { a: matrixFormula(), b: vectorOrMatrix() },
    example: { study: "linsolve([[0, 2], [1, 1]], [4, 3])", gives: [1, 2] },
    build({ a, b }) {
      const n = a.shape[0];
      requireFit(
        a.shape[1] === n && b.shape[0] === n,
        a,
        b,
        "give a square matrix, and a right-hand side with as many rows",
      );
      return routine("linsolve", n, [a, b], b.shape);
    },
  }),
};
