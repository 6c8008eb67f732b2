import type { Job } from "../../../graph/job.js";
import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, mismatch, type Param } from "../../../graph/params.js";
import { array, record, recordOf } from "../../../graph/types.js";
import { itemsOf } from "../../../graph/values.js";
import { digest } from "../../../kernel/digest.js";
import { concat } from "../../../kernel/layout.js";
import { Problem } from "../../../messages/diagnostic.js";
import { code } from "../../../messages/wording.js";
import { sum } from "../../../numerics/linear/vectors.js";
import type { Fit } from "../likelihood/fit.js";

const EXPECTS = "an array or a record of posteriors";

const candidates: Param<{ jobs: Job[]; names?: string[] }> = {
  expects: EXPECTS,
  doc: "From `smc` or `laplace`, for the same data.",
  read(value) {
    const items = itemsOf(value);
    if (items.length < 2) throw mismatch(EXPECTS, value, "give at least two: `compare([a, b])`");
    const jobs = items.map((item) => {
      const { job } = item;
      if (job?.type.kind !== "record" || !job.type.posteriorOf) throw mismatch(EXPECTS, item);
      if (!job.type.fields.has("log_evidence"))
        throw new Problem(
          `holds ${code(job.name)}, from ${code(job.operatorName)}, which gives no evidence`,
          "use `smc` or `laplace`",
        );
      const flat = job.type.posteriorOf.inputs.find(({ law }) => law.improper);
      if (flat)
        throw new Problem(
          `holds ${code(job.name)}, whose evidence means nothing, because ${code(flat.name)} has a \`Flat\` prior`,
          "give it a proper one",
        );
      return job;
    });
    return { jobs, names: value.kind === "record" ? [...value.fields.keys()] : undefined };
  },
};

export const compare = defineOperator({
  summary: "Weighs models of the same data by their evidence.",
  details:
    "For each it gives `log_evidence` and its `error`, the `log_bayes_factor` against the best, and its `probability` if all were equally likely beforehand. `best` is the best one's number.",
  params: { posteriors: candidates },
  example: {
    study:
      "x ~ Normal(0, 1)\nsharp = laplace(likelihood(0, Normal(x, 1)))\nblunt = laplace(likelihood(0, Normal(x, sqrt(7))))\ncompare([sharp, blunt]).probability * 3",
    gives: [2, 1],
    within: 1e-9,
  },
  returns({ posteriors: { jobs, names } }) {
    const each = names ? recordOf(names.map((name) => [name, array()])) : array(jobs.length);
    return record({
      log_evidence: each,
      error: each,
      log_bayes_factor: each,
      probability: each,
      best: array(),
    });
  },
  run({ posteriors: { jobs } }, context) {
    const results = jobs.map(
      (job) => context.engine.resultOf(job) as { log_evidence: number; log_evidence_error: number },
    );
    const [log_evidence, error] = [
      results.map((own) => own.log_evidence),
      results.map((own) => own.log_evidence_error),
    ];
    const data = jobs.map(({ args }) =>
      digest(
        context.engine
          .constant(concat((args.fit as Fit).sets.map((set) => set.data)))
          .filter(Number.isFinite)
          .sort(),
      ),
    );
    const odd = data.findIndex((own) => own !== data[0]);
    if (odd >= 0)
      throw new ArgumentError(
        "posteriors",
        `${code(jobs[odd].name)} and ${code(jobs[0].name)} were fitted to different data, so their evidences cannot be compared`,
        "give both likelihoods the same measurements, in the same units",
      );
    const best = log_evidence.indexOf(Math.max(...log_evidence));
    const log_bayes_factor = log_evidence.map((own) => own - log_evidence[best]);
    const close = log_bayes_factor.findIndex(
      (gap, k) => k !== best && -gap < 2 * Math.hypot(error[k], error[best]),
    );
    if (close >= 0)
      context.warn(
        "too-close",
        `The evidences of ${code(jobs[best].name)} and ${code(jobs[close].name)} differ by less than their errors, so either may be the better.`,
      );
    const total = sum(log_bayes_factor.map(Math.exp));
    return {
      log_evidence,
      error,
      log_bayes_factor,
      probability: log_bayes_factor.map((gap) => Math.exp(gap) / total),
      best: best + 1,
    };
  },
  figures: async () => (await import("../../figures/predictions.js")).evidenceFigures,
});
