import type { Layout } from "../../numerics/equations/system.js";
import type { Expr } from "../expr.js";
import { concat, split } from "../layout.js";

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
  /** Pairs each open variable with its part of a vector. */
  partsOf(vector: Expr): [Expr, Expr][];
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
    partsOf: (vector) =>
      split(
        vector,
        variables.map(({ initial }) => initial.shape),
      ).map((part, i) => [variables[i].variable, part]),
    offsetOf: ({ hash }) => offsets.get(hash),
  };
}
