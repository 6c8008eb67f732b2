import type { Batch, Engine, Failure, Parcel, Task } from "../graph/context.js";
import { thinnedDesign, type Design } from "../graph/design.js";
import { coordinatesOf } from "../graph/inputs.js";
import { isSurrogate, surrogatesIn, type Job } from "../graph/job.js";
import type { Quantity } from "../graph/quantity.js";
import type { Reach, Results } from "../graph/results.js";
import { compile } from "../kernel/compile.js";
import { constant, type Expr } from "../kernel/expr.js";
import { concat } from "../kernel/layout.js";
import { Problem } from "../messages/diagnostic.js";
import { code, list, percent } from "../messages/wording.js";
import type { Doubt } from "../numerics/ode/integrate.js";
import { substream } from "../numerics/random.js";
import type { BlockOutcome } from "./blocks.js";
import type { Entry } from "./cache.js";
import type { Machinery } from "./execute.js";
import type { Doubts } from "./executor.js";
import { bindsAll, extrapolation, placeOf, widened } from "./reach.js";
import type { Account } from "./solvers/solvers.js";
import { Sweeper, type Sweep } from "./sweep.js";

export async function gather(batches: AsyncIterable<Batch>, most: number, width: number): Promise<Batch> {
  const values = new Float64Array(most * width);
  let rows = 0;
  for await (const batch of batches) values.set(batch.values, ((rows += batch.rows) - batch.rows) * width);
  return { values: values.subarray(0, rows * width), rows, width };
}

/** In milliseconds. */
const CHECKPOINT_INTERVAL = 1000;

export function checkpointKey({ key }: Job): string {
  return `checkpoint ${key}`;
}

/** Runs one job's work on the threads, and keeps the account of its model runs. */
export class JobEngine implements Engine {
  evaluations = 0;
  failed = 0;
  /** For a surrogate. */
  reach?: Reach;
  /** The first run that failed. */
  private skipped?: string;
  private readonly warnings: Entry["warnings"] = [];
  private readonly doubts: Doubts = new Map();
  readonly account: Account;
  private readonly sweeper: Sweeper;
  private keys = 0;

  constructor(
    private readonly job: Job,
    private readonly results: Results,
    private readonly machinery: Machinery,
  ) {
    this.account = { reusesFailures: job.args.on_failure === "skip", made: 0 };
    this.sweeper = new Sweeper(machinery.executor, this.account, this.doubts, (done, total) =>
      this.progress(done, total),
    );
  }

  progress(done: number, total: number): void {
    this.machinery.emit({ kind: "progress", node: this.job.name, done, total });
  }

  get hasSkipped(): boolean {
    return this.skipped !== undefined;
  }

  freshKey(): Int32Array {
    return substream(this.job.stream, this.keys++);
  }

  constant(expr: Expr): Float64Array {
    return this.results.numbers([expr])[0];
  }

  link(expr: Expr, bindings?: Design["bindings"]): Expr {
    return this.results.link([expr], bindings)[0];
  }

  resultOf(job: Job): unknown {
    return this.results.raw(job);
  }

  compile(expr: Expr, { points, bindings }: Pick<Design, "points" | "bindings">): Parcel {
    return this.machinery.executor.workers.packProgram(compile(this.link(expr, bindings), points));
  }

  work<Input, Output>(
    { url, name }: Task<Input, Output>,
    input: Input,
    ...programs: Parcel[]
  ): Promise<Output> {
    return this.machinery.executor.run({ task: { url, name }, input, programs }, this.account, this.doubts);
  }

  workTogether<Input, Output>(
    { url, name }: Task<Input, Output>,
    input: Input,
    ...programs: Parcel[]
  ): Promise<Output> {
    const { executor } = this.machinery;
    return executor.workers.together((shared) =>
      executor.run({ task: { url, name }, input, programs, shared }, this.account, this.doubts),
    );
  }

  async resumable<State>(
    begin: () => Promise<State>,
    step: (state: State) => Promise<boolean>,
  ): Promise<State> {
    const { cache, signal } = this.machinery;
    const key = checkpointKey(this.job);
    const saved = (await cache?.read(key))?.result as
      { state: State; keys: number; doubts: Doubt[] } | undefined;
    const state = saved?.state ?? (await begin());
    this.keys = saved?.keys ?? this.keys;
    for (const doubt of saved?.doubts ?? []) this.doubts.set(doubt.message, doubt);
    for (let due = 0; await step(state);) {
      signal?.throwIfAborted();
      const started = performance.now();
      if (started < due) continue;
      await cache?.write(key, {
        result: { state, keys: this.keys, doubts: [...this.doubts.values()] },
        warnings: [],
      });
      // Saving takes no more than a twentieth of the time.
      due = started + Math.max(CHECKPOINT_INTERVAL, 20 * (performance.now() - started));
    }
    return state;
  }

