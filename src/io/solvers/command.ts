// One run of a program, in a folder of its own. No shell is involved.
import fs from "fs-extra";
import { spawn } from "node:child_process";
import path from "node:path";
import { Problem } from "../../messages/diagnostic.js";
import { code, local, megabytes } from "../../messages/wording.js";
import { fileHash } from "../checksums.js";
import { decode } from "../encoding.js";
import { isFile, LARGEST_FILE, systemReason } from "../files.js";
import { dakotaParameters, fillTemplate, readDakotaResults, readJsonOutputs } from "./formats.js";
import type { CommandSolver, Inputs, Outcome } from "./solver.js";

const FILES = { json: ["inputs.json", "outputs.json"], dakota: ["params.in", "results.out"] };
export const RESERVED_FILES = [...Object.values(FILES).flat(), "stdout.txt", "stderr.txt"];
/** A failure with less room than this is put down to the disk. */
const LEAST_FREE_BYTES = 2 ** 16;

function prepare(solver: CommandSolver, inputs: Inputs, folder: string): void {
  fs.mkdirSync(folder, { recursive: true });
  for (const { source, target, hash, isTemplate } of solver.files) {
    if (!isFile(source) || fileHash(source) !== hash)
      throw new Problem(`${code(target)} has changed since the study was checked`, "run the study again");
    const file = path.join(folder, target);
    if (target.includes("/")) fs.mkdirSync(path.dirname(file), { recursive: true });
    // Latin-1 keeps every byte, whatever the template's encoding.
    if (isTemplate)
      fs.writeFileSync(file, fillTemplate(fs.readFileSync(source, "latin1"), target, inputs), {
        encoding: "latin1",
        mode: fs.statSync(source).mode,
      });
    else fs.copyFileSync(source, file, fs.constants.COPYFILE_FICLONE);
  }
  fs.writeFileSync(
    path.join(folder, FILES[solver.format][0]),
    solver.format === "json" ? `${JSON.stringify(inputs)}\n` : dakotaParameters(inputs, solver),
  );
}

const running = new Set<number>();

/** The program leads a process group, so this ends all that it started. */
function endGroup(pid: number): void {
  try {
    process.kill(process.platform === "win32" ? pid : -pid, "SIGKILL");
  } catch {
    // They have all ended.
  }
}

process.on("exit", () => running.forEach(endGroup));

/** Undefined if the program ended well. */
function execute(
  { argv: [program, ...args], format, timeout }: CommandSolver,
  folder: string,
  signal: AbortSignal,
): Promise<Outcome | undefined> {
  signal.throwIfAborted();
  const logs = ["stdout.txt", "stderr.txt"].map((name) => fs.openSync(path.join(folder, name), "w"));
  const child = spawn(program, format === "dakota" ? [...args, ...FILES.dakota] : args, {
    cwd: folder,
    detached: true,
    stdio: ["ignore", ...logs],
    env: { ...process.env, PWD: folder },
  });
  logs.forEach((descriptor) => fs.closeSync(descriptor));
  return new Promise((resolve, reject) => {
    child.once("error", ({ code: cause }: NodeJS.ErrnoException) => {
      const mend =
        cause === "EACCES"
          ? "make it executable, or start the list with its interpreter"
          : "check its name and its `#!` line; a file of the study's is written `./name`";
      reject(
        new Problem(
          `the program ${code(program)} cannot be started: ${cause === "ENOENT" ? "it was not found" : cause === "EACCES" ? "permission denied" : cause}`,
          mend,
        ),
      );
    });
    const { pid } = child;
    if (pid === undefined) return;
    running.add(pid);
    let isLate = false;
    const stop = (): void => endGroup(pid);
    const timer = timeout && setTimeout(() => ((isLate = true), stop()), 1000 * timeout);
    signal.addEventListener("abort", stop);
    child.once("exit", (status, killer) => {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      stop();
      running.delete(pid);
      if (status === 0) resolve(undefined);
      else if (signal.aborted) reject(signal.reason);
      else if (isLate) resolve({ failure: `it timed out after ${timeout} s` });
      else
        resolve(
          killer
            ? {
                failure: `it was ended by ${killer}`,
                isPassing: ["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP"].includes(killer),
              }
            : { failure: `it exited with status ${status}` },
        );
    });
  });
}

function readOutputs(solver: CommandSolver, folder: string): Outcome {
  const [, name] = FILES[solver.format];
  if (!isFile(path.join(folder, name))) return { failure: `it wrote no ${code(name)}` };
  if (fs.statSync(path.join(folder, name)).size > LARGEST_FILE)
    return { failure: `its ${code(name)} is larger than ${megabytes(LARGEST_FILE)}` };
  return (solver.format === "json" ? readJsonOutputs : readDakotaResults)(
    decode(fs.readFileSync(path.join(folder, name))),
    solver,
  );
}

const NOT_FOUND = /no module named|no such file|cannot (find|open)|can't open|not found/i;

function lastWords(folder: string): string {
  for (const name of ["stderr.txt", "stdout.txt"]) {
    const [descriptor, tail] = [fs.openSync(path.join(folder, name), "a+"), Buffer.alloc(300)];
    const length = fs.readSync(
      descriptor,
      tail,
      0,
      tail.length,
      Math.max(fs.fstatSync(descriptor).size - tail.length, 0),
    );
    fs.closeSync(descriptor);
    const lines = tail
      .toString("utf8", 0, length)
      .trim()
      .split(/\s*\n\s*/);
    const words = lines.slice(-2).join(" / ");
    const hint = NOT_FOUND.test(words)
      ? " (a run's folder holds only the files that the command names, and those in `files`)"
      : "";
    if (words) return `, and its output ends "${words}"${hint}`;
  }
  return "";
}

export type RunPlaces = Record<"scratch" | "root" | "kept", string>;

/**
 * Runs once in `scratch`, a new folder, which is then removed. If the run fails, that becomes `kept` within `root`.
 * What is wrong with the machine, not with the run, is thrown.
 */
export async function runCommand(
  solver: CommandSolver,
  inputs: Inputs,
  { scratch, root, kept }: RunPlaces,
  signal: AbortSignal,
): Promise<Outcome> {
  try {
    prepare(solver, inputs, scratch);
    const outcome = (await execute(solver, scratch, signal)) ?? readOutputs(solver, scratch);
    if ("values" in outcome) return outcome;
    const { bavail, bsize } = fs.statfsSync(scratch);
    if (bavail * bsize < LEAST_FREE_BYTES) throw new Error("no space left on device");
    const words = lastWords(scratch);
    fs.moveSync(scratch, path.join(root, kept), { overwrite: true });
    return {
      ...outcome,
      failure: `${outcome.failure}; its folder is kept in the cache, as ${local(root + path.sep)}${kept}${local(words)}`,
    };
  } catch (error) {
    if (error instanceof Problem || signal.aborted) throw error;
    throw new Problem(
      `a run's folder in ${root} cannot be written: ${systemReason(error)}`,
      "make room or choose another `--cache`, and run again: finished runs are kept",
    );
  } finally {
    try {
      fs.rmSync(scratch, { recursive: true, force: true });
    } catch {
      // `uq clean` removes what is left.
    }
  }
}
