import type { Layout } from "../../numerics/equations/system.js";
import { postOrder, type Expr } from "../expr.js";
import { concat, view } from "../layout.js";

export interface Variable {
  name: string;
  /** The open variable that stands for it in the equations. */
  variable: Expr;
  /** For an unknown, a guess. */
  initial: Expr;
  /** An unknown has none. */
  slope?: Expr;
}

export interface Equations {
  /** The states, and then the unknowns. */
  variables: Variable[];
  /** Each is zero at a solution. */
  residuals: { name: string; expr: Expr }[];
}

/** The variables as one vector, and the equations as another. */
export function stacked({ variables, residuals }: Equations): {
  layout: Layout;
  initial: Expr;
  rows: Expr;
  /** Pairs each open variable that a formula uses with its part of a vector. */
  partsOf(vector: Expr, formula: Expr): [Expr, Expr][];
  offsetOf(variable: Expr): number | undefined;
} {
  let end = 0;
  const offsets = new Map(
    variables.map(({ variable }) => [variable.hash, (end += variable.size) - variable.size]),
  );
  return {
    layout: {
      variables: variables.map(({ name, initial, slope }) => ({
        name,
        size: initial.size,
        isAlgebraic: !slope,
      })),
      equations: residuals.map(({ name, expr }) => ({ name, size: expr.size })),
    },
    initial: concat(variables.map(({ initial }) => initial)),
    rows: concat([...variables.flatMap(({ slope }) => slope ?? []), ...residuals.map(({ expr }) => expr)]),
    partsOf: (vector, formula) =>
      postOrder([formula], (expr) => (expr.level > 0 ? expr.args : []))
        .filter(({ hash }) => offsets.has(hash))
        .map((own) => [own, view(vector, offsets.get(own.hash)!, own.shape)]),
    offsetOf: ({ hash }) => offsets.get(hash),
  };
}
