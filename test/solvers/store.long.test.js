// No run is lost, and none is paid for twice.
import os from "node:os";
import path from "node:path";
import fs from "fs-extra";
import { beforeAll, expect, test, vi } from "vitest";
import { isHeld } from "../../build/runtime/solvers/claims.js";
import { RunStore, runKey } from "../../build/runtime/solvers/store.js";
import { folderWith, ROOT } from "../support.js";
import { header, isAlive, Project, solverText, until } from "./support.js";

const STUDY = `${header()}n = 12\nm = moments(y, n = n)\n`;
const distinct = (runs) => new Set(runs.map(({ a, b }) => `${a} ${b}`)).size;

let undisturbed;
beforeAll(async () => {
  const project = new Project(STUDY);
  await project.results("--no-cache", "--jobs", "1");
  undisturbed = project.bytes;
});

test.each([1, 7])("after kill -9 with %i runs done, only those in flight are repeated", async (done) => {
  const project = new Project(STUDY, { "ledger.hold": String(done) });
  const running = project.run();
  await until(() => project.runs.length === done + 2);
  running.child.kill("SIGKILL");
  await until(() => !project.runs.some(({ pid }) => isAlive(pid)), 10);
  fs.removeSync(project.path("ledger.hold"));
  expect((await project.results()).run.nodes.m.solver_runs).toBe(12 - done);
  expect([project.runs.length, project.bytes]).toEqual([14, undisturbed]);
});

