import fs from "fs-extra";
import { afterEach, beforeAll, expect, test } from "vitest";
import { header, isAlive, Project, solverText, until } from "../solvers/support.js";
import { LARGEST_ARRAY, slurm, startCluster } from "./cluster.js";

const STUDY = `${header()}m = moments(y, n = 12)\n`;
const ON_SLURM = ["--executor", "slurm"];
const queue = () => slurm("squeue", "--noheader");

let local;
beforeAll(async () => {
  const project = new Project(STUDY);
  await project.results();
  local = project.bytes;
  return startCluster();
}, 120_000);
afterEach(() => until(() => queue() === ""), 100_000);

/** A run on Slurm in which three runs have finished, and the two next are held up. */
async function midway() {
  const project = new Project(STUDY, { "ledger.hold": "3" });
  const running = project.run(...ON_SLURM);
  await until(() => project.runs.length === 5);
  return {
    project,
    running,
    held: project.runs.slice(3),
    release: () => fs.removeSync(project.path("ledger.hold")),
  };
}

test("a study gives the local bytes, with its runs packed and its arrays split", async () => {
  const project = new Project(STUDY);
  await project.results(...ON_SLURM, "--cache", "a cache; $(touch x) 100%a", "--sbatch=--time=7");
  expect([project.runs.length, project.bytes]).toEqual([12, local]);
  const tasks = new Set(project.runs.map(({ task }) => task));
  expect(tasks.has(undefined)).toBe(false);
  expect(tasks.size).toBeLessThanOrEqual(2);
  const jobs = slurm("squeue", "--noheader", "--states=all", "--format=%F %l").split("\n");
  expect(new Set(jobs).size).toBe(12 / LARGEST_ARRAY);
  expect(jobs.filter((line) => !line.endsWith(" 7:00"))).toEqual([]);
});

test("compiled and TypeScript models give the local bytes", async () => {
  const script = `import { array, defineModel, number } from "uqflow";
export const where = defineModel({ summary: "", params: { x: number() }, returns: () => array(2),
  run: ({ x }) => [x * x, Number("SLURM_JOB_ID" in process.env)] });`;
  const study = `import { where } from "./where.ts"
x ~ Normal(1, 0.1)
compiled = moments(exp(x), n = 5000)
scripted = moments(where(x), n = 20).mean`;
  const [here, there] = await Promise.all(
    [[], ON_SLURM].map((flags) => new Project(study, { "where.ts": script }).results(...flags)),
  );
  expect(there.values).toEqual({ ...here.values, scripted: [here.values.scripted[0], 1] });
});

test("a driver that was killed waits again for its jobs", async () => {
  const { project, running, release } = await midway();
  running.child.kill("SIGKILL");
  await running;
  const again = project.run(...ON_SLURM);
  await until(() => again.output.stderr.includes("waiting again"));
  release();
  expect((await again).status).toBe(0);
  expect([project.runs.length, project.bytes]).toEqual([12, local]);
});

test("a killed task and a requeued one cost a run each", async () => {
  const { project, running, held, release } = await midway();
  const ids = held.map(({ task }) => {
    const record = slurm("scontrol", "--oneliner", "show", "job", task)
      .split("\n")
      .find((line) => line.startsWith(`JobId=${task} `));
    return /ArrayJobId=(\d+) ArrayTaskId=(\d+)/.exec(record).slice(1).join("_");
  });
  slurm("scancel", "--signal=KILL", "--full", ids[0]);
  slurm("scontrol", "requeue", ids[1]);
  await until(() => !held.some(({ pid }) => isAlive(pid)));
  release();
  expect((await running).status).toBe(0);
  expect([project.runs.length, project.bytes]).toEqual([14, local]);
});

test("Ctrl-C cancels the jobs, and the study goes on locally", async () => {
  const { project, running, held, release } = await midway();
  running.child.kill("SIGINT");
  expect((await running).status).toBe(130);
  await until(() => queue() === "" && !held.some(({ pid }) => isAlive(pid)));
  release();
  await project.results();
  expect([project.runs.length, project.bytes]).toEqual([14, local]);
});

test("runs that finish with no driver are not made again locally", async () => {
  const { project, running, release } = await midway();
  running.child.kill("SIGKILL");
  release();
  await until(() => queue() === "");
  await project.results();
  expect([project.runs.length, project.bytes]).toEqual([12, local]);
});

test("failed runs give the local warning, and a refused option is an error", async () => {
  const make = () =>
    new Project(STUDY.replace("n = 12", 'n = 12, on_failure = "skip"'), {
      "solver.cjs": solverText("if (a > 0.5) process.exit(9);"),
    });
  const [here, there] = await Promise.all([make().results(), make().results(...ON_SLURM)]);
  expect(here.warnings[0].code).toBe("failed-runs");
  expect([there.values, there.warnings]).toEqual([here.values, here.warnings]);
  const { status, stderr } = await make().run(...ON_SLURM, "--sbatch=--partition=nowhere");
  expect(status).toBe(1);
  expect(stderr).toMatch(/`sbatch` failed.*partition/);
});
