import fs from "fs-extra";
import { expect, test } from "vitest";
import { errorOf, expectClose, failureOf, run, valueOf } from "../support.js";
import { header, isAlive, NODE, Project, solverText, until } from "./support.js";

/** A model `f` of one shell script. The shell is the study's own choice here. */
const shell = (script, settings = "outputs = { y = 1 }") => [
  `f = command(["sh", "run.sh"], ${settings})\n`,
  { "run.sh": script },
];

test("every non-intrusive operator gives on a program what it gives on the same equations", async () => {
  const analyses = `spread = moments(y, n = 12)
tails = quantiles(y, [0.5], n = 12)
chaos = pce(y, degree = 2, method = "quadrature")
shares = sobol(chaos)
sparse = moments(pce(y, degree = 2, method = "lars", n = 14), n = 100)
table = moments(interpolate(y, points = 3), n = 100)
process = moments(gp(y, n = 8), n = 100)
screen = morris(y, trajectories = 3)
sampled = sobol(y, n = 8)
slopes = sensitivity(y)
rare = probability(f(a = 0.5, b = b).y > 9, method = "form")
fit = likelihood(2, Normal(y, 1))
inverse = uki(fit, iterations = 3).mean
linear = best_estimate(y, measured = 2, cov = 1).mean
`;
  const awk = `tr -c '0-9e.+-' ' ' < inputs.json | awk '{ printf "{\\"y\\": %.17g}", $1 * $1 + 3 * $2 }' > outputs.json`;
  const inputs = "a ~ Uniform(0, 1)\nb ~ Normal(0, 1)\ny = f(a = a, b = b).y\n";
  const [text, files] = shell(awk);
  const outside = await run(text + inputs + analyses, files);
  const inside = await run(`model f(a, b) {\nreturn { y = a * a + 3 * b }\n}\n${inputs}${analyses}`);
  for (const name of [
    "spread",
    "tails",
    "shares",
    "sparse",
    "table",
    "process",
    "screen",
    "sampled",
    "inverse",
  ])
    expect(outside.values[name], name).toEqual(inside.values[name]);
  expectClose(outside.values.slopes.gradient, inside.values.slopes.gradient, 1e-7);
  expectClose(outside.values.rare.p, inside.values.rare.p, 1e-5);
  expectClose(outside.values.linear, inside.values.linear, 1e-7);
});

test("arrays and strings reach the program as they are, and no shell reads them", async () => {
  const echo = `const fs = require("fs"), given = JSON.parse(fs.readFileSync("inputs.json", "utf8"));
const isIntact = process.argv[2] === "$(touch x); 'a b' *" && given.label === "\`id\` $HOME";
fs.writeFileSync("outputs.json", JSON.stringify({ row: given.table[1], intact: Number(isIntact) }));`;
  const found = await valueOf(
    `f = command([${NODE}, "echo.cjs", "$(touch x); 'a b' *"], outputs = { row = 2, intact = 1 })
f(table = [[1, 2], [0.1, 1e-300]], label = "\`id\` $HOME")`,
    { "echo.cjs": echo },
  );
  expect(found).toEqual({ row: [0.1, 1e-300], intact: 1 });
});

test("a template keeps 17 digits, and its escaped braces", async () => {
  const found = await valueOf(
    `f = command(["cp", "deck", "outputs.json"], templates = ["deck.tmpl"], outputs = { y = 1, n = 1 })
f(x = 0.1 + 0.2, cells = 40)`,
    { "deck.tmpl": '\\{ "y": {x}, "n": { cells } \\}' },
  );
  expect(found).toEqual({ y: 0.1 + 0.2, n: 40 });
});

test("a Dakota driver reads the parameters file, and may answer in Fortran's notation", async () => {
  const driver = `awk '$2 == "variables" { n = $1 } $2 == "x_2" { x = $1 } $2 ~ /^ASV_3:/ { code = $1 }
END { printf "%d count\\n  %.17g f2 1.5D+03\\n1.234-100 %d\\n[ 9 9 ]\\n", n, x, code }' "$1" > "$2"`;
  const [text, files] = shell(driver, 'format = "dakota", outputs = { n = 1, rest = 4 }');
  expect(await valueOf(`${text}f(k = 1, x = [2, 1 / 3])`, files)).toEqual({
    n: 3,
    rest: [1 / 3, 1500, 1.234e-100, 1],
  });
});

