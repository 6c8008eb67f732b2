import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { runStudy } from "../../build/index.js";
import { run, runFile, studyFile } from "../support.js";

const STATEMENTS = [
  "seed = 7",
  "a ~ Normal(1, 0.5)",
  "b ~ Gamma(shape = 3, rate = 2)",
  "f ~ KL(Matern(b, 0.5, 1.5), on = linspace(0, 1, 9), modes = 3)",
  "y = a * exp(f / 5)",
  "m = moments(y, n = 50_001)",
  "q = quantiles(y[1], [0.1, 0.9])",
  "fast = pce(y, degree = 3)",
  'post = metropolis(likelihood(table("data.csv").y, Normal(fast[2..3], 0.3)), draws = 500)',
  "after = moments(y, given = post)",
];
const files = { "data.csv": "y\n1.1\n1.2\n" };

async function bytes(file, options) {
  const { folder } = await runStudy(file, { report: false, ...options });
  return ["results.json", "post.draws.csv"].map((name) => fs.readFileSync(path.join(folder, name), "utf8"));
}

test("the bytes do not depend on the workers, the cache, the order of statements or the folder", async () => {
  const file = studyFile(STATEMENTS.join("\n"), files);
  const first = await bytes(file, { jobs: 1 });
  expect(await bytes(file, { jobs: 2 })).toEqual(first);
  expect(await bytes(file, { jobs: 4, cache: false })).toEqual(first);
  expect(await bytes(studyFile(STATEMENTS.toReversed().join("\n"), files), { jobs: 3 })).toEqual(first);
  const firstDraws = [1, 501, 1001, 1501].map((row) => first[1].split("\n")[row].split(",")[1]);
  expect(new Set(firstDraws).size).toBe(4);
});

test("a node's numbers come from the seed and its name alone", async () => {
  const base = "x ~ Normal(0, 1)\nm = moments(x)\n";
  const { m } = (await run(base)).values;
  const grown = (await run(`a ~ Normal(0, 1)\nk = moments(x)\nj = moments(a + x)\n${base}`)).values;
  expect(grown.m).toEqual(m);
  expect(grown.k.mean).not.toBe(m.mean);
  expect((await run(`seed = 1\n${base}`)).values.m.mean).not.toBe(m.mean);
});

test("only what an edit touches runs again", async () => {
  let text = STATEMENTS.join("\n");
  const file = studyFile(text, files);
  const cache = path.join(path.dirname(file), "cache");
  const ran = async () =>
    Object.entries((await runFile(file, { cache })).nodes)
      .flatMap(([name, { status }]) => (status === "ran" ? [name] : []))
      .sort();
  const edit = (from, to) => fs.writeFileSync(file, (text = text.replace(from, to)));

  expect(await ran()).toEqual(["after", "f", "fast", "m", "post", "q"]);
  edit("y = a * exp", "# A remark.\n\ny   =   a*exp");
  expect(await ran()).toEqual([]);
  edit("degree = 3", "degree = 2");
  expect(await ran()).toEqual(["after", "fast", "post"]);
  fs.writeFileSync(path.join(path.dirname(file), "data.csv"), "y\n1.1\n1.3\n");
  expect(await ran()).toEqual(["after", "post"]);

  for (const entry of fs.readdirSync(path.join(cache, "nodes")))
    fs.truncateSync(path.join(cache, "nodes", entry), 70);
  expect(await ran()).toHaveLength(6);
});

test("a cached result keeps its warnings", async () => {
  const file = studyFile('x ~ Uniform(-1, 9)\nm = moments(sqrt(x), on_failure = "skip")');
  const cache = path.join(path.dirname(file), "cache");
  const [first, second] = [await runFile(file, { cache }), await runFile(file, { cache })];
  expect(second.nodes.m.status).toBe("cached");
  expect(second.warnings).toEqual(first.warnings);
  expect(second.codes).toEqual(["failed-runs"]);
});
