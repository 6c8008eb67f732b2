import type { Context, Parcel } from "../../../graph/context.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { ArgumentError, choice } from "../../../graph/params.js";
import type { Quantity } from "../../../graph/quantity.js";
import { elementLabels } from "../../../graph/types.js";
import { constant } from "../../../kernel/expr.js";
import { Problem } from "../../../messages/diagnostic.js";
import { count } from "../../../messages/wording.js";
import type { Fit } from "../likelihood/fit.js";
import { positionsDesign, type Coordinates } from "../target.js";
import type { ChainTask, Tally } from "./tasks.js";

export const samplerFailures = choice(["skip", "stop"], {
  default: "skip",
  doc: "A failed run has zero likelihood and is counted, or it stops the study.",
});

/** The account of a method's runs, as plain data for its checkpoints. */
export interface Ledger {
  evaluations: number;
  failed: number;
  /** Each chain's first failure. Taken in the chains' order, they do not depend on how the work was cut. */
  firsts: Tally["first"][];
}

export function newLedger(): Ledger {
  return { evaluations: 0, failed: 0, firsts: [] };
}

/** Advances chains side by side on the workers, and keeps the account of their runs. */
export class ChainRunner {
  constructor(
    private readonly request: { fit: Quantity; on_failure: "skip" | "stop" },
    public programs: Parcel[],
    private readonly context: Context,
    private readonly options: { coordinates?: Coordinates; scales?: Float64Array } = {},
  ) {}

  async all<Orders, Result>(
    task: ChainTask<Orders, Result>,
    each: Orders[],
    ledger: Ledger,
  ): Promise<Result[]> {
    const { engine } = this.context;
    const stopOnFailure = this.request.on_failure === "stop";
    const replies = await Promise.all(
      each.map((orders) =>
        engine.work(task, { orders, stopOnFailure, scales: this.options.scales }, ...this.programs),
      ),
    );
    replies.forEach(({ tally }, chain) => {
      engine.count(tally.evaluations, tally.failed);
      ledger.evaluations += tally.evaluations;
      ledger.failed += tally.failed;
      ledger.firsts[chain] ??= tally.first;
    });
    if (stopOnFailure && ledger.failed > 0)
      throw new Problem(
        `a run failed ${await this.firstFailure(ledger)}`,
        "mend the model or narrow the priors; without `on_failure`, a failed run has zero likelihood",
      );
    return replies.map(({ result }) => result);
  }

  /** The error for when none of the `tried` positions, a row each, has a density above zero. */
  async noStart(fit: Fit, tried: Float64Array, param: string, ledger: Ledger): Promise<ArgumentError> {
    const { engine } = this.context;
    const design = positionsDesign(
      fit.inputs,
      tried.slice(0, dimensionOf(fit.inputs)),
      this.options.coordinates,
    );
    let cause = ledger.failed > 0 ? `the first run failed ${await this.firstFailure(ledger)}` : "";
    for (const [k, set] of cause ? [] : fit.sets.entries()) {
      if ((await engine.tabulate(set.logDensity, design)).values[0] > -Infinity) continue;
      const { values } = await engine.tabulate(set.logs ?? constant(0), design);
      const row = values.indexOf(-Infinity);
      const subject = `${row < 0 ? "the data" : elementLabels("data", set.data.shape)[row]}${fit.sets.length > 1 ? ` of likelihood ${k + 1}` : ""}`;
      cause ||= `the first is ${await engine.explain(fit, { design, row: 0, reason: `the law cannot give ${subject}` })}`;
    }
    return new ArgumentError(
      param,
      `none of the starting points has a likelihood above zero${cause && `: ${cause}`}`,
      "widen the priors, or give a `start` at which the model runs and the data are possible",
    );
  }

  /** `early` is how many had failed when the kept draws began. */
  async warnOfFailures(ledger: Ledger, early: number): Promise<void> {
    const { failed, evaluations } = ledger;
    // The first steps are wild, and a few failures among them say nothing about the posterior.
    if (failed === early && failed <= evaluations / 1000) return;
    const effect =
      failed === early
        ? "All were on the way to the posterior."
        : `${failed - early} were near the posterior, so it is cut off where the model fails.`;
    this.context.warn(
      "failed-runs",
      `${failed} of ${count(evaluations, "run")} failed and were given zero likelihood. ${effect} The first failed ${await this.firstFailure(ledger)}.`,
    );
  }

  private firstFailure({ firsts }: Ledger): Promise<string> {
    const { fit } = this.request;
    const { position, reason = "the model's value is not finite, or is impossible as the law's parameter" } =
      firsts.find(Boolean)!;
    return this.context.engine.explain(fit, {
      design: positionsDesign(fit.inputs, position, this.options.coordinates),
      row: 0,
      reason,
    });
  }
}
