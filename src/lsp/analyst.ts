// All work on a study is done in another process. One that hangs, fills its memory or is ended by a
// user's script is then replaced, and whatever it prints stays out of the protocol.
import { fork, type ChildProcess } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Answer, Reply, Services } from "./requests.js";

const PROGRAM = fileURLToPath(new URL("analysis/main.js", import.meta.url));
const HEAP_MB = 2048;

/** The message follows "the check ...". */
export class Unanswered extends Error {
  constructor(
    readonly why: "late" | "crashed" | "interrupted",
    message: string,
  ) {
    super(message);
  }
}

export class Analyst {
  private child?: ChildProcess;
  private waiting?: { resolve(answer: unknown): void; reject(error: Unanswered): void };
  private askedAt?: number;

  constructor() {
    process.on("exit", () => this.child?.kill("SIGKILL"));
  }

  /** How long the present request has taken, without the process's start. */
  get busySeconds(): number {
    return this.askedAt === undefined ? 0 : (performance.now() - this.askedAt) / 1000;
  }

  /** One request at a time. It rejects with `Unanswered`. */
  async ask<Name extends keyof Services>(
    service: Name,
    request: Parameters<Services[Name]>[0],
    seconds: number,
  ): Promise<Answer<Name>> {
    if (!this.child) await this.replyTo(() => this.start());
    const late = new Unanswered("late", `took more than ${seconds} s`);
    const timer = setTimeout(() => this.end(late), seconds * 1000);
    this.askedAt = performance.now();
    try {
      return (await this.replyTo(() => this.child?.send({ service, request }))) as Answer<Name>;
    } finally {
      clearTimeout(timer);
      this.askedAt = undefined;
    }
  }

  interrupt(): void {
    this.end(new Unanswered("interrupted", "was interrupted"));
  }

  private replyTo(act: () => void): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      act();
    });
  }

  private start(): void {
    const child = fork(PROGRAM, {
      stdio: ["ignore", 2, 2, "ipc"],
      execArgv: [`--max-old-space-size=${HEAP_MB}`],
    });
    this.child = child;
    const crashed = (reason: string): void => {
      if (child === this.child) this.end(new Unanswered("crashed", `crashed (${reason})`));
    };
    child.on("error", ({ message }) => crashed(message));
    child.on("exit", (status, signal) => crashed(signal ?? `exit status ${status}`));
    child.on("message", (reply: Reply | null) => {
      if (child !== this.child) return;
      if (reply?.kind === "fault") crashed(reply.reason);
      if (reply?.kind === "ready") this.waiting?.resolve(undefined);
      if (reply?.kind === "answer") this.waiting?.resolve(reply.answer);
    });
  }

  private end(error: Unanswered): void {
    this.child?.kill("SIGKILL");
    this.child = undefined;
    this.waiting?.reject(error);
  }
}
