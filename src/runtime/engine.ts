import type { Batch, Engine, Failure, Parcel, Task } from "../graph/context.js";
import type { Design } from "../graph/design.js";
import { coordinatesOf } from "../graph/inputs.js";
import type { Job } from "../graph/job.js";
import type { Quantity } from "../graph/quantity.js";
import type { Results } from "../graph/results.js";
import { compile } from "../kernel/compile.js";
import { has, Trait, type Expr } from "../kernel/expr.js";
import { Problem } from "../messages/diagnostic.js";
import { code, list } from "../messages/wording.js";
import { substream } from "../numerics/random.js";
import type { BlockOrders, BlockOutcome } from "./blocks.js";
import type { Workers } from "./workers.js";

/**
 * Where a design is cut depends on its size alone, never on the number of workers. Blocks are combined
 * in order, so every sum is rounded the same way whatever `--jobs` is.
 */
function blockLength(rows: number, width: number): number {
  return Math.max(1, Math.min(Math.ceil(rows / 64), 2 ** 17, Math.floor(2 ** 20 / width)));
}

export async function gather(batches: AsyncIterable<Batch>, most: number, width: number): Promise<Batch> {
  const values = new Float64Array(most * width);
  let rows = 0;
  for await (const batch of batches) values.set(batch.values, ((rows += batch.rows) - batch.rows) * width);
  return { values: values.subarray(0, rows * width), rows, width };
}

interface Sweep<Content> {
  policy: BlockOrders["policy"];
  summary?: Task<Batch, Content>;
  first?: number;
  count?: number;
}

/** Runs one job's work on the threads, and keeps the account of its model runs. */
export class JobEngine implements Engine {
  evaluations = 0;
  failed = 0;
  /** The first run that was left out. */
  skipped?: string;
  private keys = 0;

  constructor(
    private readonly job: Job,
    private readonly results: Results,
    private readonly workers: Workers,
    readonly progress: (done: number, total: number) => void,
  ) {}

  freshKey(): Int32Array {
    return substream(this.job.stream, this.keys++);
  }

  constant(expr: Expr): Float64Array {
    return this.results.numbers([expr])[0];
  }

  resultOf(job: Job): unknown {
    return this.results.raw(job);
  }

  compile(expr: Expr, { points, bindings }: Pick<Design, "points" | "bindings">): Parcel {
    return this.workers.pack(compile(this.results.link([expr], bindings)[0], points));
  }

  work<Input, Output>({ url, name }: Task<Input, Output>, input: Input, program?: Parcel): Promise<Output> {
    return this.workers.run({ task: { url, name }, input, program });
  }

  count(evaluations: number, failed: number): void {
    this.evaluations += evaluations;
    this.failed += failed;
  }

  tabulate(expr: Expr, design: Design, first = 0, count = design.rows.count): Promise<Batch> {
    const blocks = this.sweep<Batch>(expr, design, { policy: "keep", first, count });
    const contents = async function* (): AsyncIterable<Batch> {
      for await (const { content } of blocks) yield content;
    };
    return gather(contents(), count, expr.size);
  }

  async *reduce<Part = Batch>(
    of: Quantity,
    design: Design,
    summary?: Task<Batch, Part>,
  ): AsyncIterable<Part> {
    const policy = this.job.args.on_failure === "skip" ? "skip" : "stop";
    let failed = 0;
    for await (const block of this.sweep(of.equations, design, { policy, summary })) {
      failed += block.failed;
      if (block.failure && (policy === "stop" || !this.skipped)) {
        const { row, element, value, reason = `${code(of.labels[element])} is ${value}` } = block.failure;
        const failure = await this.explain(of, { design, row, reason });
        const skipping =
          "on_failure" in this.job.args ? ', or leave such runs out with `on_failure = "skip"`' : "";
        if (policy === "stop")
          throw new Problem(
            `a run failed${of.inputs.length ? " " : ""}${failure}`,
            `mend the model or its inputs${skipping}`,
          );
        this.skipped = failure;
      }
      yield block.content;
    }
    this.count(design.rows.count, failed);
    if (failed === design.rows.count)
      throw new Problem(`every run failed, the first ${this.skipped}`, "mend the model or its inputs");
  }

  async explain({ inputs }: Quantity, { design, row, reason }: Failure): Promise<string> {
    if (inputs.length === 0) return `: ${reason}`;
    const { values } = await this.tabulate(coordinatesOf(inputs), design, row, 1);
    let end = 0;
    const points = inputs.map((input) => ({
      input,
      numbers: [...values.subarray(end, (end += input.coordinates.size))],
    }));
    const shown = points.map(({ input: { name, isPlain, coordinates }, numbers }) => {
      const text = [...numbers.slice(0, 50), ...(numbers.length > 50 ? ["…"] : [])].join(", ");
      return `${isPlain ? name : `the coordinates of ${name}`} = ${coordinates.shape.length > 0 ? `[${text}]` : text}`;
    });
    const undrawn = points
      .filter(({ numbers }) => numbers.includes(NaN))
      .map(({ input }) => code(input.name));
    return `at ${shown.join(", ")}: ${undrawn.length > 0 ? `the parameters drawn for the law of ${list(undrawn)} are impossible` : reason}`;
  }

  /** The outcome of each block of rows, in order, with only a few in flight. */
  private async *sweep<Content>(
    expr: Expr,
    design: Design,
    sweep: Sweep<Content>,
  ): AsyncIterable<BlockOutcome<Content>> {
    const { policy, first = 0, count = design.rows.count } = sweep;
    const [linked] = this.results.link([expr], design.bindings);
    const compiled = compile(linked, design.points, true);
    const shared = {
      program: this.workers.pack(compiled),
      rows: this.workers.pack(design.rows),
      summary: sweep.summary && { url: sweep.summary.url, name: sweep.summary.name },
    };
    const done = new BigInt64Array(new SharedArrayBuffer(8));
    const orders = { policy, done, oneByOne: has(linked, Trait.costly) };
    const length = blockLength(count, expr.size);
    const ticker =
      policy === "keep" ? undefined : setInterval(() => this.progress(Number(done[0]), count), 100).unref();
    const inFlight: Promise<BlockOutcome<Content>>[] = [];
    try {
      for (let start = 0; start < count || inFlight.length > 0;) {
        for (; start < count && inFlight.length < 4 * this.workers.size; start += length) {
          const block = { ...orders, first: first + start, count: Math.min(length, count - start) };
          const outcome = this.workers.run<BlockOutcome<Content>>({ ...shared, block });
          // A later block may fail while an earlier one is awaited, or after the sweep was given up.
          outcome.catch(() => undefined);
          inFlight.push(outcome);
        }
        yield await inFlight.shift()!;
      }
    } finally {
      clearInterval(ticker);
    }
  }
}
