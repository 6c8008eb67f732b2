import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { BIN, folderWith, uq } from "../support.js";

const STUDY =
  'k = 2\nx ~ Uniform(0, 1)\nm = moments(k * x)\ns = sample(x, n = 3)\nlimit = -inf\nassert m.mean < 1.5, "too high"\n';
const setUp = (text = STUDY, files = {}) => folderWith({ "s.uq": text, ...files });
const json = (args, folder) => JSON.parse(uq(["run", "s.uq", "--json", ...args], folder).stdout);

test("run writes its files beside the study and prints a summary", () => {
  const folder = setUp();
  const { status, stdout, stderr } = uq(["run", path.join(folder, "s.uq")], undefined, { report: true });
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/m +mean = [\d.]+, sd = 0\.5/);
  const out = path.join(folder, "results/s");
  expect(fs.readdirSync(out).sort()).toEqual([
    "inputs.laws.svg",
    "report.html",
    "results.json",
    "run.json",
    "s.csv",
    "study.graph.svg",
  ]);
  expect(fs.readJsonSync(path.join(out, "results.json"))).toMatchObject({
    format: 1,
    values: { k: 2, limit: "-Infinity", s: { file: "s.csv", rows: 3 } },
    warnings: [],
  });
  expect(fs.readJsonSync(path.join(out, "run.json")).nodes.m).toMatchObject({
    status: "ran",
    evaluations: 10_000,
    failed: 0,
  });
  expect(fs.existsSync(path.join(folder, ".uq-cache"))).toBe(true);
});

test("--json, --set, --only, --out, --no-cache and --no-report", () => {
  const folder = setUp();
  const flags = [
    "--set",
    "k=1 / 2",
    "--set",
    "x=Uniform(2, 2.001)",
    "--only",
    "m",
    "--out",
    "o",
    "--no-cache",
    "--no-report",
  ];
  const { values, run } = json([...flags, "--jobs", "1", "--executor", "local"], folder);
  expect(values.m.mean).toBeCloseTo(1, 2);
  expect(Object.keys(run.nodes)).toEqual(["m"]);
  expect(fs.readdirSync(folder, { recursive: true }).sort()).toEqual([
    "o",
    "o/results.json",
    "o/run.json",
    "s.uq",
  ]);
});

test("a run replaces its own earlier files, and no others", () => {
  const folder = setUp(STUDY, { "o/notes.txt": "mine" });
  json(["--out", "o"], folder);
  json(["--out", "o", "--only", "m", "--no-report"], folder);
  expect(fs.readdirSync(path.join(folder, "o")).sort()).toEqual(["notes.txt", "results.json", "run.json"]);
});

test.each([
  [3, ["run", "s.uq", "--set", "k=4"], /^s\.uq:6:\d+: error: assert failed: too high[^]*`m\.mean` is [12]\./],
  [1, ["run", "s.uq", "--set", "k=log(x - 1)"], /^s\.uq:3:5: error: a run failed at x = /],
  [1, ["run", "s.uq", "--out", "s.uq/o"], /^error: /],
  [2, ["run", "s.uq", "--set", "kk=1"], /did you mean `k`/],
  [2, ["run", "s.uq", "--only", "mm"], /did you mean `m`/],
  [2, ["run", "s.uq", "--jobs", "0"], /whole number/],
  [2, ["run", "s.uq", "--fast"], /unknown option/],
  [2, ["run", "absent.uq"], /no file/],
  [2, ["check", "s.uq", "--set", "k=y"], /`y` is not defined/],
  [2, ["help", "momnts"], /did you mean `moments`/],
])("status %d for %j, with no stack trace", (expected, args, message) => {
  const { status, stderr } = uq(args, setUp());
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(status).toBe(expected);
});

test("check and graph run nothing", () => {
  const folder = setUp();
  expect(uq(["check", "s.uq"], folder).status).toBe(0);
  expect(uq(["graph", "s.uq"], folder).stdout).toMatch(/^digraph[^]*->[^]*\}\n$/);
  expect(fs.readdirSync(folder)).toEqual(["s.uq"]);
});

test("help covers built-in names and a file's own", () => {
  const folder = setUp("# Doubles its argument.\nmodel twice(a) { return 2 * a }");
  expect(uq(["help"]).stdout).toContain("metropolis");
  expect(uq(["help", "pce"]).stdout).toMatch(/degree[^]*Example/);
  expect(uq(["help", "twice", "s.uq"], folder).stdout).toContain("Doubles its argument.");
});

test("Ctrl-C keeps the finished nodes", async () => {
  const endless = `import { array, defineModel, number } from "uqflow";
    import fs from "node:fs";
    export const wait = defineModel({ summary: "", params: { x: number() }, returns: array(), run() { fs.writeSync(2, "started"); for (;;); } });`;
  const folder = setUp(
    'import { wait } from "./w.ts"\nx ~ Normal(0, 1)\nfirst = moments(x)\nsecond = moments(wait(x + first.mean))',
    { "w.ts": endless },
  );
  const child = spawn(process.execPath, [BIN, "run", "s.uq"], { cwd: folder });
  await once(child.stderr, "data");
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([130, null]);
  expect(json(["--only", "first"], folder).run.nodes.first.status).toBe("cached");
});

test("a run with `--set` says so in its record, its report and a comparison", () => {
  const folder = folderWith({ "s.uq": "# The base case.\nload = 100\n" });
  uq(["run", "s.uq", "--out", "base"], folder);
  uq(["run", "s.uq", "--out", "other", "--set", "load=105"], folder, { report: true });
  expect(fs.readJsonSync(path.join(folder, "other/run.json")).set).toEqual({ load: "105" });
  expect(fs.readFileSync(path.join(folder, "other/report.html"), "utf8")).toMatch(
    /load = 105[^]*The base case/,
  );
  expect(uq(["diff", "base", "other"], folder).stdout).toContain("other was run with --set load=105");
});

test("a cached run makes again the files that are gone, and follows a new comment", () => {
  const folder = folderWith({ "s.uq": "x ~ Normal(0, 1)\ns = sample(x, n = 5)\n" });
  const [draws, page] = ["s.csv", "report.html"].map((name) => path.join(folder, "results/s", name));
  const again = () => expect(uq(["run", "s.uq"], folder, { report: true }).status).toBe(0);
  again();
  const first = fs.readFileSync(draws, "utf8");
  fs.rmSync(draws);
  again();
  expect(fs.readFileSync(draws, "utf8")).toBe(first);
  fs.writeFileSync(path.join(folder, "s.uq"), "# Five draws.\nx ~ Normal(0, 1)\ns = sample(x, n = 5)\n");
  again();
  expect(fs.readFileSync(page, "utf8")).toContain("Five draws.");
});
