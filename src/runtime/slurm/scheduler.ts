// Slurm's own commands. `sacct` is not among them: many clusters keep no accounts.
import fs from "fs-extra";
import { execFile } from "node:child_process";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { Problem } from "../../messages/diagnostic.js";
import { code } from "../../messages/wording.js";

const DEFAULT_ARRAY_SIZE = 1001;
/** Any other state, known or not, means that the task may yet run. */
const ENDED = /^(COMPLETED|CANCELLED|FAILED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|PREEMPTED|BOOT_FAIL|DEADLINE)/;

function slurm(program: string, args: string[]): Promise<string> {
  return new Promise((resolve, reject) =>
    execFile(program, args, { maxBuffer: 2 ** 28 }, (error, output, complaint) => {
      if (!error) resolve(output);
      else if (error.code === "ENOENT")
        reject(
          new Problem(
            `${code(program)} was not found`,
            "run this where Slurm's commands are installed, or leave `--executor` out",
          ),
        );
      else
        reject(
          new Problem(
            `${code(program)} failed: ${complaint.trim().split("\n").slice(0, 3).join("; ") || error.message}`,
            "check the cluster, and what `--sbatch` or the SBATCH_ variables ask for",
          ),
        );
    }),
  );
}

export async function largestArray(): Promise<number> {
  const settings = await slurm("scontrol", ["show", "config"]).catch(() => "");
  const limits = [/MaxArraySize\s*=\s*(\d+)/, /max_array_tasks=(\d+)/].map((pattern) =>
    Number(pattern.exec(settings)?.[1] ?? Infinity),
  );
  return Math.max(Math.min(...limits, limits[0] < Infinity ? Infinity : DEFAULT_ARRAY_SIZE), 1);
}

/** The script is fixed, and all else reaches the task as arguments, so no shell reads anything of a user's. */
export async function submitArray(
  folder: string,
  first: number,
  tasks: number,
  options: readonly string[],
): Promise<void> {
  const script = path.join(folder, "task.sh");
  await fs.writeFile(script, '#!/bin/sh\nexec "$@"\n');
  const own = [
    `--job-name=${path.basename(folder)}`,
    `--array=0-${tasks - 1}`,
    `--chdir=${folder}`,
    `--output=${folder.replaceAll("%", "%%")}/${first}-%a.log`,
    "--open-mode=append",
    "--parsable",
  ];
  await slurm("sbatch", [
    ...options,
    ...own,
    script,
    process.execPath,
    fileURLToPath(new URL("./task.js", import.meta.url)),
    folder,
    String(first),
  ]);
}

/** Jobs are known by name, since the driver may die between submitting one and noting its number. */
export async function liveJobs(names: string[]): Promise<Set<string>> {
  const lines = (await slurm("squeue", ["--noheader", "--all", `--name=${names.join()}`, "--format=%j %T"]))
    .split("\n")
    .map((line) => line.trim().split(" "));
  return new Set(lines.flatMap(([name, state]) => (name && !ENDED.test(state) ? [name] : [])));
}

export async function cancelJobs(name: string, onlyPending: boolean): Promise<void> {
  await slurm("scancel", [`--name=${name}`, ...(onlyPending ? ["--state=PENDING"] : [])]).catch(
    () => undefined,
  );
}
