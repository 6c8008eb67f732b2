import { checksum, RUN_FILE } from "./folder/ownership.js";
import { replaceResults } from "./folder/write.js";

export { RUN_FILE };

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

/** Puts a run's files in a folder. It adds the others' checksums to run.json, and gives them. */
export async function writeFolder(
  folder: string,
  files: Map<string, string | Buffer>,
): Promise<Record<string, string>> {
  const others = new Map([...files].filter(([name]) => name !== RUN_FILE));
  const record = JSON.parse(String(files.get(RUN_FILE))) as { hashes: { files: Record<string, string> } };
  record.hashes.files = Object.fromEntries(
    Array.from(others, ([name, content]) => [name, checksum(content)]),
  );
  await replaceResults(
    folder,
    others.set(RUN_FILE, `${formatJson(record)}\n`),
    new Map(Object.entries(record.hashes.files)),
  );
  return record.hashes.files;
}
