import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const BIN = here("../../dist/cli/main.js");
export const SCRATCH = fs.mkdtempSync(path.join(os.tmpdir(), "uqflow-bench-"));
process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true }));
const REPEATS = 5;

// The first two pin OpenBLAS to an old kernel on some machines. Certificates are read whenever Node starts.
const UNSET = { OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined, NODE_EXTRA_CA_CERTS: undefined };

/** Runs a program, and times the whole process. Undefined if it cannot run. */
export function timed(command, args) {
  const env = { ...process.env, ...UNSET, PYTHONDONTWRITEBYTECODE: "1" };
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, { env, encoding: "utf8", maxBuffer: 2 ** 30 });
  const whole = (performance.now() - start) / 1000;
  return status === 0 ? { whole, seconds: whole, stdout, stderr } : undefined;
}

export function median(measure, repeats = REPEATS) {
  const first = measure();
  if (!first) return undefined;
  const runs = [first, ...Array.from({ length: repeats - 1 }, measure)];
  return runs.sort((a, b) => a.seconds - b.seconds)[repeats >> 1];
}

/** The figures that a script in peers/ prints. Undefined if the peer is missing. */
export function peer([script, ...args], repeats = REPEATS) {
  const [source, binary] = [here(`peers/${script}`), path.join(SCRATCH, "compiled")];
  const isC = script.endsWith(".c");
  if (isC && !timed("gcc", ["-O3", "-march=native", "-ffast-math", source, "-lm", "-o", binary]))
    return undefined;
  return median(() => {
    const run = isC
      ? timed(binary, args)
      : timed(script.endsWith(".R") ? "Rscript" : "/usr/bin/python3", [source, ...args]);
    return run && { ...JSON.parse(run.stdout), whole: run.whole };
  }, repeats);
}

/** `seconds` is the time of the node `result`: compiling, warming the JIT up and computing. */
export function ours(study, flags = [], repeats = REPEATS) {
  const file = path.resolve(here("."), study);
  const command = [
    "--import",
    here("peak-memory.js"),
    BIN,
    "run",
    file,
    "--no-cache",
    "--no-report",
    "--json",
  ];
  return median(() => {
    const output = timed(process.execPath, [...command, "--out", path.join(SCRATCH, "results"), ...flags]);
    if (!output) throw new Error(`${study} failed`);
    const { values, run } = JSON.parse(output.stdout);
    const megabytes = Number(/peak (\d+)/.exec(output.stderr)[1]) / 1024;
    const { whole } = output;
    return {
      values,
      whole,
      megabytes,
      nodes: run.nodes,
      threads: run.jobs,
      seconds: run.nodes.result?.seconds ?? whole,
    };
  }, repeats);
}
