// The files that make a program what it is.
import fs from "fs-extra";
import path from "node:path";
import { Problem } from "../../messages/diagnostic.js";
import { code, megabytes } from "../../messages/wording.js";
import { fileHash } from "../checksums.js";
import { existingFile, isFile, isFolder, LARGEST_FILE, systemReason } from "../files.js";
import type { SolverFile } from "./solver.js";

/** An installed program belongs to the machine, but a script belongs to the study wherever it lies. */
export const SCRIPT_ENDING = /\.(py|[cm]?[jt]s|sh|R|jl|m|pl|rb|jar)$/;

/** A file keeps its path within the study's folder; one from outside lands at the top. A folder stands for all that it holds. */
export function solverFiles(
  written: string,
  folder: string,
  isTemplate = false,
  name?: string,
): SolverFile[] {
  const whole = path.resolve(folder, written);
  const inside = path.relative(folder, whole);
  const target =
    name ??
    (inside.startsWith("..") || path.isAbsolute(inside) ? path.basename(whole) : inside).replaceAll(
      path.sep,
      "/",
    );
  if (isFolder(whole)) {
    if (
      path
        .relative(whole, folder)
        .split(path.sep)
        .every((step) => step !== "..")
    )
      throw new Problem(
        `${code(written)} holds the study itself, with its results and its cache`,
        "list the program's own files, or keep them in a folder of their own",
      );
    return fs
      .readdirSync(whole)
      .sort()
      .filter((entry) => entry !== "__pycache__")
      .flatMap((entry) => solverFiles(path.join(written, entry), folder, isTemplate, `${target}/${entry}`));
  }
  const source = existingFile(written, folder);
  if (isTemplate && fs.statSync(source).size > LARGEST_FILE)
    throw new Problem(
      `the template ${code(written)} is larger than ${megabytes(LARGEST_FILE)}`,
      "keep what never changes in a file of its own, under `files`",
    );
  try {
    return [{ source, target, hash: fileHash(source), isTemplate }];
  } catch (error) {
    throw new Problem(
      `${code(written)} cannot be read: ${systemReason(error)}`,
      "check the file's permissions",
    );
  }
}

/** The file that a program's name stands for, if this machine has it. */
export function onPath(program: string): string | undefined {
  if (program.includes("/")) return path.isAbsolute(program) && isFile(program) ? program : undefined;
  return (process.env.PATH ?? "")
    .split(path.delimiter)
    .filter(path.isAbsolute)
    .map((folder) => path.join(folder, program))
    .find(isFile);
}
