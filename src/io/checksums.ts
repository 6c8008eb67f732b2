// Hashes of files. Those in run.json and in a lock file belong to their formats.
import fs from "fs-extra";
import { createHash, hash } from "node:crypto";

const CHECKSUM_DIGITS = 32;
/** In a larger file the line ends count like any other byte. */
export const LARGEST_TEXT = 2 ** 28;

const known = new Map<string, { stamp: string; hash: string }>();

/** A file is read again only if it has been touched. */
export function fileHash(file: string): string {
  const { size, mtimeNs, ctimeNs, ino } = fs.statSync(file, { bigint: true });
  const stamp = [size, mtimeNs, ctimeNs, ino].join();
  // Two quick edits can share a time stamp.
  if (known.get(file)?.stamp === stamp && Date.now() - Number(ctimeNs / 1_000_000n) > 50)
    return known.get(file)!.hash;
  const [hash, chunk, descriptor] = [
    createHash("sha256"),
    Buffer.alloc(Math.min(Number(size) + 1, 2 ** 22)),
    fs.openSync(file, "r"),
  ];
  try {
    for (let length; (length = fs.readSync(descriptor, chunk, 0, chunk.length, null)) > 0;)
      hash.update(chunk.subarray(0, length));
  } finally {
    fs.closeSync(descriptor);
  }
  return known.set(file, { stamp, hash: hash.digest("hex") }).get(file)!.hash;
}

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
