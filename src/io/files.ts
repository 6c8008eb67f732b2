import fs from "fs-extra";
import path from "node:path";
import { Problem } from "../messages/diagnostic.js";
import { code, megabytes, nearest } from "../messages/wording.js";
import { decode } from "./encoding.js";

function statusOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file);
  } catch {
    return undefined;
  }
}

export function isFile(file: string): boolean {
  return statusOf(file)?.isFile() ?? false;
}

export function isFolder(file: string): boolean {
  return statusOf(file)?.isDirectory() ?? false;
}

/** A link is not followed. */
export function isPlainFile(file: string): boolean {
  return fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** The problem of a path that names no file, with a neighbour that may have been meant. */
function missingFile(written: string, file: string, rule: string): Problem {
  const folder = path.dirname(file);
  const name = path.basename(file);
  const neighbours = namesIn(folder);
  if (isFolder(file)) return new Problem(`${code(written)} is a folder`, "name a file in it");
  if (neighbours.includes(name))
    return new Problem(`${code(written)} is a broken link, a pipe or a device`, "name an ordinary file");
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

/** The study that the command line names. */
export function existingStudy(written: string): string {
  return existingFile(written, process.cwd(), "give the path of a .uq file");
}

/** The operating system's complaint, without its code and path. */
export function systemReason(error: unknown): string {
  const { message } = error as Error;
  return /^[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

export const LARGEST_FILE = 256 * 2 ** 20;

export function readBytes(file: string): Buffer {
  const name = code(path.basename(file));
  try {
    if (fs.statSync(file).size <= LARGEST_FILE) return fs.readFileSync(file);
  } catch (error) {
    throw new Problem(`${name} cannot be read: ${systemReason(error)}`, "check the file's permissions");
  }
  throw new Problem(
    `${name} is larger than ${megabytes(LARGEST_FILE)}`,
    "cut it down to what the study needs",
  );
}

export function readText(file: string): string {
  const text = decode(readBytes(file));
  if (text.includes("\0"))
    throw new Problem(`${code(path.basename(file))} is not a text file`, "save it as plain text");
  return text;
}
