import fs from "fs-extra";
import path from "node:path";
import writeFileAtomic from "write-file-atomic";
import { Problem } from "../messages/diagnostic.js";
import { code } from "../messages/wording.js";
import { isFile, systemReason } from "./files.js";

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

export const RUN_FILE = "run.json";

/** The files that an earlier run says it wrote here. */
async function ownFiles(folder: string): Promise<string[]> {
  const { files } = ((await fs.readJson(path.join(folder, RUN_FILE)).catch(() => undefined)) ?? {}) as {
    files?: unknown;
  };
  return Array.isArray(files)
    ? files.filter((file) => typeof file === "string" && file === path.basename(file))
    : [];
}

/** For when the run's record is gone. */
function bearsOurMark(file: string): boolean {
  return (
    !file.endsWith(".csv") &&
    /^$|^\{\s*"format":\s*\d|<meta name="generator" content="uqflow">/.test(
      fs.readFileSync(file, "latin1").slice(0, 500),
    )
  );
}

/**
 * Replaces each file atomically, and removes those of the last run that this one does not write. The
 * run's record goes first, since it is what marks a file as ours.
 */
export async function writeFolder(folder: string, files: Map<string, string | Buffer>): Promise<void> {
  const earlier = await ownFiles(folder);
  const foreign = [...files.keys()].find(
    (name) =>
      !earlier.includes(name) && isFile(path.join(folder, name)) && !bearsOurMark(path.join(folder, name)),
  );
  if (foreign)
    throw new Problem(
      `${code(path.join(folder, foreign))} was not written by a run, and would be overwritten`,
      "move it, or choose another folder with `--out`",
    );
  try {
    await fs.ensureDir(folder);
    for (const name of earlier) if (!files.has(name)) await fs.rm(path.join(folder, name), { force: true });
    for (const name of new Set([RUN_FILE, ...files.keys()]))
      await writeFileAtomic(path.join(folder, name), files.get(name)!);
  } catch (error) {
    throw new Problem(
      `the results cannot be written to ${code(folder)}: ${systemReason(error)}`,
      "choose another folder with `--out`",
    );
  }
}
