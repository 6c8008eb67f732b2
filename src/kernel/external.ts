import { digest } from "./digest.js";
import { node, Trait, type Expr, type Shape } from "./expr.js";

/** A call of a black box, as plain data that any thread can turn into a routine. */
export interface ExternalCall {
  /** Identifies the black box's content. */
  identity: string;
  /** A module that a worker can import, and the model's name among its exports. */
  url: string;
  exported: string;
  /** The arguments that come from the graph, in the order of the node's `args`. */
  arrays: { name: string; shape: Shape }[];
  /** The arguments that are the same in every run. */
  settings: Record<string, unknown>;
}

export function external(call: ExternalCall, args: Expr[], size: number): Expr {
  const { identity, exported, arrays, settings } = call;
  return node(
    { kind: "external", call },
    [size],
    args,
    digest(identity, exported, arrays, settings),
    Trait.costly,
  );
}
