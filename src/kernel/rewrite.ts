import { apply } from "./algebra.js";
import { node, postOrder, Trait, type Expr } from "./expr.js";
import { concat, view } from "./layout.js";

/** The same operation on other arguments, folded where those are constants. */
export function withArgs(expr: Expr, args: Expr[]): Expr {
  if (args.every((arg, i) => arg.hash === expr.args[i].hash)) return expr;
  if (expr.kind === "map") return apply(expr.primitive, ...args);
  if (expr.kind === "view") return view(args[0], args[1], expr.shape);
  if (expr.kind === "concat") return concat(args, expr.shape);
  const ownCost =
    "layout" in expr || expr.kind === "external" ? Trait.costly : "body" in expr ? expr.body.traits : 0;
  return node(expr, expr.shape, args, expr.detail, ownCost);
}

/**
 * Puts `replacement(node)` in place of each node that has one, and rewrites the replacements in turn.
 * A node that is its own replacement is kept whole.
 */
export function rewrite(roots: readonly Expr[], replacement: (expr: Expr) => Expr | undefined): Expr[] {
  const replacements = new Map<string, Expr>();
  const order = postOrder(roots, (expr) => {
    const other = replacement(expr);
    if (other) replacements.set(expr.hash, other);
    return other ? [other] : expr.args;
  });
  const done = new Map<string, Expr>();
  const rewritten = (expr: Expr): Expr => done.get(expr.hash) ?? expr;
  for (const expr of order) {
    const other = replacements.get(expr.hash);
    done.set(expr.hash, other ? rewritten(other) : withArgs(expr, expr.args.map(rewritten)));
  }
  return roots.map(rewritten);
}

/** Replaces the first node of each pair by the second. */
export function substitute(roots: readonly Expr[], pairs: Iterable<readonly [Expr, Expr]>): Expr[] {
  const replacements = new Map(Array.from(pairs, ([old, fresh]) => [old.hash, fresh]));
  return rewrite(roots, (expr) => replacements.get(expr.hash));
}

/** Like `substitute` for leaves, but what is put in is not looked into, however large it is. */
export function replaceLeaves(roots: readonly Expr[], pairs: Iterable<readonly [Expr, Expr]>): Expr[] {
  const done = new Map(Array.from(pairs, ([leaf, value]) => [leaf.hash, value]));
  const replaced = (expr: Expr): Expr => done.get(expr.hash) ?? expr;
  for (const expr of postOrder(roots))
    if (expr.args.length > 0) done.set(expr.hash, withArgs(expr, expr.args.map(replaced)));
  return roots.map(replaced);
}

/** A closed body with the given values in place of its parameters. */
export function openBody(body: Expr, values: readonly Expr[]): Expr {
  return replaceLeaves(
    [body],
    postOrder([body]).flatMap((expr) =>
      expr.kind === "parameter" ? [[expr, values[expr.index]] as const] : [],
    ),
  )[0];
}

/** Closes an expression over the innermost open variables: what it takes from outside them is captured. */
export function closeBody(variables: readonly Expr[], result: Expr): { body: Expr; captures: Expr[] } {
  const outermost = Math.min(...variables.map(({ level }) => level));
  const captures: Expr[] = [];
  const parameter = (index: number, { shape }: Expr): Expr =>
    node({ kind: "parameter", index }, shape, [], String(index));
  const [body] = rewrite([result], (expr) => {
    if (expr.kind === "parameter" || (expr.kind === "constant" && expr.size === 1)) return expr;
    if (expr.level < outermost) return parameter(variables.length + captures.push(expr) - 1, expr);
    return expr.kind === "variable"
      ? parameter(
          variables.findIndex(({ level }) => level === expr.level),
          expr,
        )
      : undefined;
  });
  return { body, captures };
}
