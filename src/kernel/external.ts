import { digest } from "./digest.js";
import { node, Trait, type Expr, type Shape } from "./expr.js";

/** A call of a black box, as plain data that any thread can turn into a routine. */
export interface ExternalCall {
  /** Identifies the black box's content. */
  identity: string;
  /** For a script: a module that a worker can import. */
  url?: string;
  /** The model's name, which for a script is that of its export. */
  exported: string;
  /** For a command or a server: how the runtime reaches it. */
  solver?: { timeout?: number; retries: number };
  /** The hashes of the files that it reads. */
  files?: Record<string, string>;
  /** Whether it gives the change along a further argument `vec`, and the gradient for the weights `sens`. */
  derivatives?: { forward: boolean; reverse: boolean };
  /** The numbers that it gives. */
  size: number;
  /** The arguments that come from the graph, in the order of the node's `args`. */
  arrays: { name: string; shape: Shape }[];
  /** The arguments that are the same in every run. */
  settings: Record<string, unknown>;
}

export function external(call: Omit<ExternalCall, "size">, args: Expr[], size: number): Expr {
  const { identity, exported, arrays, settings, solver } = call;
  return node(
    { kind: "external", call: { ...call, size } },
    [size],
    args,
    digest(identity, exported, arrays, settings, solver?.timeout, solver?.retries),
    Trait.costly,
  );
}

export function isOutside(expr: Expr): boolean {
  return expr.kind === "external" && expr.call.solver !== undefined;
}
