// Sends work to Slurm as job arrays. Only a result file counts as done: job states serve to find dead tasks.
import fs from "fs-extra";
import { randomBytes } from "node:crypto";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import v8 from "node:v8";
import { isFile, systemReason } from "../../io/files.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Made, Solvers } from "../solvers/solvers.js";
import { BUILD } from "../version.js";
import { readResult, type Bundle, type Item, type Work } from "./batch.js";
import { cancelJobs, largestArray, liveJobs, submitArray } from "./scheduler.js";

/** What is left when so many tasks have ended goes in another batch. */
const MOST_TASKS = 2000;
const MOST_DEATHS = 3;
/** In milliseconds. Looks at the folder and at the queue grow rarer while nothing happens. */
const [FIRST_PAUSE, LONGEST_PAUSE, FIRST_QUERY, LONGEST_QUERY] = [100, 3000, 1000, 30_000];

interface Waiter extends Item {
  deaths: number;
  batch?: string;
  promise: Promise<unknown>;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

export class Cluster {
  private readonly waiters = new Map<string, Waiter>();
  /** Each batch that may have live tasks, with the number of times in a row that the queue has lacked it. */
  private readonly batches = new Map<string, number>();
  private readonly used = { batches: new Set<string>(), results: new Set<string>() };
  /** The batches that an earlier driver left, by their items' keys. */
  private earlier?: Map<string, string>;
  private watching?: Promise<void>;
  private arraySize?: number;
  private isClosed = false;

  constructor(
    private readonly solvers: Solvers,
    private readonly settings: { isCache: boolean; options: readonly string[] },
    private readonly notice: (message: string) => void,
  ) {}

  private get folder(): string {
    return path.join(this.solvers.root, "slurm");
  }

  /** The same work always has the same key, so a driver that starts again finds what is done or under way. */
  run<Output>(key: string, work: Work): Promise<Output> {
    if (this.isClosed) return Promise.reject(new Problem("the run has ended"));
    if (!this.waiters.has(key)) {
      const waiter = { key, work, deaths: 0 } as Waiter;
      waiter.promise = new Promise((resolve, reject) => Object.assign(waiter, { resolve, reject }));
      this.waiters.set(key, waiter);
    }
    this.watching ??= this.watch();
    return this.waiters.get(key)!.promise as Promise<Output>;
  }

  /** Cancels what still runs. Results that have come in are kept for the next run, unless this one is complete. */
  async close(isComplete: boolean): Promise<void> {
    this.isClosed = true;
    await this.watching;
    for (const name of this.batches.keys()) await cancelJobs(name, false);
    if (!isComplete) return;
    const files = [...this.used.batches, ...Array.from(this.used.results, (key) => `results/${key}`)];
    for (const file of files) await fs.remove(path.join(this.folder, file)).catch(() => undefined);
  }

  private async watch(): Promise<void> {
    try {
      for (
        let pause = FIRST_PAUSE, interval = FIRST_QUERY, queried = performance.now();
        this.waiters.size > 0;
      ) {
        await sleep(pause);
        if (this.isClosed) throw new Problem("the run has ended");
        await fs.ensureDir(path.join(this.folder, "results"));
        const hasNews = this.collect();
        await this.submit();
        pause = hasNews ? FIRST_PAUSE : Math.min(1.2 * pause, LONGEST_PAUSE);
        if (performance.now() - queried < interval || this.waiters.size === 0) continue;
        interval = (await this.findDead()) ? FIRST_QUERY : Math.min(1.3 * interval, LONGEST_QUERY);
        queried = performance.now();
      }
      for (const name of this.batches.keys()) void cancelJobs(name, true);
      this.batches.clear();
    } catch (error) {
      const problem =
        error instanceof Problem
          ? error
          : new Problem(
              `${this.folder} cannot be used: ${systemReason(error)}`,
              "make room or choose another `--cache`, and run again: finished runs are kept",
            );
      for (const { reject } of this.waiters.values()) reject(problem);
      this.waiters.clear();
    }
    this.watching = undefined;
  }

