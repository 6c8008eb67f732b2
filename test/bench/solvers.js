// What uqflow adds to a run of an outside program, and how fast a large store answers.
import { spawnSync } from "node:child_process";
import path from "node:path";
import fs from "fs-extra";
import { RunStore } from "../../build/runtime/solvers/store.js";
import { ours, SCRATCH } from "./measure.js";

const [RUNS, STORED] = [500, 100_000];

export function outsideSolvers() {
  const own = (name) => path.join(SCRATCH, name);
  const study = (n, ...flags) =>
    ours("command.uq", ["--cache", own("cache"), "--out", own("out"), "--set", `n=${n}`, ...flags], 1);

  const each = (1000 * study(RUNS, "--jobs", "1").seconds) / RUNS;
  fs.writeFileSync(own("a"), "{}");
  const started = performance.now();
  spawnSync("sh", ["-c", `for k in $(seq ${RUNS}); do cp a b; done`], { cwd: SCRATCH });
  const bare = (performance.now() - started) / RUNS;
  console.log(
    `\nA run of \`cp\` as a solver: ${each.toFixed(1)} ms, and ${bare.toFixed(1)} ms in a shell's loop.` +
      ` Our own ${(each - bare).toFixed(1)} ms, against 10: ${each - bare <= 10 ? "met" : "MISSED"}`,
  );

  // The store is filled with what the program would give, which would take it a quarter of an hour.
  const { file } = study(STORED, "--set", "y=a").values.result;
  const store = new RunStore(path.join(own("cache/runs"), fs.readdirSync(own("cache/runs"))[0]));
  for (const line of fs
    .readFileSync(own(`out/${file}`), "utf8")
    .trim()
    .split("\n")
    .slice(1 + RUNS))
    store.add({ a: parseFloat(line) }, { values: [parseFloat(line)] }, 0);
  store.close();
  const resumed = study(STORED + 10);
  console.log(
    `Resuming from a store of ${STORED.toLocaleString("en")} runs: ${resumed.whole.toFixed(1)} s, with ${resumed.nodes.result.solver_runs} new ones of the 10 wanted`,
  );
}
