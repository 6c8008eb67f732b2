// Puts a finished study's statements, values, warnings and pictures together as its report.
import { Gallery } from "./gallery.js";
import { inputsOf } from "./graph/inputs.js";
import type { Job } from "./graph/job.js";
import type { Results } from "./graph/results.js";
import type { StatementNode, Study, Warning } from "./graph/study.js";
import { exprsOf } from "./graph/values.js";
import { textOf } from "./messages/source.js";
import { namesOf } from "./report/dot.js";
import { formatReport, type Entry, type Page } from "./report/html.js";
import { overviewOf } from "./report/overview.js";
import type { Collected } from "./runtime/collect.js";
import type { Finished, Machinery } from "./runtime/execute.js";
import { vectorsBefore } from "./runtime/sketch.js";
import { VERSION } from "./runtime/version.js";

export interface FinishedStudy {
  title: string;
  study: Study;
  /** Those that ran. */
  statements: StatementNode[];
  finished: Finished[];
  results: Results;
  collected: Collected;
  warnings: Warning[];
}

/** Its first paragraph. */
function openingComment([first]: StatementNode[]): string {
  const [comment = ""] = /^(?:#.*\S.*\n)*/.exec(first?.span.source.text.trimStart() ?? "")!;
  return comment.replace(/^#+ */gm, "").replaceAll("\n", " ").trim();
}

/** report.html and the figures, by their files' names. */
export async function reportFiles(run: FinishedStudy, machinery: Machinery): Promise<Map<string, string>> {
  const { study, collected, results } = run;
  const ran = new Set(run.statements);
  const ids = study.statementIds().filter((id) => ran.has(study.statement(id)));
  const unclaimed = new Map(run.finished.map(({ job }) => [job.key, job]));
  const claim = (jobs: Job[]): Job[] => jobs.filter(({ key }) => unclaimed.delete(key));
  const owners: { id?: string; statement?: StatementNode; jobs: Job[] }[] = ids.map((id) => ({
    id,
    statement: study.statement(id),
    jobs: claim(study.jobsOf(id)),
  }));
  // What is left belongs to imported files. The order in which jobs finish may differ from run to run.
  for (const job of [...unclaimed.values()].sort((a, b) => (a.name + a.key < b.name + b.key ? -1 : 1)))
    owners.push({ jobs: [job] });

  const entries = owners.map(({ statement, jobs }): Entry => ({
    name: statement?.role === "assert" ? "assert" : statement ? namesOf(statement) : jobs[0].name,
    source: statement ? textOf(statement.span) : "",
    values: [...(statement?.values.keys() ?? [])].flatMap((name) => collected.parts.get(name) ?? []),
    pictures: [],
    warnings: [],
    isResult: false,
  }));
  const places = new Map(
    owners.flatMap(({ statement, jobs }, k) =>
      [
        ...(statement?.values.keys() ?? []),
        ...(statement?.warnings ?? []).map(({ node }) => node),
        ...jobs.map(({ name }) => name),
      ].map((name) => [name, k] as const),
    ),
  );
  for (const warning of run.warnings) entries[places.get(warning.node)!]?.warnings.push(warning);

  const gallery = new Gallery(results, machinery);
  const warned = new Set(ids.filter((_, k) => entries[k].warnings.length > 0));
  const { dot, caption } = overviewOf(study, ids, warned);
  const overview = dot ? await gallery.ofGraph(dot, caption) : caption ? [{ caption }] : [];
  const anyJob = owners.find(({ jobs }) => jobs.length > 0)?.jobs[0];
  const inputs = inputsOf(run.statements.flatMap(({ values }) => [...values.values()].flatMap(exprsOf)));
  if (anyJob && inputs.length > 0)
    overview.push(
      ...(await gallery.ofInputs(
        inputs,
        anyJob,
        vectorsBefore(
          study,
          ids.filter((id) => study.statement(id).role === "input"),
        ),
      )),
    );
  for (const [k, { id, jobs }] of owners.entries()) {
    const entry = entries[k];
    for (const job of jobs)
      entry.pictures.push(...(await gallery.ofJob(job, () => vectorsBefore(study, id ? [id] : []))));
    entry.isResult =
      entry.pictures.length + entry.warnings.length > 0 || (jobs.length > 0 && entry.values.length > 0);
  }

  const page: Page = {
    title: run.title,
    about: openingComment(run.statements),
    version: VERSION,
    asserts: collected.asserts,
    failedAsserts: collected.failedAsserts,
    warnings: run.warnings.map((warning) => ({ ...warning, entry: entries[places.get(warning.node)!] })),
    overview,
    entries,
  };
  return new Map([["report.html", formatReport(page, new Set(collected.tables.keys()))], ...gallery.files]);
}
