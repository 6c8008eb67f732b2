import type { ProductTensor, SparseMap } from "../../numerics/polynomials/galerkin.js";
import { build, dot, matmul, transpose } from "../arrays.js";
import { constant, type Expr } from "../expr.js";
import { at, reshape } from "../layout.js";
import { routine } from "../routines.js";

/** Polynomials of the inputs, with a quadrature rule for them. Modes are elements × terms, and tables nodes × elements. */
export interface Space {
  terms: number;
  /** The inputs' variables, a row for each node. */
  points: Expr;
  /** Nodes × terms. */
  basis(): Expr;
  toNodes(modes: Expr): Expr;
  toModes(table: Expr): Expr;
  /** The projected product of two arrays of modes. Without it every term goes through the nodes. */
  product?(a: Expr, b: Expr): Expr;
  /** The rule is a product of Gauss rules, so it also integrates a coefficient times two polynomials. */
  isProductRule?: boolean;
}

/** A space that is fixed when the system is built. The tensor is made only if a product needs it. */
export function fixedSpace(
  points: Expr,
  maps: Record<"toNodes" | "toModes", SparseMap>,
  tensor: () => ProductTensor,
  isProductRule: boolean,
): Space {
  const { terms } = maps.toNodes;
  const [nodes] = points.shape;
  const toNodes = (modes: Expr): Expr =>
    routine("sparseMap", maps.toNodes, [modes], [nodes, modes.size / terms]);
  let known: ProductTensor | undefined;
  return {
    terms,
    points,
    isProductRule,
    toNodes,
    basis: () =>
      toNodes(
        constant(Float64Array.from({ length: terms * terms }, (_, i) => Number(i % (terms + 1) === 0))),
      ),
    toModes: (table) => routine("sparseMap", maps.toModes, [table], [table.size / nodes, terms]),
    product: (a, b) => routine("modeProduct", (known ??= tensor()), [a, b], a.shape),
  };
}

/** A space whose nodes and polynomials are arguments, so that one kernel serves every element of a partition. */
export function givenSpace(points: Expr, basis: Expr, weightedBasis: Expr): Space {
  const [nodes, terms] = basis.shape;
  return {
    terms,
    points,
    basis: () => basis,
    toNodes: (modes) =>
      build(nodes, (q) =>
        build(modes.size / terms, (e) =>
          dot(at(basis, q), at(reshape(modes, [modes.size / terms, terms]), e)),
        ),
      ),
    toModes: (table) => matmul(transpose(reshape(table, [nodes, table.size / nodes])), weightedBasis),
  };
}
