// Puts the built-in operators, the runtime and the report together.
import path from "node:path";
import type { Study } from "./graph/study.js";
import { formatCsv, formatJson, RUN_FILE, writeFolder, type Json } from "./io/output.js";
import { netcdfFile, stanFiles } from "./io/posterior-files.js";
import { digestText } from "./kernel/digest.js";
import { messageOf, Problem, type Diagnostic } from "./messages/diagnostic.js";
import { BUILTINS } from "./operators/index.js";
import type { FinishedStudy } from "./reporting.js";
import { Cache } from "./runtime/cache.js";
import { collect } from "./runtime/collect.js";
import { StudyError } from "./runtime/errors.js";
import { execute, type Machinery, type RunEvent } from "./runtime/execute.js";
import { Executor } from "./runtime/executor.js";
import { loadStudy, type LoadedStudy } from "./runtime/load.js";
import { nodeRecords, studyResults, type RunRecord, type StudyResults } from "./runtime/records.js";
import { VERSION } from "./runtime/version.js";
import type { Workers } from "./runtime/workers.js";

export interface CheckOptions {
  /** Expressions that replace those of the named statements. */
  set?: Record<string, string>;
}

export interface RunOptions extends CheckOptions {
  /** Runs only what these nodes need. */
  only?: readonly string[];
  /** Worker threads; by default one for each core. */
  jobs?: number;
  /** The results' folder; by default `results/<study>/` beside the study. False writes nothing. */
  out?: string | false;
  /** The cache's folder; by default `.uq-cache/` beside the study. False neither reads nor writes one. */
  cache?: string | false;
  /** False leaves report.html and the figures out. */
  report?: boolean;
  /** Where models run. */
  executor?: "local" | "slurm";
  /** Further options of `sbatch`, such as "--time=30". */
  sbatch?: readonly string[];
  /** Aborting keeps the finished nodes in the cache. */
  signal?: AbortSignal;
  onEvent?(event: RunEvent): void;
}

export interface Outcome {
  results: StudyResults;
  run: RunRecord;
  /** The results stand, and are written, even when an assert fails. */
  failedAsserts: Diagnostic[];
  /** Where the files were written. */
  folder?: string;
}

export function load(file: string, { set = {} }: CheckOptions): Promise<LoadedStudy> {
  return loadStudy(file, set, BUILTINS);
}

export function cacheOf(
  file: string,
  { cache = path.join(path.dirname(file), ".uq-cache") }: RunOptions,
): string | undefined {
  return cache === false ? undefined : cache;
}

/** Whatever still runs when `use` ends is ended too. */
export async function withMachinery<Result>(
  file: string,
  options: RunOptions,
  workers: Workers,
  use: (machinery: Machinery) => Promise<Result>,
): Promise<Result> {
  const emit = (event: RunEvent): void => options.onEvent?.(event);
  const notice = (message: string): void => emit({ kind: "notice", message });
  const cache = cacheOf(file, options);
  const slurm =
    options.executor === "slurm" ? { options: options.sbatch ?? [], folder: path.dirname(file) } : undefined;
  const executor = new Executor(workers, { cache, slurm }, notice);
  let isComplete = false;
  try {
    const result = await use({
      executor,
      cache: cache === undefined ? undefined : new Cache(cache, notice),
      signal: options.signal,
      emit,
    });
    isComplete = true;
    return result;
  } finally {
    await executor.close(isComplete);
  }
}

/** Whatever goes wrong with the report, the results are still written. */
async function reportOf(study: FinishedStudy, machinery: Machinery): Promise<Map<string, string>> {
  try {
    return await (await import("./reporting.js")).reportFiles(study, machinery);
  } catch (error) {
    machinery.emit({
      kind: "notice",
      message: `the report could not be made (${messageOf(error)}); the results stand`,
    });
    return new Map();
  }
}

/** Also gives the values for a summary: in the order of the study's text, with nested results apart. */
export async function run(
  file: string,
  options: RunOptions,
  workers: Workers,
): Promise<{ outcome: Outcome; values: [string, Json][] }> {
  const { dir, name } = path.parse(file);
  const { out = path.join(dir, "results", name) } = options;

  try {
    const loaded = await load(file, options);
    const { finished, collected, results, report } = await withMachinery(
      file,
      options,
      workers,
      async (machinery) => {
        // The report needs the graph as the last check left it, and a large study is slow to check again.
        let study!: Study;
        const check: LoadedStudy["check"] = () => {
          const checked = loaded.check();
          ({ study } = checked);
          return checked;
        };
        const { statements, finished } = await execute({ ...loaded, check }, options.only, machinery);
        const collected = collect(statements, loaded.results);
        const results = studyResults(collected, finished);
        const { warnings } = results;
        const report =
          out !== false && options.report !== false
            ? await reportOf(
                { title: name, study, statements, finished, results: loaded.results, collected, warnings },
                machinery,
              )
            : [];
        return { finished, collected, results, report };
      },
    );
    const { failedAsserts } = collected;
    const resultsText = `${formatJson(results)}\n`;
    const files = new Map<string, string | Buffer>([["results.json", resultsText]]);
    if (out !== false)
      for (const [tableFile, table] of collected.tables) files.set(tableFile, formatCsv(table));
    for (const [stem, chains] of out === false ? [] : collected.posteriors) {
      stanFiles(chains).forEach((content, c) => files.set(`${stem}.stan-${c + 1}.csv`, content));
      files.set(`${stem}.nc`, await netcdfFile(chains));
    }
    for (const [reportFile, content] of report) files.set(reportFile, content);
    const record: RunRecord = {
      format: 1,
      versions: { uqflow: VERSION, node: process.versions.node },
      hashes: { sources: loaded.sources, results: digestText(resultsText) },
      jobs: workers.size,
      nodes: nodeRecords(finished),
      asserts: { passed: collected.asserts - failedAsserts.length, failed: failedAsserts.length },
      files: out === false ? [] : [...files.keys()],
    };
    if (out !== false) await writeFolder(out, files.set(RUN_FILE, `${formatJson(record)}\n`));
    // Ctrl-C during the drawing has cost some figures, but no result.
    if (options.signal?.aborted) throw new StudyError("interrupted", "interrupted");
    const values = [...collected.parts.values()]
      .flat()
      .map(({ path, value }): [string, Json] => [path, value]);
    return { outcome: { results, run: record, failedAsserts, folder: out || undefined }, values };
  } catch (error) {
    throw error instanceof Problem ? StudyError.unplaced("failed", error) : error;
  }
}
