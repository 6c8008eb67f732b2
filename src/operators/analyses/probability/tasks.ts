// These methods make many small calls, each of which would be a message. For a cheap formula they move into a worker.
import { task } from "../../../graph/context.js";
import { MOST_ROWS, type Kernel } from "../../../kernel/kernel.js";
import type { RandomState } from "../../../numerics/random.js";
import { designPoints, type Plan } from "../../../numerics/reliability/design-points.js";
import type { LimitState } from "../../../numerics/reliability/limit-state.js";
import { subsetSimulation } from "../../../numerics/reliability/subset.js";

/** A run that fails is NaN. */
function countedRuns(
  kernel: Kernel,
  dimension: number,
): { g: LimitState; counts: { runs: number; failed: number } } {
  const counts = { runs: 0, failed: 0 };
  const noUniforms = new Float64Array(0);
  const g: LimitState = async (points) => {
    const values = new Float64Array(points.length / dimension);
    for (let row = 0; row < values.length; row += MOST_ROWS) {
      const rows = Math.min(MOST_ROWS, values.length - row);
      kernel.run(rows, values.subarray(row), points.subarray(row * dimension), noUniforms);
    }
    counts.runs += values.length;
    for (let row = 0; row < values.length; row++) {
      if (Number.isFinite(values[row])) continue;
      values[row] = NaN;
      counts.failed++;
    }
    return values;
  };
  return { g, counts };
}

export const searchTask = task(import.meta.url, "searchTask", async (plan: Plan, kernel: Kernel) => {
  const { g, counts } = countedRuns(kernel, plan.dimension);
  const findings = await designPoints(g, plan);
  return { findings, ...counts };
});

export interface Levels {
  draws: Float64Array;
  n: number;
  random: RandomState;
}

export const subsetTask = task(
  import.meta.url,
  "subsetTask",
  async ({ draws, n, random }: Levels, kernel: Kernel) => {
    const { g, counts } = countedRuns(kernel, draws.length / n);
    const estimate = await subsetSimulation(g, draws, n, random);
    return { estimate, ...counts };
  },
);
