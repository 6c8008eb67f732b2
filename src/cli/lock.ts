// `uq run --lock` and `uq verify`.
import fs from "fs-extra";
import os from "node:os";
import path from "node:path";
import { withMachinery, type RunOptions } from "../api.js";
import { existingStudy } from "../io/files.js";
import { Problem } from "../messages/diagnostic.js";
import { code } from "../messages/wording.js";
import { BUILTINS } from "../operators/index.js";
import { printable } from "../report/terminal.js";
import { isCacheFolder } from "../runtime/cache.js";
import { StudyError } from "../runtime/errors.js";
import type { Workers } from "../runtime/workers.js";
import { headlines } from "../versions/headlines.js";
import { StudyInputs } from "../versions/inputs.js";
import { lockFileOf, readLock, requireLockable, writeLock } from "../versions/lock.js";
import { readResults } from "../versions/results.js";
import { snapshotOf, type Snapshot } from "../versions/snapshot.js";
import { refuse } from "../versions/stored.js";
import { summarise, type Summary } from "../versions/summary.js";
import { follow } from "./follow.js";
import { EXIT, print, printError, printWarnings } from "./print.js";

export type VerifyFlags = Pick<RunOptions, "set" | "jobs" | "cache" | "executor" | "sbatch">;

type Ran = Awaited<ReturnType<typeof follow>>;

/** A folder for one run's cache. Only the folders of failed solver runs outlast it, since messages point to them. */
async function withScratch<Result>(
  file: string,
  { executor }: RunOptions,
  use: (scratch: string) => Promise<Result>,
): Promise<Result> {
  // A cluster's nodes do not see this machine's temporary folder.
  const scratch = fs.mkdtempSync(
    path.resolve(executor === "slurm" ? path.dirname(file) : os.tmpdir(), ".uq-work-"),
  );
  try {
    return await use(scratch);
  } finally {
    const failed = path.join(scratch, "failed");
    const hasFailed = fs.existsSync(failed) && fs.readdirSync(failed).length > 0;
    for (const name of hasFailed ? fs.readdirSync(scratch) : [""])
      if (name !== "failed") await fs.remove(path.join(scratch, name));
  }
}

/** What a lock would say of a run that has ended. */
async function snapshotAfter(
  { outcome }: Ran,
  inputs: StudyInputs,
  file: string,
  options: RunOptions,
  workers: Workers,
): Promise<Snapshot> {
  const stored = readResults(outcome.folder!);
  if (stored.run.hashes.results !== outcome.run.hashes.results)
    throw StudyError.unplaced("failed", {
      message: `another run has replaced the results in ${code(outcome.folder!)}`,
      mend: "run again once it has ended",
    });
  await withMachinery(file, options, workers, (machinery) => inputs.finish(machinery));
  const set = Object.entries(options.set ?? {}).map(([name, text]) => [name, text.trim()] as const);
  return { ...headlines(snapshotOf(stored)), files: inputs.hashes(), set: new Map(set) };
}

/** Gives the lock file's path too, unless an assert failed. */
export async function runAndLock(
  file: string,
  flags: RunOptions,
  workers: Workers,
): Promise<Ran & { lock?: string }> {
  const inputs = await StudyInputs.find(file, flags.set ?? {}, BUILTINS);
  const lock = lockFileOf(file);
  inputs.requirePortableSettings();
  requireLockable(lock);
  const runWith = async (options: RunOptions): Promise<Ran & { lock?: string }> => {
    const ran = await follow(file, options, workers, flags.cache !== false);
    if (ran.outcome.failedAsserts.length > 0) return ran;
    const snapshot = await snapshotAfter(ran, inputs, file, options, workers);
    inputs.requirePortableSettings();
    await writeLock(lock, snapshot);
    return { ...ran, lock };
  };
  return flags.cache === false
    ? withScratch(file, flags, (cache) => runWith({ ...flags, cache }))
    : runWith(flags);
}

/** Lends a scratch cache the solver runs of another, and none of its nodes. */
function shareRuns(cache: string, scratch: string): void {
  if (!isCacheFolder(cache))
    refuse(`${code(cache)} is not a cache of uqflow`, "check `--cache`, or leave it out to run everything");
  fs.ensureDirSync(path.join(cache, "runs"));
  fs.symlinkSync(path.resolve(cache, "runs"), path.join(scratch, "runs"), "junction");
}

/** Every node is computed anew: a result taken from the cache would only be compared with itself. */
export async function verify(file: string, flags: VerifyFlags, workers: Workers): Promise<Summary & Ran> {
  try {
    existingStudy(file);
  } catch (error) {
    throw error instanceof Problem ? StudyError.unplaced("invalid", error) : error;
  }
  const locked = readLock(lockFileOf(file));
  const set = { ...Object.fromEntries(locked.set), ...flags.set };
  const cache = flags.cache && path.resolve(flags.cache);
  // A path in a lock's `--set` starts from the study's folder.
  const home = [...locked.set.values()].some((text) => text.includes('"')) ? process.cwd() : undefined;
  if (home) process.chdir(path.dirname(fs.realpathSync(file)));
  const study = home ? path.resolve(home, file) : file;
  try {
    const inputs = await StudyInputs.find(study, set, BUILTINS);
    return await withScratch(study, flags, async (scratch) => {
      if (cache) shareRuns(cache, scratch);
      const options = { ...flags, set, cache: scratch, out: path.join(scratch, "results"), report: false };
      const ran = await follow(study, options, workers, false);
      return { ...ran, ...summarise(locked, await snapshotAfter(ran, inputs, study, options, workers)) };
    });
  } catch (error) {
    if (
      error instanceof StudyError &&
      locked.set.size > 0 &&
      error.diagnostics.some((own) => own.file === "--set")
    )
      error.message += `\n  note: ${code(lockFileOf(file))} repeats the \`--set\` that it was written with`;
    throw error;
  } finally {
    if (home) process.chdir(home);
  }
}

export async function verifyCommand(file: string, flags: VerifyFlags, workers: Workers): Promise<number> {
  const { inputsDiffer, resultsDiffer, text, outcome } = await verify(file, flags, workers);
  const differs = inputsDiffer || resultsDiffer;
  const lines = [
    `${file} ${differs ? "differs from" : "matches"} ${lockFileOf(file)}.`,
    text,
    ...(flags.cache ? [`The solver runs stored in ${flags.cache} were not made again.`] : []),
    ...(differs ? ["If that is as it should be, `uq run --lock` writes the lock anew."] : []),
  ];
  print(printable(lines.join("\n\n")));
  printWarnings(outcome.results.warnings);
  for (const failure of outcome.failedAsserts) printError(failure.text);
  return differs || outcome.failedAsserts.length > 0 ? EXIT.assertFailed : EXIT.done;
}
