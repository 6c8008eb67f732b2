import v8 from "node:v8";
import type { Tinypool } from "tinypool";
import type { Parcel } from "../graph/context.js";
import { Problem } from "../messages/diagnostic.js";
import type { Reply, Request } from "./worker.js";

/** The pool of threads. It starts at its first use, so a cached run has none. */
export class Workers {
  private pool?: Promise<Tinypool>;
  private parcels = 0;
  private closed = false;

  constructor(readonly size: number) {}

  start(): Promise<Tinypool> {
    return (this.pool ??= import("tinypool").then(({ Tinypool }) => {
      const filename = new URL("./worker.js", import.meta.url).href;
      const pool = new Tinypool({ filename, minThreads: this.size, maxThreads: this.size, execArgv: [] });
      // A thread that dies also rejects its task, which is where the error is reported.
      return pool.on("error", () => undefined);
    }));
  }

  /** Shared memory is not copied, so each worker unpacks a large value once, however many tasks use it. */
  pack(value: unknown): Parcel {
    const serialised = v8.serialize(value);
    const bytes = new SharedArrayBuffer(serialised.length);
    new Uint8Array(bytes).set(serialised);
    return { id: ++this.parcels, bytes };
  }

  async run<Output>(request: Request): Promise<Output> {
    const pool = await this.start();
    if (this.closed) throw new Problem("the run has ended");
    const reply = (await pool.run(request)) as Reply;
    if ("problem" in reply) throw new Problem(reply.problem.message, reply.problem.mend);
    return reply.output as Output;
  }

  /** Ends the threads, even in the middle of a task. */
  async close(): Promise<void> {
    this.closed = true;
    const pool = await this.pool;
    pool?.cancelPendingTasks();
    await pool?.destroy();
  }
}
