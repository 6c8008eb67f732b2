// A whole stretch of a chain runs inside one worker, next to the compiled density.
import { task, type Task } from "../../graph/context.js";
import { tuneCovariance } from "../../numerics/samplers/adaptation.js";
import { drawStretch, type Chain, type LogDensity } from "../../numerics/samplers/metropolis.js";
import { scout } from "../../numerics/samplers/scouts.js";
import { summariseColumns } from "../../numerics/statistics/chains.js";

export interface Tally {
  evaluations: number;
  failed: number;
  first?: { position: Float64Array; reason?: string };
}

export type ChainTask<Orders, Result> = Task<
  { orders: Orders; stopOnFailure: boolean },
  { result: Result; tally: Tally }
>;

/** A failed run has zero likelihood, and is counted. */
function chainTask<Orders, Result>(
  name: string,
  advance: (target: LogDensity, orders: Orders) => Result,
): ChainTask<Orders, Result> {
  return task(import.meta.url, name, ({ orders, stopOnFailure }, kernel) => {
    const tally: Tally = { evaluations: 0, failed: 0 };
    const logs = new Float64Array(2);
    const target: LogDensity = (position) => {
      if (stopOnFailure && tally.first) return -Infinity;
      kernel.run(1, logs, position);
      tally.evaluations++;
      if (!Number.isFinite(logs[0])) return -Infinity;
      if (logs[1] < Infinity) return logs[0] + logs[1];
      tally.failed++;
      tally.first ??= { position: position.slice(), reason: kernel.reason(0) };
      return -Infinity;
    };
    return { result: advance(target, orders), tally };
  });
}

export const scouting = chainTask("scouting", scout);
export const drawing = chainTask("drawing", drawStretch);
export const tuning = chainTask("tuning", (target, { chain, steps }: { chain: Chain; steps: number }) => {
  tuneCovariance(target, chain, steps);
  return chain;
});

export const summarising = task(import.meta.url, "summarising", summariseColumns);
