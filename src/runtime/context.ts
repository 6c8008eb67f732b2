import type { Batch, Context } from "../graph/context.js";
import { flatNumbers } from "../graph/data.js";
import { createDesign, fixedDesign, type Design } from "../graph/design.js";
import { dimensionOf } from "../graph/inputs.js";
import type { Quantity } from "../graph/quantity.js";
import { drawCount, type PosteriorDraws, type Sampling } from "../graph/sampling.js";
import { Problem } from "../messages/diagnostic.js";
import { code, count, percent } from "../messages/wording.js";
import type { Entry } from "./cache.js";
import { gather, type JobEngine } from "./engine.js";

/** What one job's `run` is given. */
export class JobContext implements Context {
  private readonly warnings: Entry["warnings"] = [];

  constructor(readonly engine: JobEngine) {}

  design(of: Quantity, sampling: Sampling = {}): Design {
    const { given } = sampling;
    const key = this.engine.freshKey();
    if (!given) return createDesign(of.inputs, drawCount(sampling), key);
    const held = new Set(given.inputs.map(({ coordinates }) => coordinates.hash));
    if (!of.inputs.some(({ coordinates }) => held.has(coordinates.hash))) {
      this.warn(
        "unrelated-posterior",
        `${code(of.name)} depends on none of the inputs of ${code(given.job.name)}, so \`given\` changes nothing.`,
      );
    }
    const { points } = this.engine.resultOf(given.job) as PosteriorDraws;
    return createDesign(of.inputs, drawCount(sampling), key, { inputs: given.inputs, values: points });
  }

  points({ inputs }: Quantity, rows: ArrayLike<number> | readonly ArrayLike<number>[]): Design {
    const values = flatNumbers(rows);
    const width = dimensionOf(inputs);
    if (values?.length && values.length % width === 0) return fixedDesign({ inputs, values });
    throw new Problem(
      `the operator's points are not rows of ${count(width, "number")}`,
      "give a number for each element of `of.point`",
    );
  }

  evaluate(of: Quantity, design: Design): Promise<Batch> {
    return gather(this.stream(of, design), design.rows.count, of.size);
  }

  stream(of: Quantity, design: Design): AsyncIterable<Batch> {
    return this.engine.reduce(of, design);
  }

  warn(code: string, message: string): void {
    this.warnings.push({ code: String(code), message: String(message) });
  }

  /** The job's warnings, with that of its skipped runs first. */
  allWarnings(): Entry["warnings"] {
    const { skipped, failed, evaluations } = this.engine;
    if (!skipped) return this.warnings;
    const message =
      `${percent(failed / evaluations)} of the runs failed (${failed} of ${evaluations}) and were left out, ` +
      `so the result describes only the inputs at which the model works. The first failed ${skipped}.`;
    return [{ code: "failed-runs", message }, ...this.warnings];
  }
}
