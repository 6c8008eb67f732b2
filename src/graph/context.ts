// An operator never runs a model itself. It proposes points and is told the values, so threads, failed
// runs and progress live once, in the runtime that implements these interfaces.
import type { Expr } from "../kernel/expr.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Design } from "./design.js";
import type { Job } from "./job.js";
import type { Quantity } from "./quantity.js";
import type { Sampling } from "./sampling.js";

/** Values of a quantity: `rows` rows of `width` numbers. Runs that were skipped have no row. */
export interface Batch {
  values: Float64Array;
  rows: number;
  width: number;
}

export interface Context {
  /** Draws of the quantity's inputs, from the node's own random stream. Each call gives new ones. */
  design(of: Quantity, sampling: Sampling): Design;
  /** Points of the operator's own choice, a row for each, laid out like `of.point`. */
  points(of: Quantity, rows: ArrayLike<number> | readonly ArrayLike<number>[]): Design;
  evaluate(of: Quantity, design: Design): Promise<Batch>;
  /** The same rows in order, a block at a time, for more than memory would hold. */
  stream(of: Quantity, design: Design): AsyncIterable<Batch>;
  /** Says that the result is doubtful. The warning is kept with the cached result. */
  warn(code: string, message: string): void;
  /** For the built-in operators; it may change between releases. */
  readonly engine: Engine;
}

/** A function that a worker finds by its module and its exported name. */
export interface Task<Input, Output> {
  url: string;
  name: string;
  run(input: Input, ...kernels: Kernel[]): Output;
}

export function task<Input, Output>(
  url: string,
  name: string,
  run: Task<Input, Output>["run"],
): Task<Input, Output> {
  return { url, name, run };
}

/** A program that has been packed for the workers. */
export interface Parcel {
  id: number;
  bytes: SharedArrayBuffer;
  hasExternals?: boolean;
}

export interface Failure {
  /** The design and the row that hold the inputs. */
  design: Design;
  row: number;
  reason: string;
}

export interface Engine {
  /** The model runs of this node so far. */
  readonly evaluations: number;
  readonly hasSkipped: boolean;
  /** The key of a random stream that no other call, in this node or another, gives. */
  freshKey(): Int32Array;
  /** The numbers of a formula that is not random. */
  constant(expr: Expr): Float64Array;
  /** What an earlier job's `run` returned. */
  resultOf(job: Job): unknown;
  /** Like `stream`, but each block is boiled down in its worker. */
  reduce<Part>(of: Quantity, design: Design, summary: Task<Batch, Part>): AsyncIterable<Part>;
  /** Like `evaluate`, but a skipped run keeps its row, filled with NaN. */
  evaluateRows(of: Quantity, design: Design): Promise<Float64Array>;
  /** The same for points so unlikely that a failure there stops nothing and earns no warning. */
  explore(of: Quantity, design: Design): Promise<Float64Array>;
  /** The formula with every result that it awaits put in, so that it can be differentiated or projected. */
  link(expr: Expr, bindings?: Design["bindings"]): Expr;
  /** Like `evaluate`, for bookkeeping: it is not counted as model runs, and any value is let through. */
  tabulate(expr: Expr, design: Design): Promise<Batch>;
  compile(expr: Expr, design: Pick<Design, "points" | "bindings">): Parcel;
  /** Runs a task in a worker, which hands it the kernels of up to two programs. */
  work<Input, Output>(task: Task<Input, Output>, input: Input, ...programs: Parcel[]): Promise<Output>;
  /** Like `work`, for a task that runs alone: the other workers help with its large matrices. */
  workTogether<Input, Output>(
    task: Task<Input, Output>,
    input: Input,
    ...programs: Parcel[]
  ): Promise<Output>;
  /** Says that a surrogate was fitted at these points. Those that it evaluates count by themselves. */
  cover(design: Design): Promise<void>;
  /** Warns if the points, or those `where` a condition holds, lie well outside the runs of a surrogate in `of`. */
  checkReach(of: Quantity, design: Design, where?: Expr): Promise<void>;
  /**
   * Begins, or takes up the state that an interrupted run left in the cache, and steps for as long as `step` says.
   * The state is plain data, and holds all that the result depends on. An operator does this at most once.
   */
  resumable<State>(begin: () => Promise<State>, step: (state: State) => Promise<boolean>): Promise<State>;
  /** For runs that a task made by itself. */
  count(evaluations: number, failed: number): void;
  /** Stops the study for such a run that failed, or notes it if the node skips failures. */
  fail(of: Quantity, failure: Failure): Promise<void>;
  progress(done: number, total: number): void;
  /** "x = 0.93, k = 2: the reason". */
  explain(of: Quantity, failure: Failure): Promise<string>;
}
