// Finds the switches in time that no formula gives, such as those of a daily dose, by interval arithmetic.
import { add, apply, atMost, div, equal, less, max, min, mul, not, select, sub } from "../algebra.js";
import { closeLoop, reduce } from "../arrays.js";
import { constant, node, postOrder, variable, type Expr, type ExprOf } from "../expr.js";
import { at, concat } from "../layout.js";
import { closeBody, openBody, withArgs } from "../rewrite.js";

/** The least and the greatest value over a stretch of time. What does not move has no entry. */
type Range = readonly [Expr, Expr] | "state";

/** For a node that is watched: a function of its arguments that changes only where the solver should stop. */
export type Sides = (expr: Expr) => ((args: Expr[]) => Expr) | undefined;

/** Where a smooth function turns on: the flank of a bell, or the middle of a ramp. */
export function onsetOf(expr: Expr): number | undefined {
  if (expr.kind !== "map") return undefined;
  return expr.primitive === "exp"
    ? -4
    : ["tanh", "cosh", "erf", "atan"].includes(expr.primitive)
      ? 0
      : undefined;
}

export const onsetSides: Sides = (expr) =>
  onsetOf(expr) === undefined ? undefined : ([x]) => less(x, onsetOf(expr)!);

/** Watches the nodes that jump or turn a corner. */
export function sideOf(expr: Expr): ReturnType<Sides> {
  const own = (args: Expr[]): Expr => withArgs(expr, args);
  if (expr.kind === "routine") return expr.name === "locate" ? own : undefined;
  if (expr.kind !== "map") return undefined;
  if (["less", "atMost", "sign", "floor", "ceil"].includes(expr.primitive)) return own;
  if (expr.primitive === "abs") return ([x]) => less(x, 0);
  return expr.primitive === "min" || expr.primitive === "max" ? ([a, b]) => less(a, b) : undefined;
}

/** Whether a whole number of turns, counted from `phase`, lies in the range. */
function passes([low, high]: readonly [Expr, Expr], phase: number): Expr {
  const turns = (x: Expr): Expr => apply("floor", div(sub(x, phase), 2 * Math.PI));
  return less(turns(low), turns(high));
}

class Watch {
  /** Each is above zero if a switch may change. */
  readonly changes: Expr[] = [];

  /** With `endsOnly`, a range is the pair of values at the stretch's two ends. */
  constructor(
    private readonly known: Map<string, Range>,
    private readonly endsOnly: boolean,
    private readonly sides: Sides,
  ) {}

  visit(root: Expr): Range | undefined {
    const { known } = this;
    for (const expr of postOrder([root], (each) =>
      known.has(each.hash) || each.level === 0 ? [] : each.args,
    )) {
      const args = expr.args.map(({ hash }) => known.get(hash));
      if (known.has(expr.hash) || !args.some(Boolean)) continue;
      known.set(
        expr.hash,
        expr.kind === "loop"
          ? this.loop(expr)
          : args.includes("state")
            ? "state"
            : this.node(expr, args as Exclude<Range, "state">[]),
      );
    }
    return known.get(root.hash);
  }

  private loop({ body, args, count, reduction }: ExprOf<"loop">): Range {
    const index = variable();
    const inner = new Watch(this.known, this.endsOnly, this.sides);
    const pass = openBody(body, [index, ...args]);
    const range = inner.visit(pass) ?? [pass, pass];
    if (inner.changes.length > 0) this.changes.push(closeLoop(index, count, add(0, ...inner.changes), "add"));
    return range === "state"
      ? range
      : [closeLoop(index, count, range[0], reduction), closeLoop(index, count, range[1], reduction)];
  }

  /** Between the switches nearly every operation is monotone in each argument, so its extremes lie at corners. */
  private node(expr: Expr, ranges: (Exclude<Range, "state"> | undefined)[]): Range {
    const end = (k: number): Expr[] => expr.args.map((arg, i) => ranges[i]?.[k] ?? arg);
    const corners =
      expr.kind !== "map" || this.endsOnly
        ? [end(0), end(1)]
        : expr.args.reduce<Expr[][]>(
            (found, arg, i) =>
              found.flatMap((corner) => (ranges[i] ?? [arg]).map((value) => [...corner, value])),
            [[]],
          );
    const side = this.sides(expr);
    if (side) {
      const [first, ...others] = corners
        .map(side)
        .map((value) => select(apply("isMissing", value), 0.5, value));
      this.changes.push(...others.map((other) => reduce("add", not(equal(other, first)))));
    }
    const [first, ...others] = corners.map((args) => withArgs(expr, args));
    if (this.endsOnly) return [first, others[0]];
    const [low, high] = [min(first, ...others), max(first, ...others)];
    const primitive = expr.kind === "map" && expr.primitive;
    if (primitive === "sin" || primitive === "cos") {
      const crest = primitive === "sin" ? Math.PI / 2 : 0;
      return [
        select(passes(ranges[0]!, crest + Math.PI), -1, low),
        select(passes(ranges[0]!, crest), 1, high),
      ];
    }
    if (primitive !== "cosh" && primitive !== "pow" && primitive !== "abs") return [low, high];
    const [from, to] = [end(0)[0], end(1)[0]];
    return [min(low, withArgs(expr, end(0).with(0, select(atMost(mul(from, to), 0), 0, from)))), high];
  }
}

/**
 * The times from `from` to `end` at which a switch that depends on time alone changes, padded with infinities.
 * There is room for `count` of them.
 */
export function switchTimes(
  slopes: Expr,
  time: Expr,
  states: Expr[],
  [from, end]: [Expr, Expr],
  count: number,
  sides: Sides,
): Expr {
  const stretch = variable([2]);
  const changes = [false, true].map((endsOnly) => {
    const watch = new Watch(
      new Map([
        [time.hash, [at(stretch, 0), at(stretch, 1)]],
        ...states.map(({ hash }): [string, Range] => [hash, "state"]),
      ]),
      endsOnly,
      sides,
    );
    watch.visit(slopes);
    return add(constant(0), ...watch.changes);
  });
  const { body, captures } = closeBody([stretch], concat(changes));
  return node({ kind: "switches", body }, [count], [from, end, ...captures], body.hash, body.traits);
}
