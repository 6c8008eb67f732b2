// Puts the built-in operators, the runtime and the report together.
import path from "node:path";
import { formatCsv, formatJson, RUN_FILE, writeFolder, type Json } from "./io/output.js";
import { netcdfFile, stanFiles } from "./io/posterior-files.js";
import { digestText } from "./kernel/digest.js";
import { Problem, type Diagnostic } from "./messages/diagnostic.js";
import { BUILTINS } from "./operators/index.js";
import { formatReport } from "./report/html.js";
import { Cache } from "./runtime/cache.js";
import { collect } from "./runtime/collect.js";
import { StudyError } from "./runtime/errors.js";
import { execute, type RunEvent } from "./runtime/execute.js";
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
  /** False leaves report.html out. */
  report?: boolean;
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

/** Also gives the values in the order of the study's text, for a summary. */
export async function run(
  file: string,
  options: RunOptions,
  workers: Workers,
): Promise<{ outcome: Outcome; values: [string, Json][] }> {
  const { dir, name } = path.parse(file);
  const { out = path.join(dir, "results", name), cache = path.join(dir, ".uq-cache") } = options;
  const emit = (event: RunEvent): void => options.onEvent?.(event);

  try {
    const loaded = await load(file, options);
    const store =
      cache === false ? undefined : new Cache(cache, (message) => emit({ kind: "notice", message }));
    const { statements, finished } = await execute(loaded, options.only, {
      workers,
      cache: store,
      signal: options.signal,
      emit,
    });

    const collected = collect(statements, loaded.results);
    const { values, failedAsserts } = collected;
    const results = studyResults(collected, finished);
    const resultsText = `${formatJson(results)}\n`;
    const files = new Map<string, string | Buffer>([["results.json", resultsText]]);
    if (out !== false)
      for (const [tableFile, table] of collected.tables) files.set(tableFile, formatCsv(table));
    for (const [stem, chains] of out === false ? [] : collected.posteriors) {
      stanFiles(chains).forEach((content, c) => files.set(`${stem}.stan-${c + 1}.csv`, content));
      files.set(`${stem}.nc`, await netcdfFile(chains));
    }
    if (out !== false && options.report !== false)
      files.set("report.html", formatReport(name, values, results.warnings, failedAsserts));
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
    return { outcome: { results, run: record, failedAsserts, folder: out || undefined }, values };
  } catch (error) {
    throw error instanceof Problem ? StudyError.unplaced("failed", error) : error;
  }
}
