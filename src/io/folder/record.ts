// A folder's run.json, which lists the other files.
import fs from "fs-extra";
import path from "node:path";
import { formatJson } from "../json.js";
import { recordedChecksums, RESULTS_FILE, RUN_FILE } from "./ownership.js";
import { replaceResults } from "./write.js";

type Checksums = Record<string, string>;

/** What the folder's run.json says of its files, if it can be read. */
export function earlierRecord(folder: string): { recipe: unknown; files: Checksums } | undefined {
  const file = path.join(folder, RUN_FILE);
  try {
    const { recipe } = (fs.readJsonSync(file) as { hashes: { recipe?: unknown } }).hashes;
    const files = Object.fromEntries(Array.from(recordedChecksums([file]), ([name, [sum]]) => [name, sum]));
    return RESULTS_FILE in files ? { recipe, files } : undefined;
  } catch {
    return undefined;
  }
}

/** Puts a run's record in a folder, with the files that it lists. False, with no change, if one is neither given nor there already. */
export function writeFolder(
  folder: string,
  files: Map<string, string | Buffer>,
  record: { hashes: { files?: Checksums } },
): Promise<boolean> {
  return replaceResults(
    folder,
    new Map(files).set(RUN_FILE, `${formatJson(record)}\n`),
    new Map(Object.entries(record.hashes.files ?? {})),
  );
}
