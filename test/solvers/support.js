// A small outside program that notes each of its runs, and studies around it.
import { spawn } from "node:child_process";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fs from "fs-extra";
import { BIN, folderWith } from "../support.js";

export const NODE = JSON.stringify(process.execPath);

/** `before` may end the run, or hold it up. A file `hold` beside the ledger holds up every run after that many. */
export function solverText(before = "") {
  return `const fs = require("fs");
const { a, b } = JSON.parse(fs.readFileSync("inputs.json", "utf8"));
const ledger = process.env.LEDGER, hold = ledger + ".hold";
fs.appendFileSync(ledger, JSON.stringify({ a, b, pid: process.pid, task: process.env.SLURM_JOB_ID }) + "\\n");
const place = fs.readFileSync(ledger, "utf8").split("\\n").findIndex((line) => line.includes(":" + process.pid));
const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
for (let k = 0; k < 3000 && fs.existsSync(hold) && place >= Number(fs.readFileSync(hold, "utf8")); k++) pause(20);
${before}
fs.writeFileSync("outputs.json", JSON.stringify({ y: a * a + 3 * b, pair: [a, a * b] }));
`;
}

export function header(settings = "") {
  return `f = command([${NODE}, "solver.cjs"], outputs = { y = 1, pair = 2 }${settings})
a ~ Uniform(0, 1)
b ~ Normal(0, 1)
y = f(a = a, b = b).y
`;
}

export async function until(condition, seconds = 90) {
  for (const end = Date.now() + 1000 * seconds; !(await condition()); await sleep(20))
    if (Date.now() > end) throw new Error(`gave up waiting for ${condition}`);
}

/** A zombie has ended, whether or not anything has reaped it. */
export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !fs.existsSync("/proc") || !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

export class Project {
  constructor(study, files = {}) {
    this.folder = folderWith({ "solver.cjs": solverText(), "study.uq": study, ...files });
    this.env = { ...process.env, LEDGER: this.path("ledger") };
  }

  path(...names) {
    return path.join(this.folder, ...names);
  }

  write(name, content) {
    fs.outputFileSync(this.path(name), String(content));
  }

  /** The runs that the program has begun. */
  get runs() {
    const text = fs.existsSync(this.env.LEDGER) ? fs.readFileSync(this.env.LEDGER, "utf8") : "";
    return text.split("\n").slice(0, -1).map(JSON.parse);
  }

  get bytes() {
    return fs.readFileSync(this.path("results/study/results.json"), "utf8");
  }

  get logs() {
    const folder = this.path(".uq-cache/runs");
    const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
    return names.filter((name) => name.endsWith(".log")).map((name) => path.join(folder, name));
  }

  /** A promise of the command's end, with its `child` process. `wrapper` is a program that starts it. */
  start(args, { wrapper = [], input = "" } = {}) {
    const [program, ...rest] = [...wrapper, process.execPath, BIN, ...args];
    const child = spawn(program, rest, { cwd: this.folder, env: this.env });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (output[name] += chunk));
    child.stdin.on("error", () => undefined).end(input);
    const ended = new Promise((resolve) => child.on("close", (status) => resolve({ status, ...output })));
    return Object.assign(ended, { child, output });
  }

  run(...flags) {
    return this.start(["run", "study.uq", "--jobs", "2", "--no-report", ...flags]);
  }

  /** The results of a run that must succeed. */
  async results(...flags) {
    const { status, stdout, stderr } = await this.run("--json", ...flags);
    if (status !== 0) throw new Error(stderr);
    return { ...JSON.parse(stdout), stderr };
  }
}
