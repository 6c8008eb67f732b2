// The lock file: JSON with a line for each file, headline and value, so that it diffs and merges by lines.
import fs from "fs-extra";
import writeFileAtomic from "write-file-atomic";
import { isFile, isPlainFile, systemReason } from "../io/files.js";
import { isRecord, type Json } from "../io/json.js";
import { byText, code } from "../messages/wording.js";
import { StudyError } from "../runtime/errors.js";
import { itemsOf, type Entry, type Figure, type Snapshot } from "./snapshot.js";
import { isArrayOf, isRecordOf, isText, readStored, refuse } from "./stored.js";

interface Lock {
  uqflow: string;
  set: Record<string, string>;
  files: Record<string, string>;
  warnings: string[];
  headlines: Record<string, Omit<Figure, "error"> & { error?: Json }>;
  hashes: Record<string, string>;
}

export function lockFileOf(study: string): string {
  return `${study}.lock`;
}

function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (!isRecord(value)) return JSON.stringify(value);
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${fields.map(([key, item]) => `"${key}": ${inline(item)}`).join(", ")} }`;
}

function formatLock({ version, set, files, warnings, results }: Snapshot): string {
  const block = ([open, close]: string, lines: string[]): string =>
    lines.length === 0 ? open + close : `${open}\n    ${lines.join(",\n    ")}\n  ${close}`;
  const record = (entries: (readonly [string, unknown])[]): string =>
    block(
      "{}",
      entries.map(([key, item]) => `${inline(key)}: ${inline(item)}`),
    );
  const sorted = (map: Map<string, string>): [string, string][] => [...map].sort(([a], [b]) => byText(a, b));
  const figures = [...results.values()]
    .flatMap((entry) => entry.figures)
    .map(
      ({ path, of, value, error, hash }) =>
        [path, { of, value, error: Array.isArray(value) ? error : error?.[0], hash }] as const,
    );
  return `{
  "format": 1,
  "uqflow": ${inline(version)},
  "set": ${record(sorted(set))},
  "files": ${record(sorted(files))},
  "warnings": ${block("[]", warnings.map(inline))},
  "headlines": ${record(figures)},
  "hashes": ${record(Array.from(results, ([name, { hash }]) => [name, hash]))}
}
`;
}

/** A lock that a merge or an editor has damaged is still ours to replace. */
export function requireLockable(file: string): void {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })) return;
  const text = isPlainFile(file) ? fs.readFileSync(file, "latin1") : undefined;
  if (text === undefined || !/"(uqflow|headlines)":|^\s*(\{\s*("format".*\s*.{0,9})?)?$/.test(text))
    refuse(
      `${code(file)} is not a lock file of uqflow, and \`--lock\` would replace it`,
      "move or delete it",
    );
}

export async function writeLock(file: string, snapshot: Snapshot): Promise<void> {
  requireLockable(file);
  const text = formatLock(snapshot);
  if (isFile(file) && fs.readFileSync(file, "utf8") === text) return;
  await writeFileAtomic(file, text).catch((error: unknown) => {
    throw StudyError.unplaced("failed", {
      message: `${code(file)} cannot be written: ${systemReason(error)}`,
      mend: "check the folder's permissions and free space",
    });
  });
}

function isFigure(figure: Json): boolean {
  if (!isRecord(figure)) return false;
  const { value, hash, error, of } = figure as Partial<typeof figure>;
  if (value === undefined) return isText(hash);
  const items = itemsOf(value);
  const errors = error === undefined ? items.map(() => 0) : itemsOf(error);
  return (
    !items.some(isRecord) &&
    errors.length === items.length &&
    errors.every((each) => each === "NaN" || (typeof each === "number" && each >= 0)) &&
    (of === undefined || (Number.isSafeInteger(of) && (of as number) > items.length))
  );
}

const PARTS = {
  uqflow: isText,
  set: isRecordOf(isText),
  files: isRecordOf(isText),
  warnings: isArrayOf(isText),
  headlines: isRecordOf(isFigure),
  hashes: isRecordOf(isText),
};

export function readLock(file: string): Snapshot {
  if (!isFile(file)) refuse(`there is no lock file ${code(file)}`, "write one with `uq run --lock`");
  const mend = "restore it from version control, or write it anew with `uq run --lock`";
  const lock = readStored<Lock>(file, PARTS, mend);
  const results = new Map(
    Object.entries(lock.hashes).map(([name, hash]): [string, Entry] => [name, { hash, figures: [] }]),
  );
  for (const [path, { value, hash, of, error }] of Object.entries(lock.headlines)) {
    const entry = results.get(path.split(/[.[]/)[0]);
    if (!entry)
      refuse(`${code(file)} is damaged: the headline ${code(path)} belongs to none of its \`hashes\``, mend);
    const errors = error === undefined ? undefined : (itemsOf(error) as Figure["error"]);
    entry.figures.push({
      path,
      field: path,
      ...(value === undefined ? { hash } : { value, of, error: errors }),
    });
  }
  return {
    version: lock.uqflow,
    set: new Map(Object.entries(lock.set)),
    files: new Map(Object.entries(lock.files)),
    warnings: lock.warnings,
    results,
  };
}
