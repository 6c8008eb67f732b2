// Replaces a run's files so that a folder with a run.json is always whole. All are first written aside, where a full
// disk harms nothing. Then run.json is taken away, the files are renamed into place, and the new run.json comes last.
import fs from "fs-extra";
import path from "node:path";
import { Problem } from "../../messages/diagnostic.js";
import { code, list } from "../../messages/wording.js";
import { fileChecksum, hasChecksum } from "../checksums.js";
import { isPlainFile, systemReason } from "../files.js";
import { bearsOurMark, recordedChecksums, RESULTS_FILE, RUN_FILE } from "./ownership.js";
import { abandon, takeTurn, type Turn } from "./turns.js";

/** In a stage: the run.json that was taken away. After a kill, it and the new one tell whose the files are. */
const EARLIER_RECORD = "earlier-run.json";
const RECORDS = [RUN_FILE, EARLIER_RECORD];

/** Why a file that is in the way may not be replaced. */
function objection(file: string, recorded: string[]): string | undefined {
  const status = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!status) return undefined;
  if (!status.isFile())
    return `is ${status.isSymbolicLink() ? "a symbolic link" : status.isDirectory() ? "a folder" : "not a plain file"}`;
  if (hasChecksum(file, recorded)) return undefined;
  // A figure keeps its mark when someone works on it.
  if (recorded.length > 0 && path.basename(file) !== RESULTS_FILE)
    return "has been changed since a run wrote it";
  return bearsOurMark(file) ? undefined : "is not known to come from a run";
}

function writeDurably(file: string, content: string | Buffer): void {
  fs.writeFileSync(file, content, { flag: "wx", flush: true });
}

function replace(
  folder: string,
  files: Map<string, string | Buffer>,
  checksums: Map<string, string>,
  { stage, abandoned }: Turn,
): boolean {
  const placed = (name: string): string => path.join(folder, name);
  const recorded = recordedChecksums([
    placed(RUN_FILE),
    ...abandoned.flatMap((other) => RECORDS.map((name) => path.join(other, name))),
  ]);
  const stale = [...recorded.keys()].filter(
    (name) =>
      !checksums.has(name) && isPlainFile(placed(name)) && hasChecksum(placed(name), recorded.get(name)!),
  );
  // Some file systems do not tell cases apart, so there a stale file may be the one that a new name finds.
  const isStale = (name: string): boolean =>
    stale.some((old) => old.toLowerCase() === name.toLowerCase()) && !fs.readdirSync(folder).includes(name);
  const changed = [...checksums.keys()].filter(
    (name) =>
      isStale(name) || !isPlainFile(placed(name)) || fileChecksum(placed(name)) !== checksums.get(name),
  );
  if (!changed.every((name) => files.has(name))) {
    fs.removeSync(stage);
    return false;
  }
  const [first, ...further] = [RUN_FILE, ...changed].flatMap((name) => {
    const reason = isStale(name) ? undefined : objection(placed(name), recorded.get(name) ?? []);
    return reason ? [{ name, reason }] : [];
  });
  if (first)
    throw new Problem(
      `${code(placed(first.name))} ${first.reason}, and the results would replace it`,
      `move or delete ${list(["it", ...further.map(({ name }) => code(name))])}, or choose another folder with \`--out\``,
    );

  for (const other of abandoned) {
    for (const name of fs.readdirSync(other))
      if (!RECORDS.includes(name)) fs.removeSync(path.join(other, name));
    abandon(other);
  }
  for (const name of [...changed, RUN_FILE]) writeDurably(path.join(stage, name), files.get(name)!);

  if (changed.length + stale.length > 0) {
    if (fs.existsSync(placed(RUN_FILE))) fs.renameSync(placed(RUN_FILE), path.join(stage, EARLIER_RECORD));
    else writeDurably(path.join(stage, EARLIER_RECORD), "");
  }
  for (const name of stale) fs.rmSync(placed(name), { force: true });
  for (const name of [...changed, RUN_FILE]) fs.renameSync(path.join(stage, name), placed(name));
  for (const each of [...abandoned, stage]) fs.removeSync(each);
  return true;
}

/**
 * Writes the files whose bytes have changed, and removes those of the last run that this one does not write.
 * `checksums` are those that run.json lists: one for each of the other files. False if one of those is needed and not given.
 */
export async function replaceResults(
  folder: string,
  files: Map<string, string | Buffer>,
  checksums: Map<string, string>,
): Promise<boolean> {
  try {
    await fs.ensureDir(folder);
    const turn = await takeTurn(folder);
    try {
      return replace(folder, files, checksums, turn);
    } catch (error) {
      if (fs.existsSync(path.join(turn.stage, EARLIER_RECORD))) abandon(turn.stage);
      else fs.removeSync(turn.stage);
      throw error;
    }
  } catch (error) {
    if (error instanceof Problem) throw error;
    const isFull = ["ENOSPC", "EDQUOT", "EFBIG"].includes((error as NodeJS.ErrnoException).code ?? "");
    throw new Problem(
      `the results cannot be written to ${code(folder)}: ${systemReason(error)}`,
      `${isFull ? "make room, or " : ""}choose another folder with \`--out\``,
    );
  }
}
