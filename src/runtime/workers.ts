import os from "node:os";
import v8 from "node:v8";
import { Tinypool } from "tinypool";
import type { Parcel } from "../graph/context.js";
import type { Program } from "../kernel/kernel.js";
import { Problem } from "../messages/diagnostic.js";
import { StudyError } from "./errors.js";
import { openLine, type Answerer } from "./solvers/bridge.js";
import type { Reply, Request } from "./worker.js";

const MOST_THREADS = 1024;

/** Starts the threads first, so that they load while `use` imports the parser and checks the study. */
export async function withWorkers<Result>(
  jobs: number | undefined,
  use: (workers: Workers) => Promise<Result>,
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
    return await use(workers);
  } finally {
    await workers.close();
  }
}

export class Workers {
  private readonly pool: Tinypool;
  private parcels = 0;
  private closed = false;

  constructor(readonly size: number) {
    const filename = new URL("./worker.js", import.meta.url).href;
    this.pool = new Tinypool({ filename, minThreads: size, maxThreads: size, execArgv: [] });
    // A thread that dies also rejects its task, which is where the error is reported.
    this.pool.on("error", () => undefined);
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
  async run<Output>(request: Request, answerer: Answerer): Promise<Output> {
    if (this.closed) throw new Problem("the run has ended");
    const programs = "task" in request ? request.programs : [request.program];
    const [line, hangUp] = programs.some(({ hasExternals }) => hasExternals) ? openLine(answerer) : [];
    const reply = (await this.pool
      .run({ ...request, line }, { transferList: line && [line.port] })
      .finally(hangUp)) as Reply;
    if ("problem" in reply) throw new Problem(reply.problem.message, reply.problem.mend);
    return reply.output as Output;
  }

  /** Ends the threads, even in the middle of a task. */
  async close(): Promise<void> {
    this.closed = true;
    this.pool.cancelPendingTasks();
    await this.pool.destroy();
  }
}
