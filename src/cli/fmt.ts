import fs from "fs-extra";
import writeFileAtomic from "write-file-atomic";
import { existingStudy, readText, systemReason } from "../io/files.js";
import { format } from "../language/format/format.js";
import { Problem } from "../messages/diagnostic.js";
import { code } from "../messages/wording.js";
import { printable } from "../report/terminal.js";
import { StudyError } from "../runtime/errors.js";
import { EXIT, print, printError } from "./print.js";

/** Of several files' statuses, the first of these counts. */
const GRAVEST_FIRST = [EXIT.invalid, EXIT.failed, EXIT.assertFailed];

/** How to write a text as the file is written: the encoding and the mark that give back its very bytes. */
async function encoderOf(file: string, text: string, bytes: Buffer): Promise<(text: string) => Buffer> {
  const { default: iconv } = await import("iconv-lite");
  const encoder = ["utf8", "utf16le", "utf16be", "windows1252"]
    .flatMap((encoding) =>
      [false, true].map((addBOM) => (own: string) => iconv.encode(own, encoding, { addBOM })),
    )
    .find((encode) => encode(text).equals(bytes));
  if (encoder) return encoder;
  throw new Problem(
    `${code(file)} mixes encodings, so writing it again would lose characters`,
    "save it as UTF-8",
  );
}

async function replace(file: string, real: string, bytes: Buffer): Promise<void> {
  try {
    // An atomic write asks only for the folder's permission.
    await fs.access(real, fs.constants.W_OK);
    await writeFileAtomic(real, bytes);
  } catch (error) {
    throw StudyError.unplaced("failed", {
      message: `${code(file)} cannot be written: ${systemReason(error)}`,
      mend: "check the permissions of the file and of its folder",
    });
  }
}

/** Says whether the file's layout differs from the standard one. */
async function formatFile(file: string, writes: boolean): Promise<boolean> {
  const real = existingStudy(file);
  if (!/\.uq$/i.test(file))
    throw new Problem(`${code(file)} is not a .uq file`, "`uq fmt` lays out studies only");
  const written = readText(real);
  const { text, diagnostics } = format(file, written);
  if (diagnostics.length > 0) throw StudyError.of("invalid", diagnostics);
  if (text === written) return false;
  const encode = await encoderOf(file, written, await fs.readFile(real));
  if (writes) await replace(file, real, encode(text));
  return true;
}

export async function fmtCommand(files: string[], { check }: { check?: boolean }): Promise<number> {
  const statuses = new Set<number>();
  for (const file of files) {
    try {
      if (!(await formatFile(file, !check))) continue;
      print(printable(file));
      if (check) statuses.add(EXIT.assertFailed);
    } catch (thrown) {
      const error = thrown instanceof Problem ? StudyError.unplaced("invalid", thrown) : thrown;
      if (!(error instanceof StudyError)) throw error;
      printError(error.message);
      statuses.add(EXIT[error.kind]);
    }
  }
  if (statuses.has(EXIT.assertFailed)) printError("`uq fmt` would change the files that are listed.");
  return GRAVEST_FIRST.find((status) => statuses.has(status)) ?? EXIT.done;
}
