// The intermediate form of every formula: an immutable graph of array-valued nodes. A node stands for a
// whole array or a whole loop, so the graph's size does not depend on the arrays' lengths.
import type { Layout } from "../numerics/equations/system.js";
import type { MethodName } from "../numerics/ode/methods.js";
import { digest, digestText } from "./digest.js";
import type { ExternalCall } from "./external.js";
import type { Primitive } from "./primitives.js";
import type { RoutineName } from "./routines.js";

/** The length along each axis; a number has none. Elements are stored by rows. */
export type Shape = readonly number[];

/** What a node inherits from anything below it. */
export const Trait = {
  /** It changes from one point to the next. */
  random: 1,
  /** It waits for an operator's result. */
  pending: 2,
  /** It runs a solver or outside code. */
  costly: 4,
} as const;

export type Reduction = "add" | "multiply" | "min" | "max";

/**
 * The body of a loop or of a system of equations is closed: it sees the outside only through `parameter`
 * nodes, first its own variables and then the node's `args`. So what does not change in a loop is
 * outside it by construction, and a pass over the graph can treat a body as a graph of its own.
 */
export type Operation =
  | { kind: "constant"; data: Float64Array }
  /** Stands for something that its `owner` supplies before the graph is compiled. */
  | { kind: "leaf"; owner: object }
  /** The index or state of a body that is still being built. */
  | { kind: "variable" }
  | { kind: "parameter"; index: number }
  /** Element by element; an argument with one element is repeated. */
  | { kind: "map"; primitive: Primitive }
  /** A run of elements of args[0], from the offset args[1]. Always inside the array. */
  | { kind: "view" }
  | { kind: "concat" }
  /** Stacks or reduces `body` over the index 0, 1, ..., count - 1. */
  | { kind: "loop"; count: number; body: Expr; reduction?: Reduction }
  /** args: the lower and upper ends, captures. The body's variable: the trial values. */
  | { kind: "root"; body: Expr }
  | { kind: "routine"; name: RoutineName; settings: unknown }
  /** args: its course, then captures. The body's variables: t, y and the memory of y's past. */
  | { kind: "evolve"; layout: Layout; method: MethodName; body: Expr }
  /** Reads that memory. args: the memory, t, the lag and the first component. It is never inside a loop of the study's. */
  | { kind: "recall" }
  /** args: the guess, the tolerance, captures. The body's variable: the unknowns. */
  | { kind: "solve"; layout: Layout; body: Expr }
  | { kind: "external"; call: ExternalCall };

export type Expr = Operation & {
  readonly shape: Shape;
  readonly size: number;
  readonly args: readonly Expr[];
  /** Equal for nodes that compute the same thing. */
  readonly hash: string;
  readonly traits: number;
  /** The number of the innermost open variable below this node, or 0. Inner variables have higher numbers. */
  readonly level: number;
  /** What sets the node apart from others of its kind with the same arguments. */
  readonly detail: string;
};

export type ExprOf<Kind extends Expr["kind"]> = Extract<Expr, { kind: Kind }>;

/** Thrown before memory is taken for an array that could not be held. */
export class TooLarge extends Error {
  static readonly limit = 200_000_000;

  constructor(readonly size: number) {
    super(`an array of ${size} numbers is too large`);
  }
}

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

export function node(
  operation: Operation,
  shape: Shape,
  args: readonly Expr[],
  detail = "",
  ownTraits = 0,
): Expr {
  const size = sizeOf(shape);
  if (size > TooLarge.limit) throw new TooLarge(size);
  let traits = ownTraits;
  let level = 0;
  let text = `${operation.kind} ${detail} ${shape.join()}`;
  for (const arg of args) {
    traits |= arg.traits;
    level = Math.max(level, arg.level);
    text += ` ${arg.hash}`;
  }
  // V8 takes many times as long to add fields to a spread copy.
  return Object.assign({}, operation, { shape, size, args, detail, traits, level, hash: digestText(text) });
}

export function constant(value: number | ArrayLike<number>, shape?: Shape): Expr {
  const data =
    typeof value === "number"
      ? Float64Array.of(value)
      : value instanceof Float64Array
        ? value
        : Float64Array.from(value);
  const detail = data.length !== 1 ? digest(data) : Object.is(data[0], -0) ? "-0" : String(data[0]);
  return node(
    { kind: "constant", data },
    shape ?? (typeof value === "number" ? [] : [data.length]),
    [],
    detail,
  );
}

/** `identity` must cover everything that the leaf's value depends on. */
export function leaf(owner: object, identity: string, shape: Shape, traits: number): Expr {
  return node({ kind: "leaf", owner }, shape, [], identity, traits);
}

let variablesMade = 0;

/** Its number vanishes from every hash when its body is closed. */
export function variable(shape: Shape = []): Expr {
  const level = ++variablesMade;
  return Object.assign(node({ kind: "variable" }, shape, [], String(level)), { level });
}

export function has(expr: Expr, traits: number): boolean {
  return (expr.traits & traits) !== 0;
}

/** The value of a node that is a single constant number. */
export function literal(expr: Expr): number | undefined {
  return expr.kind === "constant" && expr.size === 1 ? expr.data[0] : undefined;
}

/** Each distinct node once, after its children. It does not recurse: a graph may be 100,000 nodes deep. */
export function postOrder(
  roots: readonly Expr[],
  children = (expr: Expr): readonly Expr[] => expr.args,
): Expr[] {
  const order: Expr[] = [];
  const seen = new Set<string>();
  const stack: { expr?: Expr; children: readonly Expr[]; next: number }[] = [{ children: roots, next: 0 }];
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    const expr = top.children[top.next++];
    if (!expr) {
      stack.pop();
      if (top.expr) order.push(top.expr);
    } else if (!seen.has(expr.hash)) {
      seen.add(expr.hash);
      stack.push({ expr, children: children(expr), next: 0 });
    }
  }
  return order;
}

/** Those in closed bodies too. */
export function everyNode(root: Expr): Expr[] {
  return postOrder([root], (expr) => ("body" in expr ? [...expr.args, expr.body] : expr.args));
}
