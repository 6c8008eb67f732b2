// The two JSON files of a run. Nothing in the first depends on the machine, the cache or the study's layout.
import { drawCount, type Sampling } from "../graph/sampling.js";
import type { Warning } from "../graph/study.js";
import type { Json } from "../io/json.js";
import { byText } from "../messages/wording.js";
import { isBalanced } from "../numerics/designs/rows.js";
import type { Collected } from "./collect.js";
import type { Finished, NodeRecord } from "./execute.js";

/** The content of results.json. */
export interface StudyResults {
  format: 1;
  values: Record<string, Json>;
  warnings: Warning[];
}

export interface NodeEntry extends NodeRecord {
  /** The size of a Sobol or Halton design, which cannot be told from the errors that it gives. */
  balanced_draws?: number;
}

/** The content of run.json. */
export interface RunRecord {
  format: 1;
  versions: { uqflow: string; node: string };
  /** `files` has the checksum of each file that was written, and `recipe` covers all that they were made from. */
  hashes: {
    sources: Record<string, string>;
    results: string;
    recipe?: string;
    files?: Record<string, string>;
  };
  /** What `--set` replaced, if anything. */
  set?: Record<string, string>;
  jobs: number;
  nodes: Record<string, NodeEntry>;
  asserts: { passed: number; failed: number };
  /** What the run wrote to its folder. */
  files: string[];
}

export function studyResults({ values, warnings }: Collected, finished: Finished[]): StudyResults {
  const all = [...warnings, ...finished.flatMap((each) => each.warnings)];
  const distinct = new Map(
    all.map((warning) => [`${warning.node}\0${warning.code}\0${warning.message}`, warning]),
  );
  const sorted = <Item>(entries: Iterable<[string, Item]>): [string, Item][] =>
    [...entries].sort(([a], [b]) => byText(a, b));
  return {
    format: 1,
    values: Object.fromEntries(sorted(values)),
    warnings: sorted(distinct).map(([, warning]) => warning),
  };
}

export function nodeRecords(finished: Finished[]): Record<string, NodeEntry> {
  const records = new Map<string, NodeEntry>();
  for (const { job, record } of finished) {
    let { name } = job;
    for (let n = 2; records.has(name); n++) name = `${job.name}#${n}`;
    const sampling = job.args as Sampling;
    const isEven = !sampling.given && isBalanced(sampling.design);
    records.set(name, isEven ? { ...record, balanced_draws: drawCount(sampling) } : record);
  }
  return Object.fromEntries(records);
}