test.each([
  ["echo diverged >&2; exit 3", "json", /exited with status 3; its folder is kept.*ends "diverged"/],
  ["true", "json", /wrote no `outputs.json`/],
  [`echo '{"y": 1' > outputs.json`, "json", /is not a JSON object/],
  [`echo '{"y": NaN}' > outputs.json`, "json", /`y` is NaN/],
  [`echo '{"y": null}' > outputs.json`, "json", /`y` is not finite/],
  [`echo '{"y": [1, 2]}' > outputs.json`, "json", /has 2 numbers, not 1/],
  ['echo FAIL > "$2"', "dakota", /says that it failed/],
  [`echo '********' > "$2"`, "dakota", /overflowed/],
  ['echo NaN > "$2"', "dakota", /`y` is NaN/],
])("the run `%s` fails, and says why", async (script, format, message) => {
  const project = new Project(
    `${shell("", `outputs = { y = 1 }, format = "${format}"`)[0]}r = f(x = 1).y`,
    shell(script)[1],
  );
  const { status, stderr } = await project.run();
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  const kept = /kept in the cache, as ([^\s,]+)/.exec(stderr)[1];
  expect(fs.readdirSync(kept)).toEqual(expect.arrayContaining(["run.sh", "stderr.txt"]));
});

test.each([
  ['f = command("python3 beam.py", outputs = { y = 1 })', "no shell splits it"],
  ['f = command(["true"], files = ["dekc"], outputs = { y = 1 })', "dekc"],
  ['f = command(["true"], outputs = { y = 0 })', "from 1"],
  ['f = command(["true"], templates = ["deck"], outputs = { y = 1 })\nr = f(x = 1)', "deck:2:5"],
])("checking refuses %s", async (study, message) => {
  expect(await errorOf(study, { deck: "x = {x}\ny = {2 * x}\n" })).toContain(message);
});

test("a program that is not there stops the study even where failures are skipped", async () => {
  const study = `f = command(["no-such-solver"], outputs = { y = 1 })
x ~ Normal(0, 1)
m = moments(f(x = x).y, n = 4, on_failure = "skip")`;
  expect(await failureOf(study)).toContain("`no-such-solver` cannot be started: it was not found");
});

test("retries are bounded, and a run that then works counts", async () => {
  const flaky = { "solver.cjs": solverText("if (place < 2) process.exit(1);") };
  const study = (retries) => `${header(`, retries = ${retries}`)}r = f(a = 2, b = 1).y`;
  const [patient, hasty] = [2, 1].map((retries) => new Project(study(retries), flaky));
  expect((await patient.results()).values.r).toBe(7);
  expect((await hasty.run()).stderr).toContain("in each of 2 tries");
  expect([patient.runs.length, hasty.runs.length]).toEqual([3, 2]);
});

test("runs go --jobs at a time", async () => {
  const project = new Project(`${header()}m = moments(y, n = 8)`, { "ledger.hold": "0" });
  const running = project.start(["run", "study.uq", "--jobs", "3"]);
  await until(() => project.runs.length === 3);
  await new Promise((resolve) => setTimeout(resolve, 300));
  expect(project.runs).toHaveLength(3);
  fs.removeSync(project.path("ledger.hold"));
  expect((await running).status).toBe(0);
});

test.each([
  ["a timeout", ", timeout = 0.5", 1],
  ["SIGINT", "", 130],
  ["SIGTERM", "", 130],
])("%s ends the program and all that it started", async (cause, setting, status) => {
  const [text, files] = shell(
    `sleep 100 & echo "{\\"pid\\": $!}" >> "$LEDGER"; wait`,
    `outputs = { y = 1 }${setting}`,
  );
  const project = new Project(`${text}r = f(x = 1)`, files);
  const running = project.run();
  await until(() => project.runs.length > 0);
  if (!setting) running.child.kill(cause);
  const ended = await running;
  expect(ended.status).toBe(status);
  expect(ended.stderr).toContain(setting ? "timed out after 0.5 s" : "Interrupted");
  await until(() => !isAlive(project.runs[0].pid), 5);
});
