// Reads a results folder, if it is whole.
import fs from "fs-extra";
import path from "node:path";
import { hasChecksum } from "../io/checksums.js";
import { isFile, systemReason } from "../io/files.js";
import { RESULTS_FILE, RUN_FILE } from "../io/folder/ownership.js";
import { isRecord } from "../io/json.js";
import { code } from "../messages/wording.js";
import type { RunRecord, StudyResults } from "../runtime/records.js";
import { isArrayOf, isRecordOf, isText, readStored, refuse } from "./stored.js";

export interface StoredRun {
  results: StudyResults;
  run: RunRecord & { hashes: { files: Record<string, string> } };
}

const MEND = "run the study again, into an empty folder";

const RESULTS_PARTS = {
  values: isRecord,
  warnings: isArrayOf((warning) => isRecord(warning) && isText(warning.code) && isText(warning.node)),
};

const RUN_PARTS = {
  versions: (versions: unknown) => isRecord(versions) && isText(versions.uqflow),
  set: (set: unknown) => set === undefined || isRecordOf(isText)(set),
  hashes: (hashes: unknown) =>
    isRecord(hashes) &&
    [hashes.sources, hashes.files].every(isRecordOf(isText)) &&
    Object.keys(hashes.files).includes(RESULTS_FILE) &&
    Object.keys(hashes.files).every((name) => /^[^/\\\0]+$/.test(name)),
  nodes: isRecordOf(
    (node) => isRecord(node) && isText(node.operator) && typeof (node.balanced_draws ?? 0) === "number",
  ),
};

function matches(file: string, checksum: string): boolean {
  try {
    return hasChecksum(file, [checksum]);
  } catch (error) {
    refuse(`${code(file)} cannot be read: ${systemReason(error)}`, "check the file's permissions");
  }
}

export function readResults(folder: string): StoredRun {
  const within = (name: string): string => path.join(folder, name);
  const notWhole = (cause: string): never =>
    refuse(`the results in ${code(folder)} are not whole: ${cause}`, MEND);
  if (!isFile(within(RESULTS_FILE)))
    refuse(
      fs.existsSync(folder)
        ? `${code(folder)} holds no ${RESULTS_FILE}`
        : `there is no folder ${code(folder)}`,
      "name a folder that `uq run` wrote, such as `results/study`",
    );
  const results = readStored<StudyResults>(within(RESULTS_FILE), RESULTS_PARTS, MEND);
  if (!isFile(within(RUN_FILE)))
    notWhole(`${RUN_FILE} is missing, as it is until a run has written everything`);
  const run = readStored<StoredRun["run"]>(within(RUN_FILE), RUN_PARTS, MEND);
  for (const [name, checksum] of Object.entries(run.hashes.files)) {
    if (!isFile(within(name))) notWhole(`${code(name)} is missing`);
    if (!matches(within(name), checksum))
      notWhole(`${code(name)} does not match ${RUN_FILE}, so it was edited or comes from another run`);
  }
  return { results, run };
}
