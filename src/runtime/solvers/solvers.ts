// Every run of an outside solver goes through here: it is found in the store, or made once and stored at once.
import fs from "fs-extra";
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import os from "node:os";
import path from "node:path";
import { runCommand } from "../../io/solvers/command.js";
import type { Outcome, Solver } from "../../io/solvers/solver.js";
import { askServer } from "../../io/solvers/umbridge.js";
import { digest } from "../../kernel/digest.js";
import type { ExternalCall } from "../../kernel/external.js";
import { Problem } from "../../messages/diagnostic.js";
import { markCache } from "../cache.js";
import { readResult, resultFile } from "../slurm/batch.js";
import type { Question } from "./bridge.js";
import { claim } from "./claims.js";
import { Launcher } from "./launcher.js";
import { runKey, RunStore } from "./store.js";

export interface Made {
  outcome: Outcome;
  seconds: number;
}

export interface Account {
  /** A stored failure stands for a node that skips failures. One that stops at them tries again, since the cause may be mended. */
  reusesFailures: boolean;
  made: number;
}

function limitsOf(solver?: Solver): string {
  return `${solver?.timeout ?? "no"} s, ${solver?.retries ?? 0} retries`;
}

/** One run with its retries, on this machine. `root` is the cache's folder. */
export async function makeRun(
  { call, inputs }: Question,
  root: string,
  signal: AbortSignal,
  launcher?: Launcher,
): Promise<Made> {
  const solver = call.solver as Solver;
  const name = `${call.identity.slice(0, 8)}-${runKey(inputs).slice(0, 12)}`;
  const started = performance.now();
  for (let tries = 1; ; tries++) {
    signal.throwIfAborted();
    const places = {
      scratch: path.join(root, "work", `${name}-${randomUUID().slice(0, 8)}`),
      root,
      kept: `failed/${name}`,
    };
    const outcome = await (solver.kind === "command"
      ? (launcher?.run(solver, inputs, places) ?? runCommand(solver, inputs, places, signal))
      : askServer(solver, inputs, signal));
    const seconds = (performance.now() - started) / 1000;
    if ("values" in outcome && tries > 1) await fs.remove(path.join(root, "failed", name));
    if ("values" in outcome)
      return { outcome: { values: outcome.values.map((value) => value + 0) }, seconds };
    if (tries > solver.retries)
      return {
        outcome: {
          ...outcome,
          failure: tries > 1 ? `in each of ${tries} tries, ${outcome.failure}` : outcome.failure,
        },
        seconds,
      };
  }
}

export class Solvers {
  /** Where runs are made, if not here. */
  remote?: (key: string, question: Question) => Promise<Made>;
  private readonly stores = new Map<string, RunStore>();
  /** The runs that are under way, and those that failed in this process. */
  private readonly pending = new Map<string, Promise<Outcome>>();
  private readonly waiting: (() => void)[] = [];
  private readonly stopper = new AbortController();
  private readonly launcher = new Launcher();
  private scratch?: string;
  private isMarked = false;
  private prepared?: Promise<void>;

  /** `free` runs go at a time. Without a cache's folder nothing outlasts the process but the folders of failed runs. */
  constructor(
    private readonly cache: string | undefined,
    private free: number,
    private readonly scratchParent = os.tmpdir(),
  ) {
    setMaxListeners(0, this.stopper.signal);
  }

  get root(): string {
    if (this.cache) this.isMarked ||= markCache(this.cache);
    return this.cache ?? (this.scratch ??= fs.mkdtempSync(path.join(this.scratchParent, ".uq-work-")));
  }

  find({ call, inputs }: Question, { reusesFailures }: Account, isUrgent = false): Outcome | undefined {
    const stored = this.storeOf(call).find(runKey(inputs), isUrgent);
    return stored &&
      ("values" in stored || (reusesFailures && stored.limits === limitsOf(call.solver as Solver)))
      ? stored
      : undefined;
  }

  async answer(question: Question, account: Account): Promise<Outcome | undefined> {
    const { call, inputs, made } = question;
    this.stopper.signal.throwIfAborted();
    if (made) {
      account.made++;
      return void this.storeOf(call).add(inputs, { values: made.values }, made.seconds);
    }
    const found = this.find(question, account);
    if (found || !call.solver) return found;
    const key = `${call.identity}-${runKey(inputs)}`;
    if (!this.pending.has(key)) this.pending.set(key, this.make(question, key, account));
    const outcome = await this.pending.get(key)!;
    if ("values" in outcome) this.pending.delete(key);
    return outcome;
  }

  /** Ends the runs that are under way. */
  async close(): Promise<void> {
    this.stopper.abort(new Problem("the run has ended"));
    await this.launcher.close();
    await Promise.allSettled(this.pending.values());
    for (const store of this.stores.values()) store.close();
    if (this.scratch && !fs.existsSync(path.join(this.scratch, "failed"))) await fs.remove(this.scratch);
  }

  private storeOf({ identity, exported, solver }: ExternalCall): RunStore {
    const name = solver ? identity : digest(identity, exported);
    return (
      this.stores.get(name) ??
      this.stores.set(name, new RunStore(this.cache && path.join(this.cache, "runs", name))).get(name)!
    );
  }

  /** A run that a task finished after its driver had gone. */
  private leftBySlurm(key: string): Made | undefined {
    const result = this.cache && readResult(resultFile(this.cache, key));
    const made = result && "output" in result ? (result.output as Made) : undefined;
    return made && "values" in made.outcome ? made : undefined;
  }

  private async make(question: Question, key: string, account: Account): Promise<Outcome> {
    const { signal } = this.stopper;
    const solver = question.call.solver as Solver;
    const stored = ({ outcome, seconds }: Made): Outcome => {
      account.made++;
      if ("values" in outcome) this.storeOf(question.call).add(question.inputs, outcome, seconds);
      else if (!outcome.isPassing)
        this.storeOf(question.call).add(
          question.inputs,
          { failure: outcome.failure, limits: limitsOf(solver) },
          seconds,
        );
      return outcome;
    };
    if (this.remote && solver.kind === "command") return stored(await this.remote(key, question));
    if (this.free-- <= 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
    let release = (): void => undefined;
    try {
      signal.throwIfAborted();
      await (this.prepared ??= fs.ensureDir(path.join(this.root, "work")).catch(() => undefined));
      if (this.cache) release = await claim(path.join(this.cache, "work", `${key}.claim`), signal);
      return (
        this.find(question, account, true) ??
        stored(this.leftBySlurm(key) ?? (await makeRun(question, this.root, signal, this.launcher)))
      );
    } finally {
      release();
      this.free++;
      this.waiting.shift()?.();
    }
  }
}
