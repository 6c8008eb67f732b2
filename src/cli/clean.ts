import fs from "fs-extra";
import path from "node:path";
import readline from "node:readline";
import { isFile } from "../io/files.js";
import { code, count } from "../messages/wording.js";
import { sum } from "../numerics/linear/vectors.js";
import { isCacheFolder } from "../runtime/cache.js";
import { StudyError } from "../runtime/errors.js";
import { isHeld } from "../runtime/solvers/claims.js";
import { RunStore } from "../runtime/solvers/store.js";
import { print } from "./print.js";

/** What costs no solver run to make again. Nothing else in the folder is ours to remove. */
const CHEAP = ["nodes", "work"];
const PAID = ["runs", "failed", "slurm"];

function entries(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : [];
}

/** Away from a terminal, only an answer that is already on its way counts. */
async function confirm(question: string): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = readline.createInterface({ input: process.stdin });
  const answer = await new Promise<string>((resolve) => {
    lines.once("line", resolve).once("close", () => resolve(""));
    if (!process.stdin.isTTY) setTimeout(() => resolve(""), 1000);
  });
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write("\n");
  return /^y(es)?$/i.test(answer.trim());
}

export async function cleanCommand(place: string, flags: { cache?: string; yes?: boolean }): Promise<void> {
  if (!fs.existsSync(place))
    throw StudyError.unplaced("invalid", {
      message: `there is no ${code(place)}`,
      mend: "name a study or its folder",
    });
  const folder = flags.cache ?? path.join(isFile(place) ? path.dirname(place) : place, ".uq-cache");
  if (!fs.existsSync(folder)) return print(`There is no cache in ${folder}.`);
  if (!isCacheFolder(folder))
    throw StudyError.unplaced("invalid", {
      message: `${code(folder)} is not a cache of uqflow`,
      mend: "check `--cache`",
    });
  if (entries(path.join(folder, "work")).some((file) => file.endsWith(".claim") && isHeld(file)))
    throw StudyError.unplaced("failed", {
      message: `a study is running with the cache in ${folder}`,
      mend: "wait until it ends",
    });
  const runs =
    sum(entries(path.join(folder, "runs")).map((own) => new RunStore(own).size)) +
    entries(path.join(folder, "slurm/results")).length;
  for (const name of CHEAP) await fs.remove(path.join(folder, name));
  print(`Removed the nodes' results and the checkpoints in ${folder}.`);
  if (!PAID.some((name) => entries(path.join(folder, name)).length > 0)) return;
  const stored = count(runs, "solver run");
  if (
    !flags.yes &&
    !(await confirm(`Also drop ${stored}, and the folders of failed ones? They would have to be made again.`))
  )
    return print(`Kept ${stored}; \`uq clean --yes\` drops them.`);
  for (const name of PAID) await fs.remove(path.join(folder, name));
  print(`Dropped ${stored}.`);
}
