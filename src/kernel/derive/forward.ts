// Forward differentiation: from a formula and the changes of some of its leaves, the formula of its change.
// A leaf's change, its seed, should be of the size by which the leaf may really vary. Exact rules are linear
// and do not care, but differences and solvers' tolerances take their scale from it.
import { add, div, equal, lift, mul, select, times } from "../algebra.js";
import { broadcast, closeLoop, zeros } from "../arrays.js";
import { postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { concat, view } from "../layout.js";
import { openBody, replaceLeaves } from "../rewrite.js";
import { partial, STEPS } from "./partials.js";
import { ruleFor } from "./rules.js";

/** Undefined is zero. */
export type Change = Expr | undefined;

/** What differentiation met on its way. */
export class Notes {
  /** What had to be differenced. */
  readonly differenced = new Set<string>();
  /** Something that changes was compared or rounded. */
  hasJumps = false;
  /** The most numbers that change among the arguments of one `evolve`. */
  widestEvolve = 0;
}

export function total(terms: Change[]): Change {
  const [first, ...rest] = terms.filter((term) => term !== undefined);
  return first && add(first, ...rest);
}

/** For a reduction: how much the result changes with one pass's value. `fold` reduces another function of that. */
function passWeight(
  { reduction }: ExprOf<"loop">,
  result: Expr,
  value: Expr,
  fold: (how: "add" | "multiply", of: (value: Expr) => Expr) => Expr,
): Expr {
  if (!reduction || reduction === "add") return lift(1);
  if (reduction !== "multiply")
    return div(
      equal(value, result),
      fold("add", (own) => equal(own, result)),
    );
  const [vanishing, rest] = [
    fold("add", (own) => equal(own, 0)),
    fold("multiply", (own) => select(equal(own, 0), 1, own)),
  ];
  return select(equal(value, 0), mul(equal(vanishing, 1), rest), div(result, value));
}

/** A loop's pass at a fresh index: the body's parameters, and its weight in the result. */
export function openPass(loop: ExprOf<"loop">): { index: Expr; parameters: Expr[]; weight: Expr } {
  const fold = (how: "add" | "multiply", of: (value: Expr) => Expr): Expr => {
    const index = variable();
    return closeLoop(index, loop.count, of(openBody(loop.body, [index, ...loop.args])), how);
  };
  const index = variable();
  const parameters = [index, ...loop.args];
  const isPlain = !loop.reduction || loop.reduction === "add";
  return {
    index,
    parameters,
    weight: passWeight(loop, loop, isPlain ? loop : openBody(loop.body, parameters), fold),
  };
}

function changeOf(expr: Expr, changes: Change[], notes: Notes): Change {
  switch (expr.kind) {
    case "map": {
      if (STEPS.includes(expr.primitive)) notes.hasJumps = true;
      const sum = total(
        changes.map((change, i) => {
          const slope = change && partial(expr, i);
          return slope === undefined ? undefined : times(change!, slope);
        }),
      );
      return sum && broadcast(sum, expr.shape);
    }
    case "view":
      return changes[0] && view(changes[0], expr.args[1], expr.shape);
    case "concat":
      return concat(
        changes.map((change, i) => change ?? zeros(expr.args[i].shape)),
        expr.shape,
      );
    case "loop": {
      const { index, parameters, weight } = openPass(expr);
      const change = bodyChange(expr.body, parameters, [undefined, ...changes], notes);
      return (
        change &&
        view(closeLoop(index, expr.count, times(change, weight), expr.reduction && "add"), 0, expr.shape)
      );
    }
    default:
      return ruleFor(expr).forward(changes, notes);
  }
}

export function forward(root: Expr, seeds: Iterable<readonly [Expr, Change]>, notes: Notes): Change {
  const found = new Map(Array.from(seeds, ([leaf, seed]) => [leaf.hash, seed]));
  for (const expr of postOrder([root])) {
    const changes = expr.args.map(({ hash }) => found.get(hash));
    if (changes.some(Boolean)) found.set(expr.hash, changeOf(expr, changes, notes));
  }
  return found.get(root.hash);
}

/** The change of a closed body at the given values of its parameters. */
export function bodyChange(
  body: Expr,
  values: readonly Expr[],
  seeds: readonly Change[],
  notes: Notes,
): Change {
  const [standIns, seedStandIns] = [values, seeds].map((exprs) =>
    exprs.map((expr) => expr && variable(expr.shape)),
  );
  const change = forward(
    openBody(body, standIns as Expr[]),
    values.map((_, i) => [standIns[i]!, seedStandIns[i]]),
    notes,
  );
  const pairs = [
    ...values.map((value, i) => [standIns[i], value]),
    ...seeds.map((seed, i) => [seedStandIns[i], seed]),
  ];
  return change && replaceLeaves([change], pairs.filter(([standIn]) => standIn) as [Expr, Expr][])[0];
}
