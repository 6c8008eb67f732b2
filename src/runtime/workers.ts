import os from "node:os";
import v8 from "node:v8";
import type { Tinypool } from "tinypool";
import type { Parcel } from "../graph/context.js";
import type { Program } from "../kernel/kernel.js";
import { Problem } from "../messages/diagnostic.js";
import { dismiss, summon } from "../numerics/dense/crew.js";
import { MOST_SEATS, sharedMemory } from "../numerics/dense/workspace.js";
import type { Memory } from "../numerics/simd/assembler.js";
import { StudyError } from "./errors.js";
import { openLine, type Answerer } from "./solvers/bridge.js";
import type { Reply, Request, Served } from "./worker.js";

const MOST_THREADS = 1024;

/** Starts the threads first, so that they load while `use` checks the study, unless a cache may make them needless. */
export async function withWorkers<Result>(
  jobs: number | undefined,
  use: (workers: Workers) => Promise<Result>,
  mayBeCached = false,
): Promise<Result> {
  const size = jobs ?? os.availableParallelism();
  if (!Number.isInteger(size) || size < 1 || size > MOST_THREADS) {
    throw StudyError.unplaced("invalid", {
      message: `the number of jobs must be a whole number from 1 to ${MOST_THREADS}`,
      mend: "leave it out to use every core",
    });
  }
  const workers = new Workers(size);
  try {
    if (!mayBeCached) await workers.start();
    return await use(workers);
  } finally {
    await workers.close();
  }
}

export class Workers {
  private pool?: Promise<Tinypool>;
  private parcels = 0;
  private closed = false;
  private memory?: Memory;
  private isCrewed = false;

  constructor(readonly size: number) {}

  start(): Promise<Tinypool> {
    return (this.pool ??= import("tinypool").then(({ Tinypool }) => {
      const filename = new URL("./worker.js", import.meta.url).href;
      const pool = new Tinypool({ filename, minThreads: this.size, maxThreads: this.size, execArgv: [] });
      // A thread that dies also rejects its task, which is where the error is reported.
      pool.on("error", () => undefined);
      return pool;
    }));
  }

  /** Shared memory is not copied, so each worker unpacks a large value once, however many tasks use it. */
  pack(value: unknown): Parcel {
    return this.share(v8.serialize(value));
  }

  packProgram(program: Program): Parcel {
    return this.share(v8.serialize(program), program.externals.length > 0);
  }

  share(serialised: Uint8Array, hasExternals = false): Parcel {
    const bytes = new SharedArrayBuffer(serialised.length);
    new Uint8Array(bytes).set(serialised);
    return { id: ++this.parcels, bytes, hasExternals };
  }

  /** The `answerer` serves the black boxes of the request's programs. */
  async run<Output>(request: Request, answerer: Answerer): Promise<Served<Output>> {
    const pool = await this.open();
    const programs = "task" in request ? request.programs : [request.program];
    const [line, hangUp] = programs.some(({ hasExternals }) => hasExternals) ? openLine(answerer) : [];
    const reply = (await pool
      .run({ ...request, line }, { transferList: line && [line.port] })
      .finally(hangUp)) as Reply;
    if ("problem" in reply) throw new Problem(reply.problem.message, reply.problem.mend);
    return reply as Served<Output>;
  }

  /** Has idle threads help the one that `lead` gives the shared memory to. A second call meanwhile works alone. */
  async together<Output>(lead: (shared?: Memory) => Promise<Output>): Promise<Output> {
    const seats = Math.min(this.size, os.availableParallelism(), MOST_SEATS);
    const memory = seats > 1 && !this.isCrewed ? (this.memory ??= sharedMemory()) : undefined;
    if (!memory) return lead();
    this.isCrewed = true;
    summon(memory);
    const led = lead(memory);
    const crew = Array.from({ length: seats - 1 }, async (_, k) =>
      (await this.open()).run({ shared: memory, seat: k + 1 }),
    );
    try {
      // The leader would wait for ever for the job of a thread that died.
      return await Promise.race([led, Promise.all(crew).then(() => led)]);
    } finally {
      dismiss(memory);
      await Promise.allSettled(crew);
      this.isCrewed = false;
    }
  }

  /** Ends the threads, even in the middle of a task. */
  async close(): Promise<void> {
    this.closed = true;
    const pool = await this.pool;
    pool?.cancelPendingTasks();
    await pool?.destroy();
  }

  private async open(): Promise<Tinypool> {
    const pool = this.closed ? undefined : await this.start();
    if (!pool || this.closed) throw new Problem("the run has ended");
    return pool;
  }
}
