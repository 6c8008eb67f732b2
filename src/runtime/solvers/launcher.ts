// Programs are started by a small process of their own. Starting one copies the parent's page tables, which for a
// large study takes tens of milliseconds; and this process outlives a driver that is killed, and ends its programs.
import { fork, type ChildProcess } from "node:child_process";
import type { RunPlaces } from "../../io/solvers/command.js";
import type { CommandSolver, Inputs, Outcome } from "../../io/solvers/solver.js";
import { Problem, type PlainProblem } from "../../messages/diagnostic.js";

export interface Order {
  id: number;
  solver: CommandSolver;
  inputs: Inputs;
  places: RunPlaces;
}

export type Report = { id: number } & ({ outcome: Outcome } | { problem: PlainProblem });

export class Launcher {
  private child?: ChildProcess;
  private ended?: Promise<void>;
  private readonly waiting = new Map<number, (report: Report) => void>();
  private orders = 0;

  async run(solver: CommandSolver, inputs: Inputs, places: RunPlaces): Promise<Outcome> {
    const id = this.orders++;
    const report = await new Promise<Report>((resolve) => {
      this.waiting.set(id, resolve);
      (this.child ??= this.start()).send({ id, solver, inputs, places } satisfies Order, () => undefined);
    });
    this.waiting.delete(id);
    if ("problem" in report) throw new Problem(report.problem.message, report.problem.mend);
    return report.outcome;
  }

  /** Ends the programs that still run. */
  async close(): Promise<void> {
    if (this.child?.connected) this.child.disconnect();
    await this.ended;
  }

  private start(): ChildProcess {
    const child = fork(new URL("./launched.js", import.meta.url), {
      detached: true,
      execArgv: [],
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    child.on("message", (report: Report) => this.waiting.get(report.id)?.(report));
    this.ended = new Promise<unknown>((resolve) => child.once("exit", resolve).on("error", resolve)).then(
      () => {
        const problem = {
          message: "the process that starts the programs has ended",
          mend: "run again: finished runs are kept",
        };
        for (const [id, resolve] of this.waiting) resolve({ id, problem });
        this.child = undefined;
      },
    );
    return child;
  }
}
