// One task of a job array. It takes its own item, and then any that is free while runs are short: that packs them
// without knowing their length beforehand.
import fs from "fs-extra";
import path from "node:path";
import v8 from "node:v8";
import writeFileAtomic from "write-file-atomic";
import { isFile } from "../../io/files.js";
import { Problem, problemOf } from "../../messages/diagnostic.js";
import { makeRun, Solvers } from "../solvers/solvers.js";
import { BUILD } from "../version.js";
import { Workers } from "../workers.js";
import { resultFile, type Bundle, type Result, type Work } from "./batch.js";

/** In milliseconds. No further item is begun that would end after this, judging by the longest so far. */
const PACKED = 45_000;

const [folder, first] = process.argv.slice(2);
const index = Number(first) + Number(process.env.SLURM_ARRAY_TASK_ID);
const root = path.resolve(folder, "../..");
const { build, isCache, items } = v8.deserialize(fs.readFileSync(path.join(folder, "items"))) as Bundle;
const stopper = new AbortController();
const solvers = new Solvers(isCache ? root : undefined, 1);
let workers: Workers | undefined;

// Slurm signals the program too. Leaving at once keeps that from being recorded as a failed run.
process.once("SIGTERM", () => process.exit(143));

/** A requeued task starts again from the top, and finds its own claims. */
function take(key: string): boolean {
  const file = path.join(folder, "claims", key);
  if (fs.existsSync(resultFile(root, key))) return false;
  try {
    fs.writeFileSync(file, String(index), { flag: "wx" });
    return true;
  } catch {
    return isFile(file) && fs.readFileSync(file, "utf8") === String(index);
  }
}

async function perform(work: Work): Promise<unknown> {
  if (build !== BUILD)
    throw new Problem("uqflow was changed while its jobs were waiting", "run the study again");
  if ("run" in work) {
    const made = await makeRun(work.run, root, stopper.signal);
    if ("failure" in made.outcome && made.outcome.isPassing)
      await new Promise((resolve) => setTimeout(resolve, 1000));
    return made;
  }
  const pool = (workers ??= new Workers(1));
  const { rows, program, block, summary } = work.block;
  const request = {
    summary,
    rows: pool.share(rows),
    program: pool.share(program, true),
    blocks: [{ ...block, done: new BigInt64Array(new SharedArrayBuffer(8)) }],
  };
  return pool.run(request, (question) => solvers.answer(question, { reusesFailures: false, made: 0 }));
}

const started = performance.now();
for (let k = 0, longest = 0; k < items.length && performance.now() - started + longest < PACKED; k++) {
  const { key, work } = items[(index + k) % items.length];
  if (!take(key)) continue;
  const begun = performance.now();
  const result: Result = await perform(work).then(
    (output) => ({ output }),
    (error: unknown) => ({
      problem: problemOf(error),
    }),
  );
  await writeFileAtomic(resultFile(root, key), v8.serialize(result));
  longest = Math.max(longest, performance.now() - begun);
}
process.exit(0);
