// Which files of a results folder a run wrote. A name in a list proves nothing: the content must show it.
import fs from "fs-extra";
import { hash } from "node:crypto";
import path from "node:path";
import { fileHash } from "../solvers/files.js";

export const RESULTS_FILE = "results.json";
export const RUN_FILE = "run.json";

const CHECKSUM_DIGITS = 32;
const LARGEST_TEXT = 2 ** 28;

export function checksum(content: string | Buffer): string {
  return hash("sha256", content).slice(0, CHECKSUM_DIGITS);
}

export function fileChecksum(file: string): string {
  return fileHash(file).slice(0, CHECKSUM_DIGITS);
}

/** Git for Windows changes the line ends of the files that it checks out. */
export function hasChecksum(file: string, accepted: readonly string[]): boolean {
  if (accepted.length === 0) return false;
  if (accepted.includes(fileChecksum(file))) return true;
  if (fs.statSync(file).size > LARGEST_TEXT) return false;
  const text = fs.readFileSync(file, "latin1").replaceAll("\r\n", "\n");
  return accepted.includes(checksum(Buffer.from(text, "latin1")));
}

/** A link is not followed. */
export function isPlainFile(file: string): boolean {
  return fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
}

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
