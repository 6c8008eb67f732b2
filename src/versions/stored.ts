// Reading a JSON file that we once wrote, and that anything may have happened to since.
import fs from "fs-extra";
import { systemReason } from "../io/files.js";
import { isRecord, type Json, type JsonRecord } from "../io/json.js";
import { code } from "../messages/wording.js";
import { StudyError } from "../runtime/errors.js";

const FORMAT = 1;
/** Far beyond any result, and far within the stack. */
const DEEPEST = 500;

export function refuse(message: string, mend: string): never {
  throw StudyError.unplaced("invalid", { message, mend });
}

export function isText(value: unknown): value is string {
  return typeof value === "string";
}

export function isRecordOf(isItem: (item: Json) => boolean): (value: unknown) => boolean {
  return (value) => isRecord(value) && Object.values(value).every(isItem);
}

export function isArrayOf(isItem: (item: Json) => boolean): (value: unknown) => boolean {
  return (value) => Array.isArray(value) && value.every(isItem);
}

/** We write no null, and no number that overflows. */
function isJson(value: unknown, depth = 0): boolean {
  if (typeof value !== "object") return typeof value !== "number" || Number.isFinite(value);
  return value !== null && depth < DEEPEST && Object.values(value).every((item) => isJson(item, depth + 1));
}

/** `parts` has a test for each field that is needed. Others are passed over, so a format can gain fields. */
export function readStored<Content>(
  file: string,
  parts: Record<string, (value: unknown) => boolean>,
  mend: string,
): Content {
  const damaged = (cause: string): never => refuse(`${code(file)} is damaged: ${cause}`, mend);
  let text: string;
  let content: unknown;
  try {
    const bytes = fs.readFileSync(file);
    // Windows PowerShell turns what is piped to a file into UTF-16.
    text = new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes);
  } catch (error) {
    refuse(`${code(file)} cannot be read: ${systemReason(error)}`, "check the file and its permissions");
  }
  try {
    content = JSON.parse(text);
  } catch {
    if (/^<{7}/m.test(text)) damaged("it holds an unresolved merge conflict");
    damaged(text.trim() === "" ? "it is empty" : "it is not JSON, or is cut short");
  }
  const format = isRecord(content) ? content.format : undefined;
  if (Number.isSafeInteger(format) && (format as number) > FORMAT)
    refuse(
      `${code(file)} has format ${format}, so a newer uqflow wrote it; this one reads format ${FORMAT}`,
      "update uqflow",
    );
  if (format !== FORMAT) damaged("it has no format number");
  for (const [name, isSound] of Object.entries(parts)) {
    const part = (content as JsonRecord)[name];
    if (!isJson(part) || !isSound(part)) damaged(`its ${code(name)} is missing or malformed`);
  }
  return content as Content;
}