  private collect(): boolean {
    const keys = fs.readdirSync(path.join(this.folder, "results")).filter((key) => this.waiters.has(key));
    for (const key of keys) {
      const file = path.join(this.folder, "results", key);
      const result = readResult(file);
      if (!result) {
        fs.rmSync(file, { force: true });
        continue;
      }
      const { resolve, reject, work } = this.waiters.get(key)!;
      this.waiters.delete(key);
      this.used.results.add(key);
      // Neither a fault nor a failed run must answer a later question: the store decides which failures stand.
      if ("problem" in result || ("run" in work && "failure" in (result.output as Made).outcome))
        fs.rmSync(file, { force: true });
      if ("problem" in result) reject(new Problem(result.problem.message, result.problem.mend));
      else resolve(result.output);
    }
    return keys.length > 0;
  }

  private earlierBatches(): Map<string, string> {
    const names = fs
      .readdirSync(this.folder)
      .filter((name) => isFile(path.join(this.folder, name, "keys")))
      .sort();
    return new Map(
      names.flatMap((name) =>
        fs
          .readFileSync(path.join(this.folder, name, "keys"), "utf8")
          .split("\n")
          .map((key) => [key, name] as const),
      ),
    );
  }

  private async submit(): Promise<void> {
    let unsent = [...this.waiters.values()].filter(({ batch }) => !batch);
    if (unsent.length === 0) return;
    if (!this.earlier) {
      const left = this.earlierBatches();
      const live = left.size > 0 ? await liveJobs([...new Set(left.values())]) : new Set();
      for (const name of left.values()) if (!live.has(name)) this.used.batches.add(name);
      this.earlier = new Map([...left].filter(([, name]) => live.has(name)));
      // A task may have ended between the last look and the queue's answer.
      return;
    }
    for (const waiter of unsent) {
      if (!(waiter.batch = this.earlier.get(waiter.key))) continue;
      this.earlier.delete(waiter.key);
      if (!this.batches.has(waiter.batch)) this.notice(`waiting again for the Slurm job ${waiter.batch}`);
      this.adopt(waiter.batch);
    }
    if ((unsent = unsent.filter(({ batch }) => !batch)).length === 0) return;
    const name = `uq-${Date.now().toString(36)}-${randomBytes(4).toString("hex")}`;
    const folder = path.join(this.folder, name);
    const bundle: Bundle = {
      build: BUILD,
      isCache: this.settings.isCache,
      items: unsent.map(({ key, work }) => ({ key, work })),
    };
    await fs.ensureDir(path.join(folder, "claims"));
    await fs.writeFile(path.join(folder, "items"), v8.serialize(bundle));
    await fs.writeFile(path.join(folder, "keys"), unsent.map(({ key }) => key).join("\n"));
    for (const waiter of unsent) waiter.batch = name;
    this.adopt(name);
    const size = (this.arraySize ??= await largestArray());
    for (let first = 0, tasks = Math.min(unsent.length, MOST_TASKS); first < tasks; first += size) {
      // Past a site's limit on jobs, the tasks that it has taken do what they can, and the rest is sent afterwards.
      const isTaken = await submitArray(
        folder,
        first,
        Math.min(size, tasks - first),
        this.settings.options,
      ).then(
        () => true,
        (error: unknown) => (first === 0 ? Promise.reject(error) : false),
      );
      if (!isTaken) break;
    }
  }

  private adopt(name: string): void {
    this.batches.set(name, 0);
    this.used.batches.add(name);
  }

  /** Frees the items of the batches that have ended. True if one has, or seems to have. */
  private async findDead(): Promise<boolean> {
    // A controller that does not answer says nothing of the tasks.
    const live = await liveJobs([...this.batches.keys()]).catch(() => new Set(this.batches.keys()));
    let hasEnded = false;
    for (const [name, absences] of this.batches) {
      this.batches.set(name, live.has(name) ? 0 : absences + 1);
      hasEnded ||= !live.has(name);
      // The second look gives a shared file system time to show the last results.
      if (live.has(name) || absences === 0) continue;
      this.batches.delete(name);
      this.collect();
      const claimed = new Set(await fs.readdir(path.join(this.folder, name, "claims")).catch(() => []));
      for (const waiter of [...this.waiters.values()].filter(({ batch }) => batch === name)) {
        waiter.batch = undefined;
        if ((claimed.size === 0 || claimed.has(waiter.key)) && ++waiter.deaths >= MOST_DEATHS)
          throw new Problem(
            `Slurm's tasks ended ${MOST_DEATHS} times without a result; their logs are in ${path.join(this.folder, name)}`,
            "give them more time or memory with `--sbatch`, and check that the nodes see the cache, Node and uqflow at the same paths",
          );
      }
    }
    return hasEnded;
  }
}
