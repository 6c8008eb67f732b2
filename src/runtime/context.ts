import type { Batch, Context } from "../graph/context.js";
import { flatNumbers } from "../graph/data.js";
import { createDesign, fixedDesign, type Design } from "../graph/design.js";
import { dimensionOf } from "../graph/inputs.js";
import type { Job } from "../graph/job.js";
import type { Quantity } from "../graph/quantity.js";
import { drawCount, type PosteriorDraws, type Sampling } from "../graph/sampling.js";
import { Problem } from "../messages/diagnostic.js";
import { code, count } from "../messages/wording.js";
import { gather, type JobEngine } from "./engine.js";

/** What one job's `run` is given. */
export class JobContext implements Context {
  private readonly posteriorDesigns: [Quantity, Design][] = [];

  constructor(readonly engine: JobEngine) {}

  async run({ operator, args }: Job): Promise<unknown> {
    const result = await operator.run(args, this);
    for (const [of, design] of this.posteriorDesigns) await this.engine.checkReach(of, design);
    return result;
  }

  design(of: Quantity, sampling: Sampling = {}): Design {
    const { given, design = "random" } = sampling;
    const draws = { count: drawCount(sampling), design, key: this.engine.freshKey() };
    if (!given) return createDesign(of.inputs, draws);
    const held = new Set(given.inputs.map(({ coordinates }) => coordinates.hash));
    if (!of.inputs.some(({ coordinates }) => held.has(coordinates.hash))) {
      this.warn(
        "unrelated-posterior",
        `${code(of.name)} depends on none of the inputs of ${code(given.job.name)}, so \`given\` changes nothing.`,
      );
    }
    const { points } = this.engine.resultOf(given.job) as PosteriorDraws;
    const made = createDesign(of.inputs, draws, { inputs: given.inputs, values: points });
    this.posteriorDesigns.push([of, made]);
    return made;
  }

  points({ inputs }: Quantity, rows: ArrayLike<number> | readonly ArrayLike<number>[]): Design {
    const values = flatNumbers(rows);
    const width = dimensionOf(inputs);
    const isEven =
      !Array.isArray(rows) || rows.every((row) => typeof row === "number" || row?.length === width);
    if (isEven && values?.length && values.length % width === 0) return fixedDesign({ inputs, values });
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
    this.engine.warn(String(code), String(message));
  }
}
