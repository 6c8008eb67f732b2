// Finds the places where a system's equations change abruptly, and gives each a guard: a formula that crosses zero there.
import type { GuardGroup, GuardRole } from "../../numerics/ode/events/guards.js";
import { add, apply, atMost, less, mul, neg, select, sub } from "../algebra.js";
import { closeLoop } from "../arrays.js";
import { constant, has, literal, postOrder, Trait, variable, type Expr, type ExprOf } from "../expr.js";
import { concat, reshape, view } from "../layout.js";
import { openBody, withArgs } from "../rewrite.js";
import { isCorner, isLinearStep, onsetOf } from "./break-points.js";

/** How a value changes between two events. Each kind includes those before it. */
const Motion = { fixed: 0, held: 1, linearInTime: 2, withTime: 3, withStates: 4, delayed: 5 } as const;

/** The length that the vector of modes is declared with, before the guards are counted. */
export const MOST_GUARDS = 1e8;

/** A power above this is a wall: it is negligible until its base is close to 1. */
const STEEP_POWER = 8;

export interface OpenSystem {
  slopes: Expr;
  /** Open variables. */
  time: Expr;
  states: Expr;
  memory: Expr;
  modes: Expr;
}

export interface GuardedSystem {
  /** Each jump reads its side from the modes, so the slopes are smooth for as long as those are held. */
  slopes: Expr;
  guards: Expr;
  groups: GuardGroup[];
}

interface Visited {
  expr: Expr;
  motion: number;
}

interface Pass {
  index: Expr;
  count: number;
}

/** For a node that jumps: its guard, and its value in terms of the guard's mode. */
function jumpOf(expr: Expr): { guard: Expr; isStair: boolean; valueIn(mode: Expr): Expr } | undefined {
  if (expr.kind !== "map") return undefined;
  const [a, b] = expr.args;
  switch (expr.primitive) {
    case "less":
      return { guard: sub(a, b), isStair: false, valueIn: (mode) => less(mode, 0) };
    case "atMost":
      return { guard: sub(a, b), isStair: false, valueIn: (mode) => atMost(mode, 0) };
    case "sign":
      return { guard: a, isStair: false, valueIn: (mode) => mode };
    case "floor":
      return { guard: a, isStair: true, valueIn: (mode) => mode };
    case "ceil":
      return { guard: neg(a), isStair: true, valueIn: (mode) => neg(mode) };
    default:
      return undefined;
  }
}

/** What the node divides by. */
function divisorOf(expr: Expr): Expr | undefined {
  if (expr.kind !== "map") return undefined;
  const [a, b] = expr.args;
  if (expr.primitive === "divide") return b;
  if (expr.primitive === "tan") return apply("cos", a);
  if (expr.primitive !== "pow" || literal(b)! >= 0) return undefined;
  return select(less(b, 0), a, 1);
}

/** The base of a square or another power. */
function baseOf(expr: Expr): Expr | undefined {
  if (expr.kind !== "map") return undefined;
  const [a, b] = expr.args;
  return expr.primitive === "pow" || (expr.primitive === "multiply" && a.hash === b.hash) ? a : undefined;
}

class GuardFinder {
  readonly guards: Expr[] = [];
  readonly groups: GuardGroup[] = [];
  /** By the hash of the node as it was written. */
  private readonly visited = new Map<string, Visited>();
  private readonly offsets = new Map<string, Expr>();
  private readonly searched = new Set<string>();
  private count = 0;

  constructor(
    private readonly system: OpenSystem,
    private readonly watchesStates: boolean,
  ) {
    const { time, states, memory } = system;
    this.visited.set(time.hash, { expr: time, motion: Motion.linearInTime });
    this.visited.set(states.hash, { expr: states, motion: Motion.withStates });
    this.visited.set(memory.hash, { expr: memory, motion: Motion.delayed });
  }

  /** `passes` are the loops that are open around the root. */
  visit(root: Expr, passes: Pass[]): Visited {
    const { visited } = this;
    for (const expr of postOrder([root], (each) => (visited.has(each.hash) ? [] : each.args)))
      if (!visited.has(expr.hash)) visited.set(expr.hash, this.node(expr, passes));
    return visited.get(root.hash)!;
  }

  private node(expr: Expr, passes: Pass[]): Visited {
    const args = expr.args.map(({ hash }) => this.visited.get(hash)!);
    const motion = args.reduce((most, arg) => Math.max(most, arg.motion), 0);
    if (motion === Motion.fixed) return { expr, motion };
    const fresh = withArgs(
      expr,
      args.map((arg) => arg.expr),
    );
    if (motion === Motion.held) return { expr: fresh, motion };
    if (expr.kind === "loop") return this.loop(expr, fresh, passes);

    const jump = jumpOf(expr);
    if (jump) {
      const guard = this.visit(jump.guard, passes);
      // A break point marks it already.
      if (guard.motion === Motion.linearInTime && !jump.isStair) return { expr: fresh, motion: Motion.held };
      if (!this.isWatched(guard)) return { expr: fresh, motion: Math.max(motion, Motion.withTime) };
      const mode = view(this.system.modes, this.addGuard(guard, "jump", jump.isStair, passes), expr.shape);
      return { expr: select(apply("isMissing", mode), fresh, jump.valueIn(mode)), motion: Motion.held };
    }
    this.addLandmarks(expr, { expr: fresh, motion: Math.max(motion, Motion.withTime) }, passes);
    const isLinear =
      args.every((arg) => arg.motion !== Motion.held) &&
      isLinearStep(
        expr,
        args.map((arg) => arg.motion !== Motion.fixed),
      );
    return { expr: fresh, motion: isLinear ? motion : Math.max(motion, Motion.withTime) };
  }

