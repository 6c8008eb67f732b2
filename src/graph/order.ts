import type { Graph } from "graphlib";
import { MOST_ERRORS } from "../messages/diagnostic.js";

/**
 * The roots and all that they depend on, each vertex after its predecessors, and the cycles met on the
 * way. graphlib's own sort recurses, and overflows on a long chain of statements.
 */
export function dependencyOrder(
  graph: Graph,
  roots: readonly string[],
): { order: string[]; cycles: string[][] } {
  const order: string[] = [];
  const cycles: string[][] = [];
  const state = new Map<string, "open" | "done">();
  const path: string[] = [];
  const waiting = [roots.toReversed()];
  while (waiting.length > 0) {
    const id = waiting[waiting.length - 1].pop();
    if (id === undefined) {
      waiting.pop();
      for (const finished of path.splice(-1)) {
        state.set(finished, "done");
        order.push(finished);
      }
    } else if (state.get(id) === "open") {
      // Each may be as long as the graph, and checking stops after so many errors.
      if (cycles.length <= MOST_ERRORS) cycles.push(path.slice(path.lastIndexOf(id)));
    } else if (!state.has(id)) {
      state.set(id, "open");
      path.push(id);
      waiting.push((graph.predecessors(id) ?? []).toReversed());
    }
  }
  return { order, cycles };
}