test("a torn line and a damaged one cost a run each, and a torn node none", async () => {
  const project = new Project(STUDY);
  await project.results();
  const [log] = project.logs;
  fs.writeFileSync(
    log,
    fs
      .readFileSync(log, "utf8")
      .replace(/"values":\[/, "$&1")
      .slice(0, -20),
  );
  for (const name of fs.readdirSync(project.path(".uq-cache/nodes")))
    fs.truncateSync(project.path(".uq-cache/nodes", name), 40);
  await project.results();
  expect([project.runs.length, project.bytes]).toEqual([14, undisturbed]);
});

test("a disk that takes no more stops the study, and keeps what was stored", async () => {
  const [text, script] = [
    STUDY.replace("n = 12", "n = 40"),
    `echo '{"y": 1, "pair": [1, 2]}' > outputs.json`,
  ];
  const project = new Project(text.replace(/\[".*solver.cjs"\]/, '["sh", "run.sh"]'), { "run.sh": script });
  // The limit is on a file's size, in blocks of 512 bytes.
  const wrapper = ["sh", "-c", `trap '' XFSZ; ulimit -f 4; exec "$@"`, "sh"];
  const { status, stderr } = await project.start(["run", "study.uq", "--jobs", "1"], { wrapper });
  expect(status).toBe(1);
  expect(stderr).toMatch(/a solver run cannot be stored[^]*the runs before it are kept/);
  const stored = new RunStore(path.dirname(project.logs[0])).size;
  expect(stored).toBeGreaterThan(10);
  expect((await project.results()).run.nodes.m.solver_runs).toBe(40 - stored);
});

test("two processes that share a cache make each run once", async () => {
  const project = new Project(STUDY);
  const ended = await Promise.all([project.run(), project.run("--out", "other")]);
  expect(ended.map(({ status }) => status)).toEqual([0, 0]);
  expect([project.runs.length, project.bytes]).toEqual([12, undisturbed]);
  expect(fs.readFileSync(project.path("other/results.json"), "utf8")).toBe(undisturbed);
});

test.each(["random", "sobol", "halton"])(
  "a %s design that grows runs only its new points",
  async (design) => {
    const project = new Project(STUDY.replace("n = n", `n = n, design = "${design}"`).replace("12", "16"));
    await project.results();
    expect((await project.run("--dry-run", "--set", "n=32")).stdout).toContain("In all, 16 new solver runs.");
    const { stderr } = await project.results("--set", "n=32");
    expect(stderr).toContain("m runs again, because the argument `n` changed");
    expect([project.runs.length, distinct(project.runs)]).toEqual([32, 32]);
  },
);

test("operators and studies share runs, until the solver's content changes", async () => {
  const rule = 'method = "quadrature", degree = 1';
  const project = new Project(`${header()}one = pce(y, ${rule})\ntwo = pce(f(a = a, b = b).pair, ${rule})`);
  const forecast = JSON.parse((await project.run("--dry-run", "--json")).stdout);
  expect(fs.readdirSync(project.folder).sort()).toEqual(["solver.cjs", "study.uq"]);
  const { nodes } = (await project.results()).run;
  expect(forecast).toMatchObject({ solver_runs: project.runs.length, exact: true });
  expect(nodes.one.solver_runs + nodes.two.solver_runs).toBe(distinct(project.runs));
  expect(nodes.two.solver_runs).toBeLessThan(nodes.one.solver_runs);

  const other = new Project(`${header(", timeout = 99").replaceAll(/\bf\b/g, "g")}one = pce(y, ${rule})`);
  await other.results("--cache", project.path(".uq-cache"));
  expect(other.runs).toEqual([]);

  project.write("solver.cjs", solverText("// A comment."));
  const again = await project.results("--only", "one");
  expect(again.run.nodes.one).toMatchObject({
    reason: "`solver.cjs` changed",
    solver_runs: nodes.one.solver_runs,
  });
});

test("a dry run says when the count depends on the solver", async () => {
  const project = new Project(`${header()}p = probability(y > 9, method = "form")`);
  expect((await project.run("--dry-run")).stdout).toContain("roughly");
  expect(project.runs).toEqual([]);
});

test("skipped failures are stored, and give the same bytes in any folder", async () => {
  const make = () =>
    new Project(STUDY.replace("n = n", 'n = n, on_failure = "skip"'), {
      "solver.cjs": solverText("if (a > 0.5) throw new Error(process.cwd());"),
    });
  const [project, twin] = [make(), make()];
  const [{ warnings, stderr }] = await Promise.all([project.results(), twin.results("--no-cache")]);
  expect(warnings[0].code).toBe("failed-runs");
  expect(stderr).toContain(project.path(".uq-cache/failed"));
  await project.start(["clean"]);
  await project.results();
  expect([project.runs.length, project.bytes]).toEqual([12, twin.bytes]);
});

test("clean asks before it drops runs, and leaves a folder that is no cache", async () => {
  const project = new Project(STUDY);
  await project.results();
  expect((await project.start(["clean"], { input: "n\n" })).stdout).toContain("Kept 12 solver runs");
  expect((await project.results()).run.nodes.m).toMatchObject({ status: "ran", solver_runs: 0 });
  expect((await project.start(["clean", "study.uq"], { input: "y\n" })).stdout).toContain("Dropped 12");
  expect(project.logs).toEqual([]);
  project.write("mine/runs/precious.txt", "");
  expect((await project.start(["clean", "--cache", "mine", "--yes"])).status).toBe(2);
  expect(fs.existsSync(project.path("mine/runs/precious.txt"))).toBe(true);
});

test("a slow script's runs are stored too", async () => {
  const slow = `import { array, defineModel, number } from "uqflow";
export const f = defineModel({ summary: "", params: { x: number() }, returns: () => array(), run({ x }) {
  for (const end = performance.now() + 15; performance.now() < end; );
  return x * x;
} });`;
  const project = new Project(
    'import { f } from "./f.ts"\nx ~ Normal(0, 1)\nn = 6\nm = moments(f(x), n = n)',
    { "f.ts": slow },
  );
  await project.results();
  expect((await project.results("--set", "n=10")).run.nodes.m.solver_runs).toBe(4);
});

test("a cache of format 1 still answers its study", async () => {
  const project = new Project("");
  fs.copySync(path.join(ROOT, "test/solvers/format-1"), project.folder);
  const { values, run } = await project.results("--cache", "cache");
  expect(values.r).toEqual({ y: 41.5, pair: [1, 2] });
  expect(Object.values(run.nodes).map(({ solver_runs }) => solver_runs)).toEqual([0]);
});

test("a store of a later format is refused, not misread", () => {
  const folder = folderWith({ "a.log": "uqflow solver runs, format 2\n" });
  expect(() => new RunStore(folder).find(runKey({ x: 1 }))).toThrow("a later version");
});

test.each([
  ["another user's process holds", "EPERM", true],
  ["a process that has ended does not hold", "ESRCH", false],
])("%s its claim on a run", (_, code, holds) => {
  const file = path.join(folderWith({ "run.claim": `${process.pid} ${os.hostname()}` }), "run.claim");
  const kill = vi.spyOn(process, "kill").mockImplementation(() => {
    throw Object.assign(new Error(code), { code });
  });
  const found = isHeld(file);
  kill.mockRestore();
  expect(found).toBe(holds);
});
