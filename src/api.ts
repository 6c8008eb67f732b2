// Puts the built-in operators, the runtime and the report together.
import path from "node:path";
import { formatJson, type Json } from "./io/json.js";
import { digestText } from "./kernel/digest.js";
import { Problem, type Diagnostic } from "./messages/diagnostic.js";
import { BUILTINS } from "./operators/index.js";
import { writeOutputs } from "./outputs/write.js";
import { cacheOf } from "./runtime/cache-folder.js";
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
    return await withMachinery(file, options, workers, async (machinery) => {
      const executed = await execute(loaded, options.only, machinery);
      const collected = collect(executed.statements, loaded.results);
      const { failedAsserts } = collected;
      const results = studyResults(collected, executed.finished);
      const resultsText = `${formatJson(results)}\n`;
      let record: RunRecord = {
        format: 1,
        versions: { uqflow: VERSION, node: process.versions.node },
        hashes: { sources: loaded.sources, results: digestText(resultsText) },
        ...(Object.keys(options.set ?? {}).length > 0 && { set: options.set }),
        jobs: workers.size,
        nodes: nodeRecords(executed.finished),
        asserts: { passed: collected.asserts - failedAsserts.length, failed: failedAsserts.length },
        files: [],
      };
      if (out !== false) {
        const study = {
          ...executed,
          title: name,
          text: loaded.module.source.text,
          set: options.set ?? {},
          results: loaded.results,
          collected,
          warnings: results.warnings,
        };
        const outputs = {
          folder: out,
          resultsText,
          hasReport: options.report !== false,
          only: options.only,
        };
        record = await writeOutputs(study, record, outputs, machinery);
      }
      // Ctrl-C during the drawing has cost some figures, but no result.
      if (options.signal?.aborted) throw new StudyError("interrupted", "interrupted");
      const values = [...collected.parts.values()]
        .flat()
        .map(({ path, value }): [string, Json] => [path, value]);
      return { outcome: { results, run: record, failedAsserts, folder: out || undefined }, values };
    });
  } catch (error) {
    throw error instanceof Problem ? StudyError.unplaced("failed", error) : error;
  }
}
