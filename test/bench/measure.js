import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const REPEATS = 5;

/** Runs a program that prints JSON, and adds the whole process's time. Undefined if it cannot run. */
function timed(command, args) {
  // These two pin OpenBLAS to an old kernel on some machines, which would slow the peer.
  const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, { env, encoding: "utf8" });
  return status === 0
    ? { ...JSON.parse(stdout), whole: (performance.now() - start) / 1000, stderr }
    : undefined;
}

function median(measure, repeats = REPEATS) {
  const first = measure();
  if (!first) return undefined;
  const runs = [first, ...Array.from({ length: repeats - 1 }, measure)];
  return runs.sort((a, b) => a.seconds - b.seconds)[repeats >> 1];
}

export function peer(script) {
  return median(() =>
    timed(script.endsWith(".R") ? "Rscript" : "/usr/bin/python3", [here(`peers/${script}`)]),
  );
}

/** `seconds` is the time of the node `result`: compiling, warming the JIT up and computing. */
export function ours(study, flags = [], repeats = REPEATS) {
  const command = [
    "--import",
    here("peak-memory.js"),
    here("../../dist/cli/main.js"),
    "run",
    here(study),
    "--no-cache",
    "--json",
  ];
  return median(() => {
    const output = timed(process.execPath, [...command, ...flags]);
    if (!output) throw new Error(`${study} failed`);
    const { values, run, whole, stderr } = output;
    const megabytes = Number(/peak (\d+)/.exec(stderr)[1]) / 1024;
    return {
      values,
      whole,
      megabytes,
      nodes: run.nodes,
      threads: run.jobs,
      seconds: run.nodes.result.seconds,
    };
  }, repeats);
}
