// The part of a system's equations that is polynomial in its variables works on their modes directly.
import { add, apply, div, mul, neg, select } from "../algebra.js";
import { broadcast, build, closeLoop } from "../arrays.js";
import { constant, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { at, concat, flatten, reshape, view } from "../layout.js";
import { openBody, replaceLeaves } from "../rewrite.js";
import { routine } from "../routines.js";
import { recall } from "../systems/evolve.js";
import type { Space } from "./space.js";

/** What is known of a random array. Each part has a row for each element. */
export interface Expanded {
  modes: Expr;
  /** For a coefficient that is fixed in time: what multiplies by it, and by its reciprocal. Modes, or a matrix. */
  factor?: Expr;
  reciprocal?: Expr;
}

/** "other" is random and no polynomial. What is not random has no entry. */
export type Expansions = Map<string, Expanded | "other">;

function rowsOf(part: Expr, size: number): Expr {
  return part.shape[0] === size ? part : build(size, () => at(part, 0));
}

export class PolynomialTerms {
  constructor(private readonly space: Space) {}

  /** The modes of an array that is not random. */
  constantModes(array: Expr): Expr {
    const first = constant(new Float64Array(this.space.terms).fill(1, 0, 1));
    return build(array.size, (i) => mul(at(flatten(array), i), first));
  }

  /** Adds every node under the root to what is known of its leaves. */
  expand(root: Expr, known: Expansions): Expansions {
    for (const expr of postOrder([root])) {
      const args = expr.args.map(({ hash }) => known.get(hash));
      if (args.some(Boolean))
        known.set(
          expr.hash,
          (this.space.product &&
            !args.includes("other") &&
            this.node(expr, args as (Expanded | undefined)[])) ||
            "other",
        );
    }
    return known;
  }

  private node(expr: Expr, args: (Expanded | undefined)[]): Expanded | undefined {
    const { terms } = this.space;
    const { size } = expr;
    const modesOf = (k: number): Expr => args[k]?.modes ?? this.constantModes(expr.args[k]);
    const as = (modes?: Expr): Expanded | undefined => modes && { modes: reshape(modes, [size, terms]) };
    switch (expr.kind) {
      case "view": {
        const part = (whole?: Expr): Expr | undefined =>
          whole && view(whole, mul(expr.args[1], whole.shape[1]), [size, whole.shape[1]]);
        return args[1]
          ? undefined
          : {
              modes: part(args[0]!.modes)!,
              factor: part(args[0]!.factor),
              reciprocal: part(args[0]!.reciprocal),
            };
      }
      case "concat":
        return as(concat(args.map((_, k) => modesOf(k))));
      case "map":
        return as(this.map(expr, args, (k) => rowsOf(modesOf(k), size)));
      case "loop":
        return as(this.loop(expr, args));
      case "recall": {
        const [memory, t, lag, first] = expr.args;
        return args[2] ? undefined : as(recall(memory, t, lag, mul(first, terms), [size, terms]));
      }
      default:
        return undefined;
    }
  }

  private map(
    { primitive, args: exprs, size }: ExprOf<"map">,
    args: (Expanded | undefined)[],
    modesOf: (k: number) => Expr,
  ): Expr | undefined {
    /** Combines each element's modes with that element of an argument that is not random. */
    const byRow = (k: number, combine: (own: Expr, row: (other: number) => Expr) => Expr): Expr =>
      exprs[k].size === 1
        ? combine(reshape(exprs[k], []), modesOf)
        : build(size, (i) => combine(at(flatten(exprs[k]), i), (other) => at(modesOf(other), i)));
    const times = (factor: Expr, modes: Expr): Expr =>
      factor.shape[1] === this.space.terms
        ? this.space.product!(rowsOf(factor, size), modes)
        : routine("blockProduct", this.space.terms, [rowsOf(factor, size), modes], modes.shape);
    switch (primitive) {
      case "add":
      case "subtract":
        return apply(primitive, modesOf(0), modesOf(1));
      case "negate":
        return neg(modesOf(0));
      case "select":
        return args[0] ? undefined : byRow(0, (condition, row) => select(condition, row(1), row(2)));
      case "divide":
        return args[1]
          ? args[1].reciprocal && times(args[1].reciprocal, modesOf(0))
          : byRow(1, (divisor, row) => div(row(0), divisor));
      case "multiply": {
        const k = !args[0] ? 0 : !args[1] || args[1].factor ? 1 : 0;
        return args[k]
          ? times(args[k].factor ?? args[k].modes, modesOf(1 - k))
          : byRow(k, (scale, row) => mul(scale, row(1 - k)));
      }
      default:
        return undefined;
    }
  }

  private loop(
    { body, count, reduction, args: exprs }: ExprOf<"loop">,
    args: (Expanded | undefined)[],
  ): Expr | undefined {
    if (reduction && reduction !== "add") return undefined;
    const standIns = exprs.map(({ shape }) => variable(shape));
    const index = variable();
    const opened = openBody(body, [index, ...standIns]);
    const found = this.expand(
      opened,
      new Map(standIns.flatMap(({ hash }, k) => (args[k] ? [[hash, args[k]]] : []))),
    ).get(opened.hash);
    if (found === "other") return undefined;
    return replaceLeaves(
      [closeLoop(index, count, found?.modes ?? this.constantModes(opened), reduction)],
      standIns.map((standIn, k) => [standIn, exprs[k]]),
    )[0];
  }
}

/** A sum cut in two: its terms that are polynomials, and the rest. Either may be absent. */
export function separate(expr: Expr, known: Expansions): [polynomial?: Expr, rest?: Expr] {
  if (known.get(expr.hash) !== "other") return [expr];
  if (expr.kind !== "map" || !["add", "subtract"].includes(expr.primitive)) return [undefined, expr];
  const [left, right] = expr.args.map((arg) => separate(arg, known));
  const joined = (k: number): Expr | undefined => {
    const second = right[k] && (expr.primitive === "add" ? right[k] : neg(right[k]));
    const sum = left[k] && second ? add(left[k], second) : (left[k] ?? second);
    return sum && broadcast(sum, expr.shape);
  };
  return [joined(0), joined(1)];
}
