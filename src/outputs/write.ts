// Writes a finished study's folder of results.
import { exprsOf } from "../graph/values.js";
import { checksum } from "../io/checksums.js";
import { formatCsv } from "../io/csv.js";
import { RESULTS_FILE } from "../io/folder/ownership.js";
import { earlierRecord, writeFolder } from "../io/folder/record.js";
import { netcdfFile, stanFiles } from "../io/posterior-files.js";
import { digest } from "../kernel/digest.js";
import { messageOf } from "../messages/diagnostic.js";
import type { Machinery } from "../runtime/execute.js";
import type { RunRecord } from "../runtime/records.js";
import { BUILD } from "../runtime/version.js";
import type { FinishedStudy } from "./report.js";

export interface Outputs {
  folder: string;
  resultsText: string;
  hasReport: boolean;
  only?: readonly string[];
}

async function bulkFiles({ collected }: FinishedStudy): Promise<[string, Buffer][]> {
  const files = Array.from(collected.tables, ([name, table]): [string, Buffer] => [name, formatCsv(table)]);
  for (const [stem, chains] of collected.posteriors) {
    stanFiles(chains).forEach((content, c) => files.push([`${stem}.stan-${c + 1}.csv`, content]));
    files.push([`${stem}.nc`, await netcdfFile(chains)]);
  }
  return files;
}

/** Whatever goes wrong with the report, the results are still written. */
async function reportOf(
  study: FinishedStudy,
  machinery: Machinery,
): Promise<{ files: Map<string, string>; isWhole: boolean }> {
  let isWhole = true;
  const emit: Machinery["emit"] = (event) => {
    isWhole &&= event.kind !== "notice";
    machinery.emit(event);
  };
  try {
    const files = await (await import("./report.js")).reportFiles(study, { ...machinery, emit });
    return { files, isWhole: isWhole && !machinery.signal?.aborted };
  } catch (error) {
    emit({
      kind: "notice",
      message: `the report could not be made (${messageOf(error)}); the results stand`,
    });
    return { files: new Map(), isWhole };
  }
}

/** Gives the record with its files. Those of a cached run are made again only if the folder no longer holds them. */
export async function writeOutputs(
  study: FinishedStudy,
  record: RunRecord,
  { folder, resultsText, hasReport, only }: Outputs,
  machinery: Machinery,
): Promise<RunRecord> {
  const formulas = study.statements
    .flatMap(({ values }) => [...values.values()].flatMap(exprsOf))
    .map(({ hash }) => hash);
  const jobs = study.finished.map(({ job }) => job.key).sort();
  const recipe = digest(
    BUILD,
    study.title,
    record.hashes,
    formulas,
    jobs,
    hasReport,
    JSON.stringify([study.set, only]),
  );
  const recorded = (sums: Record<string, string>, isWhole = true): RunRecord => ({
    ...record,
    hashes: { ...record.hashes, ...(isWhole && { recipe }), files: sums },
    files: Object.keys(sums),
  });

  const earlier = earlierRecord(folder);
  if (earlier?.recipe === recipe && study.finished.every((each) => each.record.status === "cached")) {
    const same = recorded(earlier.files);
    if (await writeFolder(folder, new Map(), same)) return same;
  }
  const report = hasReport ? await reportOf(study, machinery) : undefined;
  const files = new Map<string, string | Buffer>([
    [RESULTS_FILE, resultsText],
    ...(await bulkFiles(study)),
    ...(report?.files ?? []),
  ]);
  const fresh = recorded(
    Object.fromEntries(Array.from(files, ([name, content]) => [name, checksum(content)])),
    report?.isWhole,
  );
  await writeFolder(folder, files, fresh);
  return fresh;
}
