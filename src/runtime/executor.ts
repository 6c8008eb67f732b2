// Where a job's evaluations are made: on this machine's threads, or on a cluster.
import path from "node:path";
import type { Outcome } from "../io/solvers/solver.js";
import { digest } from "../kernel/digest.js";
import { everyNode, has, Trait, type Expr } from "../kernel/expr.js";
import { isOutside } from "../kernel/external.js";
import type { Doubt } from "../numerics/ode/integrate.js";
import type { RemoteBlock } from "./slurm/batch.js";
import { Cluster } from "./slurm/cluster.js";
import type { Answerer, Question } from "./solvers/bridge.js";
import { Solvers, type Account } from "./solvers/solvers.js";
import { runKey } from "./solvers/store.js";
import { BUILD } from "./version.js";
import type { Request, Served } from "./worker.js";
import type { Workers } from "./workers.js";

export interface Placement {
  /** The cache's folder. */
  cache?: string;
  /** Set for Slurm: further options of `sbatch`, and a shared folder to work in if there is no cache. */
  slurm?: { options: readonly string[]; folder: string };
  /** Set for a dry run: what stands in for a run that is not stored. */
  pretend?(question: Question): Outcome;
}

/** A formula this cheap is not worth a queue. */
const FEWEST_REMOTE_ROWS = 1000;
/** A longer chain of solvers that feed each other goes on one run at a time. */
const MOST_ROUNDS = 20;

/** What the solvers of equations have doubted of their results, by the message. */
export type Doubts = Map<string, Doubt>;

function outputOf<Output>({ output, doubts }: Served<Output>, noted?: Doubts): Output {
  for (const doubt of doubts) noted?.set(doubt.message, doubt);
  return output;
}

export class Executor {
  private readonly solvers: Solvers;
  private readonly cluster?: Cluster;

  constructor(
    readonly workers: Workers,
    private readonly placement: Placement,
    notice: (message: string) => void,
  ) {
    const { cache, slurm } = placement;
    this.solvers = new Solvers(
      cache && path.resolve(cache),
      workers.size,
      slurm && path.resolve(slurm.folder),
    );
    if (!slurm) return;
    const cluster = (this.cluster = new Cluster(
      this.solvers,
      { isCache: cache !== undefined, options: slurm.options },
      notice,
    ));
    this.solvers.remote = (key, run) => cluster.run(key, { run });
  }

  async run<Output>(request: Request, account: Account, doubts?: Doubts): Promise<Output> {
    const { pretend } = this.placement;
    const served = await this.workers.run<Output>(request, async (question) =>
      pretend
        ? (this.solvers.find(question, account) ?? pretend(question))
        : this.solvers.answer(question, account),
    );
    return outputOf(served, doubts);
  }

  /** Whether the blocks of this formula go to the cluster. Outside solvers go there run by run, or are servers. */
  isRemote(formula: Expr, rows: number): boolean {
    return (
      this.cluster !== undefined &&
      (has(formula, Trait.costly) || rows >= FEWEST_REMOTE_ROWS) &&
      !everyNode(formula).some(isOutside)
    );
  }

  async remoteBlock<Output>(block: RemoteBlock, parcels: string, doubts?: Doubts): Promise<Output> {
    const key = `block-${digest(BUILD, parcels, block.block, block.summary)}`;
    return outputOf(await this.cluster!.run<Served<Output>>(key, { block }), doubts);
  }

  /** A thread waits for one run at a time. So a cluster, or rows that are fewer than the threads, need the runs listed first. */
  shouldList(formula: Expr, rows: number): boolean {
    if (this.placement.pretend || !has(formula, Trait.costly) || !(this.cluster || rows < this.workers.size))
      return false;
    const nodes = everyNode(formula);
    return (
      nodes.some(isOutside) && !nodes.some((expr) => "layout" in expr && everyNode(expr.body).some(isOutside))
    );
  }

  /** Makes all the outside runs that `pass` would, side by side. It is repeated for solvers that read each other. */
  async runListed(
    pass: (answerer: Answerer) => Promise<void>,
    account: Account,
    progress: (done: number, total: number) => void,
  ): Promise<void> {
    const { solvers } = this;
    const listed = new Set<string>();
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const questions: Question[] = [];
      await pass(async (question) => {
        const [found, key] = [
          solvers.find(question, account),
          question.call.identity + runKey(question.inputs),
        ];
        if (found || !question.call.solver) return found ?? solvers.answer(question, account);
        if (listed.size < listed.add(key).size) questions.push(question);
        return { failure: "it is yet to run" };
      });
      if (questions.length === 0) return;
      let done = 0;
      await Promise.all(
        questions.map((question) =>
          solvers.answer(question, account).then(() => progress(++done, questions.length)),
        ),
      );
    }
  }

  async close(isComplete: boolean): Promise<void> {
    await this.cluster?.close(isComplete);
    await this.solvers.close();
  }
}
