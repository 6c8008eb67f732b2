import type { Job } from "../graph/job.js";
import { ArgumentError } from "../graph/params.js";
import type { Results } from "../graph/results.js";
import type { StatementNode, Study, Warning } from "../graph/study.js";
import { diagnose, messageOf, Problem } from "../messages/diagnostic.js";
import { code, suggest, withLocal, withoutLocal } from "../messages/wording.js";
import type { Cache, Entry } from "./cache.js";
import { JobContext } from "./context.js";
import { checkpointKey, JobEngine } from "./engine.js";
import { isOutOfMemory, mendFor, StudyError } from "./errors.js";
import type { Executor } from "./executor.js";
import type { LoadedStudy } from "./load.js";

export interface NodeRecord {
  status: "ran" | "cached";
  /** The runs of a model in this run of the study, and how many of them failed. */
  evaluations: number;
  failed: number;
  seconds: number;
  operator: string;
  hash: string;
  /** The runs of outside solvers, and the slow ones of scripts, that were made and not found in the store. */
  solver_runs: number;
  /** Why it ran again, if it had run before. */
  reason?: string;
}

export type RunEvent =
  | { kind: "start"; node: string; reason?: string }
  | { kind: "progress"; node: string; done: number; total: number }
  | ({ kind: "finish"; node: string } & NodeRecord)
  /** About the machine, not about the results. */
  | { kind: "notice"; message: string };

export interface Machinery {
  executor: Executor;
  cache?: Cache;
  /** For a dry run: only these jobs matter, with those that they or the checker wait for. */
  needs?(job: Job): boolean;
  signal?: AbortSignal;
  emit(event: RunEvent): void;
}

export interface Finished {
  job: Job;
  record: NodeRecord;
  warnings: Warning[];
}

function jobFailure(job: Job, error: unknown): StudyError {
  if (error instanceof StudyError) return error;
  const span = (error instanceof ArgumentError && job.argumentSpans.get(error.param)) || job.span;
  const mend =
    job.operator.provenance && !isOutOfMemory(error) ? "mend the script that defines it" : mendFor(error);
  const problem =
    error instanceof Problem
      ? { message: withLocal(error.message), mend: error.mend }
      : { message: `${code(job.operatorName)} stopped: ${messageOf(error)}`, mend };
  return StudyError.of("failed", [diagnose(span, problem, job.callers)]);
}

async function unlessAborted<Result>(
  work: () => Result | Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  let abort = (): void => undefined;
  const aborted = new Promise<never>(
    (_, reject) => (abort = () => reject(new StudyError("interrupted", "interrupted"))),
  );
  signal?.addEventListener("abort", abort);
  try {
    if (signal?.aborted) abort();
    return await Promise.race([aborted, signal?.aborted ? aborted : work()]);
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

/** A result's first field is its answer. The others may be NaN by design, as an error that is not known is. */
function unexplainedNaN(job: Job, results: Results): Entry["warnings"] {
  const [answer] = results.tensors(job) ?? [];
  if (job.type.kind === "surrogate" || !answer?.values.includes(NaN)) return [];
  const message = `The result of ${code(job.operatorName)} holds NaN: some operation in it had no value, or went beyond the range of floating point.`;
  return [{ code: "not-a-number", message }];
}

async function runJob(job: Job, results: Results, machinery: Machinery, study: string): Promise<Finished> {
  const { cache, signal, emit } = machinery;
  const node = job.name;
  const started = performance.now();
  const engine = new JobEngine(job, results, machinery);
  const cached = await cache?.read(job.key);
  const reason = cache && (await cache.noteMakeup(`${study} ${node}`, job, cached !== undefined));
  const compute = async (): Promise<Entry> => {
    emit({ kind: "start", node, reason });
    const context = new JobContext(engine);
    const result = await unlessAborted(() => context.run(job), signal);
    const warnings = engine.allWarnings();
    for (const { message } of warnings)
      if (withoutLocal(message) !== message)
        emit({
          kind: "notice",
          message: `${node}: ${withLocal(message.slice(message.indexOf("The first failed")))}`,
        });
    // The copy is what the cache would give back, so a run cannot differ from its repeat.
    return {
      result: structuredClone(result),
      warnings: warnings.map((own) => ({ ...own, message: withoutLocal(own.message) })),
      reach: engine.reach,
    };
  };
  const entry = cached ?? (await compute());
  results.set(job, entry.result, entry.reach);
  const seconds = Math.round((performance.now() - started) * 10) / 1e4;
  if (!cached) await cache?.write(job.key, entry).then(() => cache.remove(checkpointKey(job)));
  const record: NodeRecord = {
    status: cached ? "cached" : "ran",
    evaluations: engine.evaluations,
    failed: engine.failed,
    seconds,
    operator: job.operatorName,
    hash: job.key,
    solver_runs: engine.account.made,
    ...(reason && { reason }),
  };
  emit({ kind: "finish", node, ...record });
  const warnings = entry.warnings.length > 0 ? entry.warnings : unexplainedNaN(job, results);
  return { job, record, warnings: warnings.map(({ code, message }) => ({ code, node, message })) };
}

export function checkedStudy(loaded: LoadedStudy): Study {
  const { study, diagnostics } = loaded.check();
  if (diagnostics.length > 0) throw StudyError.of("invalid", diagnostics);
  return study;
}

function requireNodes(study: Study, only: readonly string[]): void {
  const names = study
    .statementIds()
    .flatMap((id) =>
      study.statement(id).role === "definition" ? [] : [...study.statement(id).values.keys()],
    );
  const unknown = only.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw StudyError.unplaced("invalid", {
      message: `the study has no node ${code(unknown)}`,
      mend: suggest(unknown, names, "nodes"),
    });
}

/** Checking again takes no more than this share of the time. */
const CHECKING_SHARE = 0.1;

/**
 * Runs the jobs in order, each on all the workers. Where a length or an argument waits for a result, the
 * study is checked again before any job that reads that result, and sooner if that is cheap.
 */
export async function execute(
  loaded: LoadedStudy,
  only: readonly string[] | undefined,
  machinery: Machinery,
): Promise<{ study: Study; statements: StatementNode[]; finished: Finished[] }> {
  const { results } = loaded;
  const finished = new Map<string, Finished>();
  for (;;) {
    const started = performance.now();
    const study = checkedStudy(loaded);
    if (only) requireNodes(study, only);
    const { statements, jobs } = study.plan(only);
    const nextCheck = started + (performance.now() - started) / CHECKING_SHARE;
    const awaits = statements.flatMap((statement) => statement.awaits);
    const unchecked = new Set(awaits.flat().map(({ key }) => key));
    const wanted = new Set(unchecked);
    for (const job of jobs.toReversed())
      if (wanted.has(job.key) || (machinery.needs?.(job) ?? true))
        for (const { key } of [job, ...job.needs]) wanted.add(key);
    for (const job of jobs) {
      if (results.has(job) || !wanted.has(job.key)) continue;
      if (job.needs.some(({ key }) => unchecked.has(key))) {
        unchecked.add(job.key);
        continue;
      }
      finished.set(
        job.key,
        await runJob(job, results, machinery, Object.keys(loaded.sources)[0]).catch((error: unknown) =>
          Promise.reject(jobFailure(job, error)),
        ),
      );
      if (performance.now() > nextCheck && awaits.some((needed) => needed.every((each) => results.has(each))))
        break;
    }
    if (awaits.length === 0) return { study, statements, finished: [...finished.values()] };
  }
}
