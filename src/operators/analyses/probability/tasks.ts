// A search makes thousands of small calls, each of which would be a message. For a cheap formula it moves into a worker.
import { task } from "../../../graph/context.js";
import { MOST_ROWS, type Kernel } from "../../../kernel/kernel.js";
import { designPoints, type Plan } from "../../../numerics/reliability/design-points.js";
import type { LimitState } from "../../../numerics/reliability/limit-state.js";

export const searchBesideKernel = task(
  import.meta.url,
  "searchBesideKernel",
  async (plan: Plan, kernel: Kernel) => {
    const { dimension } = plan;
    const noUniforms = new Float64Array(0);
    let runs = 0;
    let failed = 0;
    const g: LimitState = async (points) => {
      const values = new Float64Array(points.length / dimension);
      for (let row = 0; row < values.length; row += MOST_ROWS) {
        const rows = Math.min(MOST_ROWS, values.length - row);
        kernel.run(rows, values.subarray(row), points.subarray(row * dimension), noUniforms);
      }
      runs += values.length;
      failed += values.filter((value) => !Number.isFinite(value)).length;
      return values.map((value) => (Number.isFinite(value) ? value : NaN));
    };
    const findings = await designPoints(g, plan);
    return { findings, runs, failed };
  },
);
