import { broadcast } from "../kernel/arrays.js";
import { digest } from "../kernel/digest.js";
import { constant, has, leaf, postOrder, Trait, type Expr, type Shape } from "../kernel/expr.js";
import { concat, split } from "../kernel/layout.js";
import { substitute } from "../kernel/rewrite.js";
import { byName } from "../messages/wording.js";
import type { JointLaw, Law } from "./law.js";
import { exprsOf, keyOf, type Value } from "./values.js";

/** The owner of a leaf in a study's graph. */
export abstract class Origin {
  /** What must be known, or drawn, before the leaf is. */
  abstract readonly parents: readonly Expr[];
}

/** What one `~` brings into a study. */
export class RandomInput extends Origin {
  readonly parents: readonly Expr[];
  /** The variables that `law` describes: the input's own values, or the coefficients of a field's modes. */
  readonly coordinates: Expr;
  /** The values that the study's names stand for. */
  readonly parts: { name: string; value: Expr }[];
  readonly name: string;

  constructor(
    names: string[],
    /** The law as the study wrote it. */
    readonly source: Value,
    readonly law: Law,
    shape: Shape,
    readonly joint?: JointLaw,
  ) {
    super();
    this.name = names.join(", ");
    this.parents = exprsOf(source);
    this.coordinates = leaf(this, digest(names, keyOf(source)), shape, Trait.random);
    const whole = joint?.realise(this.coordinates) ?? this.coordinates;
    const values =
      names.length === 1
        ? [whole]
        : split(
            whole,
            names.map(() => []),
          );
    this.parts = names.map((name, i) => ({ name, value: values[i] }));
  }

  /** Whether the coordinates are the very values that the user named. */
  get isPlain(): boolean {
    return this.parts[0].value === this.coordinates;
  }
}

/** The owners of every leaf that the expressions rest on, directly or through a law's parameters. */
export function originsOf(exprs: readonly Expr[]): Origin[] {
  const below = (expr: Expr): readonly Expr[] => {
    if (expr.kind === "leaf") return expr.owner instanceof Origin ? expr.owner.parents : [];
    return has(expr, Trait.random | Trait.pending) ? expr.args : [];
  };
  return postOrder(exprs, below).flatMap((expr) =>
    expr.kind === "leaf" && expr.owner instanceof Origin ? [expr.owner] : [],
  );
}

/** In the order of their names, so that the order of statements changes no draw. */
export function inputsOf(exprs: readonly Expr[]): RandomInput[] {
  return originsOf(exprs)
    .filter((origin) => origin instanceof RandomInput)
    .sort(byName);
}

/** The input that a value is, if it is all of one. */
export function inputOf(value: Value): RandomInput | undefined {
  if (value.kind !== "array") return undefined;
  return inputsOf([value.expr]).find(
    ({ parts }) => parts.length === 1 && parts[0].value.hash === value.expr.hash,
  );
}

/** A formula at the point where every coordinate is at its median. */
export function atMedians(expr: Expr): Expr {
  const medians = inputsOf([expr]).map(
    ({ law, coordinates }) =>
      [coordinates, broadcast(law.quantile(constant(0.5)), coordinates.shape)] as const,
  );
  return substitute([expr], medians)[0];
}

export function dimensionOf(inputs: readonly RandomInput[]): number {
  return inputs.reduce((total, input) => total + input.coordinates.size, 0);
}

/** A vector cut into the inputs' coordinates. */
export function splitAmong(inputs: readonly RandomInput[], vector: Expr): Expr[] {
  return split(
    vector,
    inputs.map(({ coordinates }) => coordinates.shape),
  );
}

export function coordinatesOf(inputs: readonly RandomInput[]): Expr {
  return concat(inputs.map(({ coordinates }) => coordinates));
}
