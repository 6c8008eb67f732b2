import path from "node:path";
import fs from "fs-extra";
import { Problem } from "../messages/diagnostic.js";
import { code, nearest } from "../messages/wording.js";

export function isFile(file: string): boolean {
  try {
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The problem of a path that names no file, with a neighbour that may have been meant. */
function missingFile(written: string, file: string, rule: string): Problem {
  const folder = path.dirname(file);
  const name = path.basename(file);
  const neighbours = fs.existsSync(folder) && !isFile(folder) ? fs.readdirSync(folder).sort() : [];
  if (neighbours.includes(name)) return new Problem(`${code(written)} is a folder`, "name a file in it");
  const near = neighbours.find((other) => path.parse(other).name === name) ?? nearest(name, neighbours);
  return new Problem(
    `there is no file ${code(written)}`,
    near ? `did you mean ${code(written.slice(0, -name.length) + near)}?` : rule,
  );
}

/** The file that a path in a study names, relative to `folder`. */
export function existingFile(
  written: string,
  folder: string,
  rule = "a path starts from the folder of the file that holds it",
): string {
  const file = path.resolve(folder, written);
  if (!isFile(file)) throw missingFile(written, file, rule);
  return fs.realpathSync(file);
}

const LARGEST_TEXT = 256 * 2 ** 20;

/** The operating system's complaint, without its code and path. */
export function systemReason(error: unknown): string {
  const { message } = error as Error;
  return /^[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

/** A byte-order mark decides the encoding. Without one it is UTF-8 if it can be, and Windows-1252 if not. */
export function decode(bytes: Buffer): string {
  const head = bytes.subarray(0, 200);
  const zerosAt = (parity: number): boolean =>
    head.filter((byte, i) => byte === 0 && i % 2 === parity).length > head.length / 4;
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || zerosAt(1))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || zerosAt(0))
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder("utf-8").decode(bytes);
    const counted = (pattern: RegExp): number => lenient.match(pattern)?.length ?? 0;
    // A stray byte does not outvote the sound characters around it.
    if (counted(/[\u0080-\uFFFC]/g) > counted(/\uFFFD/g)) return lenient;
    // Streaming avoids a shortcut in Node 20 that reads Windows-1252 as Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

export function readText(file: string): string {
  const name = code(path.basename(file));
  let text: string | undefined;
  try {
    if (fs.statSync(file).size <= LARGEST_TEXT) text = decode(fs.readFileSync(file));
  } catch (error) {
    throw new Problem(`${name} cannot be read: ${systemReason(error)}`, "check the file's permissions");
  }
  if (text === undefined)
    throw new Problem(`${name} is larger than 256 MB`, "cut it down to what the study needs");
  if (text.includes("\0"))
    throw new Problem(`${name} is not a text file`, "save it as plain text; a table as CSV");
  return text;
}