  private loop(
    { body, args, count, reduction, shape }: ExprOf<"loop">,
    fresh: Expr,
    passes: Pass[],
  ): Visited {
    const index = variable();
    const opened = openBody(body, [index, ...args]);
    const pass = this.visit(opened, [...passes, { index, count }]);
    const motion = pass.motion === Motion.linearInTime ? Motion.withTime : pass.motion;
    if (pass.expr.hash === opened.hash) return { expr: fresh, motion };
    return { expr: reshape(closeLoop(index, count, pass.expr, reduction), shape), motion };
  }

  /** Marks the corners, the onsets of bells and ramps, and the poles. */
  private addLandmarks(expr: Expr, own: Visited, passes: Pass[]): void {
    const mark = (guard: Visited, role: GuardRole, isStair = false): void => {
      if (this.isWatched(guard) && !has(guard.expr, Trait.costly))
        this.addGuard(guard, role, isStair, passes);
    };
    const [a, b] = expr.args;
    if (expr.kind === "routine" && expr.name === "locate") {
      const isBreak = a.size === 1 && this.visit(reshape(a, []), passes).motion === Motion.linearInTime;
      if (!isBreak) mark(own, "landmark", true);
    }
    const onset = onsetOf(expr);
    if (isCorner(expr) || onset !== undefined) {
      const gap = this.visit(sub(a, b ?? onset ?? 0), passes);
      if (gap.motion !== Motion.linearInTime) mark(gap, "landmark");
    }
    if (expr.kind === "map" && expr.primitive === "pow" && Math.abs(literal(b)!) > STEEP_POWER)
      mark({ ...own, expr: sub(apply("abs", own.expr), Math.exp(-4)) }, "landmark");

    const divisor = divisorOf(expr);
    if (divisor) mark(this.visit(divisor, passes), "pole");
    // 1 / (1 + x²) and exp(c − x²) have a peak where x is zero.
    const inner = divisor ?? (expr.kind === "map" && expr.primitive === "exp" ? a : undefined);
    if (!inner) return;
    const isNew = (part: Expr): boolean => part.kind === "map" && !this.searched.has(part.hash);
    for (const part of postOrder([inner], (each) => (isNew(each) ? each.args : [])).filter(isNew)) {
      this.searched.add(part.hash);
      const base = baseOf(part);
      if (base && !baseOf(base)) mark(this.visit(base, passes), "landmark");
    }
  }

  private isWatched({ motion }: Visited): boolean {
    return motion > Motion.held && (this.watchesStates || motion < Motion.withStates);
  }

  /** Gives the offset of its modes in the current pass. */
  private addGuard({ expr, motion }: Visited, role: GuardRole, isStair: boolean, passes: Pass[]): Expr {
    const key = `${role} ${isStair} ${expr.hash}`;
    const known = this.offsets.get(key);
    if (known) return known;
    const around = passes.filter(({ index }) => index.level <= expr.level);
    const all = around.reduceRight((inner, { index, count }) => closeLoop(index, count, inner), expr);
    const pass = around.reduce((outer, { index, count }) => add(mul(outer, count), index), constant(0));
    const offset = add(this.count, mul(pass, expr.size));
    this.offsets.set(key, offset);
    this.guards.push(all);
    this.groups.push({ size: all.size, role, isStair, canSlide: motion === Motion.withStates });
    this.count += all.size;
    return offset;
  }
}

/**
 * What is linear in time is left to the break points. Without `watchesStates`, only what depends on time alone
 * gets a guard.
 */
export function guarded(system: OpenSystem, watchesStates: boolean): GuardedSystem {
  const finder = new GuardFinder(system, watchesStates);
  const slopes = finder.visit(system.slopes, []).expr;
  return { slopes, guards: concat(finder.guards), groups: finder.groups };
}

/** For a node that jumps or turns a corner: a function of its arguments that changes only where it does. */
export function sideOf(expr: Expr): ((args: Expr[]) => Expr) | undefined {
  if (isCorner(expr)) return ([a, b]) => less(a, b ?? 0);
  const isStepped = jumpOf(expr) !== undefined || (expr.kind === "routine" && expr.name === "locate");
  return isStepped ? (args) => withArgs(expr, args) : undefined;
}

/** Whether the formula jumps with something that is newer than the open variable `time`. */
export function jumpsWithStates(root: Expr, time: Expr): boolean {
  const isInner = ({ level }: Expr): boolean => level > time.level;
  return postOrder([root], (expr) => (isInner(expr) ? expr.args : [])).some(
    (expr) => isInner(expr) && jumpOf(expr) !== undefined,
  );
}
