// Which files of a results folder a run wrote. A name in a list proves nothing: the content must show it.
import fs from "fs-extra";
import path from "node:path";
import { isPlainFile } from "../files.js";

export const RESULTS_FILE = "results.json";
export const RUN_FILE = "run.json";

/** Whether a run could give a file this name. It cannot lead out of the folder. */
function isResultName(name: string): boolean {
  return name === RESULTS_FILE || /^[^/\\:\0]{1,200}\.(csv|nc|svg|html)$/.test(name);
}

/** The checksums that these copies of run.json give each file. A damaged copy gives none. */
export function recordedChecksums(records: string[]): Map<string, string[]> {
  const known = new Map<string, string[]>();
  for (const file of records.filter(isPlainFile)) {
    const record = fs.readJsonSync(file, { throws: false }) as { hashes?: { files?: object } } | null;
    for (const [name, sum] of Object.entries(record?.hashes?.files ?? {}))
      if (isResultName(name) && typeof sum === "string") known.set(name, [...(known.get(name) ?? []), sum]);
  }
  return known;
}

function headOf(file: string): string {
  const [bytes, descriptor] = [Buffer.alloc(500), fs.openSync(file, "r")];
  try {
    return bytes.toString("latin1", 0, fs.readSync(descriptor, bytes, 0, bytes.length, 0));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Whether a file starts as only ours do. One that was cut short within that start counts too. */
export function bearsOurMark(file: string): boolean {
  const [name, head] = [path.basename(file), headOf(file)];
  if (name === RESULTS_FILE || name === RUN_FILE) {
    const start = `{"format":1,"${name === RUN_FILE ? 'versions":{"uqflow"' : 'values":{'}`;
    const bare = head.replace(/\s/g, "").replace(/^\{"format":\d+/, '{"format":1');
    return bare.startsWith(start) || start.startsWith(bare);
  }
  if (name.endsWith(".html")) return head.includes('<meta name="generator" content="uqflow"');
  return name.endsWith(".svg") ? head.includes("uqflow") : head.startsWith("# model = uqflow\n");
}
