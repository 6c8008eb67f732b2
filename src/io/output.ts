import fs from "fs-extra";
import path from "node:path";
import { recordedChecksums, RESULTS_FILE, RUN_FILE } from "./folder/ownership.js";
import { replaceResults } from "./folder/write.js";

export type Json = number | string | boolean | Json[] | { [key: string]: Json };

/** Indented, with each row of numbers on one line, so that two result files diff well. */
export function formatJson(value: unknown, indent = ""): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value) && value.every((item) => typeof item !== "object"))
    return `[${value.map((item) => JSON.stringify(item)).join(", ")}]`;
  const inner = `${indent}  `;
  const lines = Object.entries(value).map(
    ([key, item]) =>
      `${inner}${Array.isArray(value) ? "" : `${JSON.stringify(key)}: `}${formatJson(item, inner)}`,
  );
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  return lines.length === 0 ? open + close : `${open}\n${lines.join(",\n")}\n${indent}${close}`;
}

/** Numbers that go to a CSV file. Each group holds `labels.length` numbers for every row. */
export interface BulkTable {
  rows: number;
  groups: { labels: string[]; values: Float64Array }[];
}

function csvCell(text: string): string {
  // A leading quote mark keeps a spreadsheet from running a name as a formula.
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function formatCsv({ rows, groups }: BulkTable): Buffer {
  const chunks = [Buffer.from(`${groups.flatMap(({ labels }) => labels.map(csvCell)).join(",")}\n`)];
  let text = "";
  for (let row = 0; row < rows; row++) {
    let line = "";
    for (const { labels, values } of groups)
      for (let j = 0; j < labels.length; j++) line += `,${values[row * labels.length + j]}`;
    text += `${line.slice(1)}\n`;
    if (text.length < 1e6 && row < rows - 1) continue;
    chunks.push(Buffer.from(text));
    text = "";
  }
  return Buffer.concat(chunks);
}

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