  count(evaluations: number, failed: number): void {
    this.evaluations += evaluations;
    this.failed += failed;
  }

  warn(code: string, message: string): void {
    if (!this.warnings.some((own) => own.message === message)) this.warnings.push({ code, message });
  }

  /** The job's warnings, with that of its skipped runs first. */
  allWarnings(): Entry["warnings"] {
    const { skipped, failed, evaluations } = this;
    // The threads finish in any order.
    const doubts = [...this.doubts.keys()].sort().map((message) => this.doubts.get(message)!);
    const warnings = [...doubts, ...this.warnings];
    if (!skipped) return warnings;
    const message =
      `${percent(failed / evaluations)} of the runs failed (${failed} of ${evaluations}) and were left out, ` +
      `so the result describes only the inputs at which the model works. The first failed ${skipped}.`;
    return [{ code: "failed-runs", message }, ...warnings];
  }

  tabulate(expr: Expr, design: Design, first = 0, count = design.rows.count): Promise<Batch> {
    return gather(this.tabulated(expr, design, first, count), count, expr.size);
  }

  async evaluateRows(of: Quantity, design: Design): Promise<Float64Array> {
    return (await gather(this.reduce<Batch>(of, design, undefined, "mark"), design.rows.count, of.size))
      .values;
  }

  async explore(of: Quantity, design: Design): Promise<Float64Array> {
    const values = new Float64Array(design.rows.count * of.size);
    let filled = 0;
    for await (const { content, failed } of this.sweep<Batch>(of.equations, design, {
      policy: "mark",
      isProbe: true,
    })) {
      values.set(content.values, (filled += content.values.length) - content.values.length);
      this.count(content.rows, failed);
    }
    await this.cover(design);
    return values;
  }

  async *reduce<Part = Batch>(
    of: Quantity,
    design: Design,
    summary?: Task<Batch, Part>,
    skipping: "skip" | "mark" = "skip",
  ): AsyncIterable<Part> {
    const policy = this.job.args.on_failure === "skip" ? skipping : "stop";
    for await (const block of this.sweep(of.equations, design, { policy, summary })) {
      this.failed += block.failed;
      if (block.failure && !this.skipped) {
        const { row, element, value, reason = `${code(of.labels[element])} is ${value}` } = block.failure;
        await this.fail(of, { design, row, reason });
      }
      yield block.content;
    }
    this.evaluations += design.rows.count;
    if (this.failed === this.evaluations && this.failed > 0)
      throw new Problem(`every run failed, the first ${this.skipped}`, "mend the model or its inputs");
    await this.cover(design);
  }

  async fail(of: Quantity, failure: Failure): Promise<void> {
    const { args } = this.job;
    this.skipped ??= await this.explain(of, failure);
    if (args.on_failure === "skip") return;
    const skipping =
      "on_failure" in args && of.inputs.length > 0
        ? ', or leave such runs out with `on_failure = "skip"`'
        : "";
    throw new Problem(
      `a run failed${of.inputs.length ? " " : ""}${this.skipped}`,
      `mend the model or its inputs${skipping}`,
    );
  }

  async cover(design: Design): Promise<void> {
    const { job } = this;
    if (!isSurrogate(job) || !bindsAll(design, job.type.of.inputs)) return;
    for await (const batch of this.tabulated(placeOf(job.type.of.inputs), design))
      this.reach = widened(this.reach, batch);
  }

  async checkReach(of: Quantity, design: Design, where?: Expr): Promise<void> {
    const own = isSurrogate(this.job) && this.job.type.of === of ? [this.job] : [];
    // Where only a few rows count, many more must be looked at.
    const thinned = thinnedDesign(design, where ? 2e6 : 2000);
    for (const job of [...own, ...surrogatesIn(of.equations)]) {
      const reach = job === this.job ? this.reach : this.results.reach(job);
      const places = concat([placeOf(job.type.of.inputs), where ?? constant(1)]);
      const message = reach && (await extrapolation(job, reach, this.tabulated(places, thinned)));
      if (message) this.warn("outside-design", message);
    }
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

  private async *tabulated(
    expr: Expr,
    design: Design,
    first = 0,
    count = design.rows.count,
  ): AsyncIterable<Batch> {
    for await (const { content } of this.sweep<Batch>(expr, design, { policy: "keep", first, count }))
      yield content;
  }

  private sweep<Content>(
    expr: Expr,
    design: Design,
    sweep: Sweep<Content>,
  ): AsyncIterable<BlockOutcome<Content>> {
    return this.sweeper.sweep(this.link(expr, design.bindings), design, sweep);
  }
}
