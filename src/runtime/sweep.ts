// Cuts a design into blocks, and has them evaluated in order.
import type { Batch, Parcel, Task } from "../graph/context.js";
import type { Design } from "../graph/design.js";
import { compile } from "../kernel/compile.js";
import { digest } from "../kernel/digest.js";
import { has, Trait, type Expr } from "../kernel/expr.js";
import type { BlockOrders, BlockOutcome } from "./blocks.js";
import type { Doubts, Executor } from "./executor.js";
import type { Answerer } from "./solvers/bridge.js";
import type { Account } from "./solvers/solvers.js";

/**
 * Where a design is cut depends on its size alone, never on the number of workers. Blocks are combined
 * in order, so every sum is rounded the same way whatever `--jobs` is.
 */
function blockLength(rows: number, width: number): number {
  return Math.max(1, Math.min(Math.ceil(rows / 64), 2 ** 17, Math.floor(2 ** 20 / width)));
}

/** A message takes longer than a short block. Several blocks in one are still boiled down apart. */
function blocksPerMessage(rows: number, length: number, width: number, threads: number): number {
  return Math.max(1, Math.floor(Math.min(rows / (4 * threads), 2 ** 18 / width) / length));
}

const REMOTE_IN_FLIGHT = 1024;

export interface Sweep<Content> {
  policy: BlockOrders["policy"];
  summary?: Task<Batch, Content>;
  first?: number;
  count?: number;
  /** The points are too unlikely for a solver's doubts there to matter. */
  isProbe?: boolean;
}

export class Sweeper {
  /** A search evaluates a few formulas many times. */
  private readonly programs = new Map<string, Parcel>();

  constructor(
    private readonly executor: Executor,
    private readonly account: Account,
    private readonly doubts: Doubts,
    private readonly progress: (done: number, total: number) => void,
  ) {}

  /** The outcome of each block of rows, with only a few in flight. The formula holds no leaves but the design's points. */
  async *sweep<Content>(
    formula: Expr,
    design: Design,
    sweep: Sweep<Content>,
  ): AsyncIterable<BlockOutcome<Content>> {
    const { executor, account, programs } = this;
    const doubts = sweep.isProbe ? undefined : this.doubts;
    const { workers } = executor;
    const { policy, first = 0, count = design.rows.count } = sweep;
    const key = [formula, ...design.points].map(({ hash }) => hash).join();
    if (!programs.has(key) && programs.size >= 4) programs.clear();
    const program =
      programs.get(key) ??
      programs.set(key, workers.packProgram(compile(formula, design.points, true))).get(key)!;
    const shared = {
      program,
      rows: workers.pack(design.rows),
      summary: sweep.summary && { url: sweep.summary.url, name: sweep.summary.name },
    };
    const length = blockLength(count, formula.size);
    const oneByOne = has(formula, Trait.costly);
    const blockAt = (start: number): Omit<BlockOrders, "done"> => ({
      policy,
      oneByOne,
      first: first + start,
      count: Math.min(length, count - start),
    });
    const done = new BigInt64Array(new SharedArrayBuffer(8));

    if (executor.shouldList(formula, count)) {
      const pass = async (answerer: Answerer): Promise<void> => {
        // What a kernel runs only once would stay unanswered in it, so each pass has a kernel of its own.
        const own = {
          ...shared,
          summary: undefined,
          program: workers.share(new Uint8Array(program.bytes), true),
        };
        for (let start = 0; start < count; start += length)
          await workers.run(
            { ...own, blocks: [{ ...blockAt(start), policy: "keep", done: done.slice() }] },
            answerer,
          );
      };
      await executor.runListed(pass, account, this.progress);
    }

    const isRemote = policy !== "keep" && executor.isRemote(formula, count);
    const span =
      length * (oneByOne || isRemote ? 1 : blocksPerMessage(count, length, formula.size, workers.size));
    let send = (start: number): Promise<BlockOutcome<Content>[]> => {
      const starts = Array.from(
        { length: Math.ceil(Math.min(span, count - start) / length) },
        (_, k) => start + k * length,
      );
      return executor.run(
        { ...shared, blocks: starts.map((own) => ({ ...blockAt(own), done })) },
        account,
        doubts,
      );
    };
    if (isRemote) {
      const [rows, bytes] = [shared.rows, program].map((parcel) => new Uint8Array(parcel.bytes).slice());
      const parcels = digest(key, design.rows);
      send = (start) =>
        executor
          .remoteBlock<BlockOutcome<Content>[]>(
            { rows, program: bytes, summary: shared.summary, block: blockAt(start) },
            parcels,
            doubts,
          )
          .finally(() => Atomics.add(done, 0, BigInt(blockAt(start).count)));
    }
    const ticker =
      policy === "keep" ? undefined : setInterval(() => this.progress(Number(done[0]), count), 100).unref();
    const inFlight: Promise<BlockOutcome<Content>[]>[] = [];
    // One slow run of a solver must not leave the other threads idle.
    const most = isRemote ? REMOTE_IN_FLIGHT : Math.max(4 * workers.size, program.hasExternals ? 64 : 0);
    try {
      for (let start = 0; start < count || inFlight.length > 0;) {
        for (; start < count && inFlight.length < most; start += span) {
          const outcome = send(start);
          // A later block may fail while an earlier one is awaited, or after the sweep was given up.
          outcome.catch(() => undefined);
          inFlight.push(outcome);
        }
        yield* await inFlight.shift()!;
      }
    } finally {
      clearInterval(ticker);
    }
  }
}
