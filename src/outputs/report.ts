// Puts a finished study's statements, values, warnings and pictures together as its report.
import { inputsOf } from "../graph/inputs.js";
import type { Job } from "../graph/job.js";
import type { Results } from "../graph/results.js";
import type { StatementNode, Study, Warning } from "../graph/study.js";
import { exprsOf } from "../graph/values.js";
import { textOf } from "../messages/source.js";
import { namesOf } from "../report/dot.js";
import { formatReport, type Block, type Entry, type Page, type Picture } from "../report/html.js";
import { overviewOf } from "../report/overview.js";
import type { Collected } from "../runtime/collect.js";
import type { Finished, Machinery } from "../runtime/execute.js";
import { vectorsBefore } from "../runtime/sketch.js";
import { VERSION } from "../runtime/version.js";
import { Gallery } from "./gallery.js";

export interface FinishedStudy {
  title: string;
  text: string;
  set: Record<string, string>;
  study: Study;
  /** Those that ran. */
  statements: StatementNode[];
  finished: Finished[];
  results: Results;
  collected: Collected;
  warnings: Warning[];
}

/** Its first paragraph. */
function openingComment(text: string): string {
  const [comment = ""] = /^(?:#.*\S.*\n)*/.exec(text.trimStart())!;
  return comment.replace(/^#+ */gm, "").replaceAll("\n", " ").trim();
}

/** A statement with the jobs that it is the first to call, or one job of an imported file. */
interface Owner {
  id?: string;
  statement?: StatementNode;
  jobs: Job[];
}

function ownersOf({ study, statements, finished }: FinishedStudy): Owner[] {
  const ran = new Set(statements);
  const unclaimed = new Map(finished.map(({ job }) => [job.key, job]));
  const own = study
    .statementIds()
    .filter((id) => ran.has(study.statement(id)))
    .map((id) => ({
      id,
      statement: study.statement(id),
      jobs: study.jobsOf(id).filter(({ key }) => unclaimed.delete(key)),
    }));
  // The order in which jobs finish may differ from run to run.
  const imported = [...unclaimed.values()].sort((a, b) => (a.name + a.key < b.name + b.key ? -1 : 1));
  return [...own, ...imported.map((job) => ({ jobs: [job] }))];
}

/** The nodes that a warning about this owner may name. */
function nodesOf({ statement, jobs }: Owner): string[] {
  const own = statement ? [...statement.values.keys(), ...statement.warnings.map(({ node }) => node)] : [];
  return [...own, ...jobs.map(({ name }) => name)];
}

/** A job's figures follow its result. One whose result the statement does not keep has a block for its figures alone. */
async function entryOf(
  { id, statement, jobs }: Owner,
  warnings: Warning[],
  { study, collected }: FinishedStudy,
  gallery: Gallery,
): Promise<Entry> {
  const parts = [...(statement?.values.keys() ?? [])].flatMap((name) => collected.parts.get(name) ?? []);
  const blocks = parts.map(({ path, value }): Block => ({ path, value, pictures: [] }));
  for (const job of jobs) {
    const pictures = await gallery.ofJob(job, () => vectorsBefore(study, id ? [id] : []));
    if (pictures.length === 0) continue;
    const block: Block = blocks[parts.findIndex((part) => part.job?.key === job.key)] ??
      blocks.find(({ path }) => path === job.name) ?? { path: job.name, pictures: [] };
    if (!blocks.includes(block)) blocks.push(block);
    block.pictures.push(...pictures);
    block.isDoubtful ||= warnings.some(({ node }) => node === job.name);
  }
  return {
    name: statement ? namesOf(statement) || "assert" : jobs[0].name,
    source: statement ? textOf(statement.span) : "",
    blocks,
    warnings,
    isResult: warnings.length > 0 || (jobs.length > 0 && blocks.length > 0),
  };
}

async function overviewPictures(
  owners: Owner[],
  warned: Set<string>,
  { study, statements }: FinishedStudy,
  gallery: Gallery,
): Promise<Picture[]> {
  const ids = owners.flatMap(({ id }) => id ?? []);
  const { dot, caption } = overviewOf(study, ids, warned);
  const graph = dot ? await gallery.ofGraph(dot, caption) : caption ? [{ caption }] : [];
  const anyJob = owners.find(({ jobs }) => jobs.length > 0)?.jobs[0];
  const inputs = inputsOf(statements.flatMap(({ values }) => [...values.values()].flatMap(exprsOf)));
  if (!anyJob || inputs.length === 0) return graph;
  const drawn = ids.filter((id) => study.statement(id).role === "input");
  return [...graph, ...(await gallery.ofInputs(inputs, anyJob, vectorsBefore(study, drawn)))];
}

/** report.html and the figures, by their files' names. */
export async function reportFiles(run: FinishedStudy, machinery: Machinery): Promise<Map<string, string>> {
  const { collected } = run;
  const owners = ownersOf(run);
  const places = new Map(owners.flatMap((owner, k) => nodesOf(owner).map((node) => [node, k] as const)));
  const warnings = owners.map((): Warning[] => []);
  for (const warning of run.warnings) warnings[places.get(warning.node)!]?.push(warning);
  const warned = new Set(owners.flatMap(({ id }, k) => (id && warnings[k].length > 0 ? [id] : [])));

  const gallery = new Gallery(run.results, machinery);
  const overview = await overviewPictures(owners, warned, run, gallery);
  const entries: Entry[] = [];
  for (const [k, owner] of owners.entries()) entries.push(await entryOf(owner, warnings[k], run, gallery));
  const page: Page = {
    title: run.title,
    about: openingComment(run.text),
    settings: Object.entries(run.set).map(([name, expression]) => `${name} = ${expression}`),
    inputs: owners.flatMap(({ statement }) => (statement?.role === "input" ? [textOf(statement.span)] : [])),
    version: VERSION,
    asserts: collected.asserts,
    failedAsserts: collected.failedAsserts,
    warnings: run.warnings.map((warning) => ({ ...warning, entry: entries[places.get(warning.node)!] })),
    overview,
    entries,
  };
  return new Map([["report.html", formatReport(page, new Set(collected.tables.keys()))], ...gallery.files]);
}
