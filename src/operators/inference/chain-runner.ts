import type { Context, Parcel } from "../../graph/context.js";
import type { Quantity } from "../../graph/quantity.js";
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";
import { compileTarget, positionsDesign } from "./target.js";
import type { ChainTask, Tally } from "./tasks.js";

/** Advances chains side by side on the workers, and keeps the account of their runs. */
export class ChainRunner {
  private readonly program: Parcel;
  private readonly total: Tally = { evaluations: 0, failed: 0 };

  constructor(
    private readonly fit: Quantity,
    private readonly stopOnFailure: boolean,
    private readonly expectedRuns: number,
    private readonly context: Context,
  ) {
    this.program = compileTarget(fit, context.engine);
  }

  get failed(): number {
    return this.total.failed;
  }

  async all<Orders, Result>(task: ChainTask<Orders, Result>, each: Orders[]): Promise<Result[]> {
    const { total, stopOnFailure } = this;
    const { engine } = this.context;
    const replies = await Promise.all(
      each.map(async (orders) => {
        const reply = await engine.work(task, { orders, stopOnFailure }, this.program);
        engine.count(reply.tally.evaluations, reply.tally.failed);
        engine.progress(
          (total.evaluations += reply.tally.evaluations),
          Math.max(this.expectedRuns, total.evaluations),
        );
        return reply;
      }),
    );
    // In the chains' order, so that which failure is the first does not depend on timing.
    for (const { tally } of replies) {
      total.failed += tally.failed;
      total.first ??= tally.first;
    }
    if (stopOnFailure && total.first) {
      throw new Problem(
        `a run failed ${await this.firstFailure()}`,
        "mend the model or narrow the priors; without `on_failure`, a failed run has zero likelihood",
      );
    }
    return replies.map(({ result }) => result);
  }

  async firstFailure(): Promise<string> {
    const { position, reason = "the model's value is not finite, or is impossible as the law's parameter" } =
      this.total.first!;
    return this.context.engine.explain(this.fit, {
      design: positionsDesign(this.fit.inputs, position),
      row: 0,
      reason,
    });
  }

  /** `early` is how many had failed when the kept draws began. */
  async warnOfFailures(early: number): Promise<void> {
    const { failed, evaluations } = this.total;
    // The first steps are wild, and a few failures among them say nothing about the posterior.
    if (failed === early && failed <= evaluations / 10_000) return;
    const effect =
      failed === early
        ? "All were in the warm-up."
        : `${failed - early} came after the warm-up, so the posterior is cut off where the model fails.`;
    this.context.warn(
      "failed-runs",
      `${failed} of ${count(evaluations, "run")} failed and were given zero likelihood. ${effect} The first failed ${await this.firstFailure()}.`,
    );
  }
}
