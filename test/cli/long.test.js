import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { folderWith, studyFile, uq } from "../support.js";
import { diff, lock, namesIn, sections, write } from "./support.js";

test("init, run --lock, verify and diff from the command line", async () => {
  const folder = folderWith();
  expect(uq(["init", "cup"], folder).stdout).toContain("uq run cup/study.uq");
  expect(fs.readFileSync(path.join(folder, "cup/.gitignore"), "utf8")).toBe("results/\n.uq-cache/\n");
  expect(uq(["run", "cup/study.uq", "--lock", "--only", "spread"], folder).status).toBe(2);
  expect(uq(["run", "cup/study.uq", "--lock", "--no-report", "--jobs", "1"], folder)).toMatchObject({
    status: 0,
    stderr: "",
  });
  expect(uq(["verify", "cup/study.uq"], folder).status).toBe(0);
  const file = path.join(folder, "cup/study.uq");
  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace("seed = 1", "seed = 2"));
  const { status, stdout } = uq(["verify", "cup/study.uq", "--jobs", "1"], folder);
  expect(stdout).toMatch(
    /study\.uq differs\n {2}seed: 1 → 2\n\nMoved within Monte Carlo error:\n {2}spread\./,
  );
  expect(status).toBe(3);
  await lock(file, { out: path.join(folder, "new") });
  expect(uq(["diff", "cup/results/study", "new/results.json"], folder).status).toBe(3);
  expect(uq(["diff", "new", "new"], folder).status).toBe(0);
  expect(uq(["diff", "new", "cup"], folder).status).toBe(2);
});

test("for each operator, a new seed moves the results and a new model changes them", async () => {
  const file = studyFile(`k = 1
a ~ Normal(1, 0.3)
b ~ Uniform(0, 2)
y = k * a + b^2
m = moments({ y, both = [a, b] }, n = 2000)
even = moments(y, design = "sobol", n = 1024)
average = m.mean.y
q = quantiles(y, [0.1, 0.9], n = 2000)
p = probability(y > 3, n = 2000)
form = probability(y > 4, method = "form")
s = sobol(y, n = 2000)
screen = morris(y)
fit = likelihood([2.1, 2.3], Normal(k * a * [1, 1.2], 0.5))
chain = metropolis(fit, draws = 1000, warmup = 500)
peak = laplace(fit)
band = predict(fit, given = chain)
ratio = m.sd.y / m.mean.y
draws = sample(y, n = 5)`);
  const [first, reseeded, altered] = [folderWith(), folderWith(), folderWith()];
  await write(file, first);
  await write(file, reseeded, { set: { seed: "1" } });
  await write(file, altered, { set: { seed: "1", k: "4" } });
  const judged = ["average", "band", "chain", "even", "form", "m", "p", "peak", "q", "s", "screen"];
  const { Changed, Different, Moved } = sections(diff(first, reseeded));
  expect([Changed, namesIn(Different)]).toEqual([undefined, ["draws", "ratio"]]);
  // A normal law and FORM are exact here, and a count of hits may come out the same.
  expect(namesIn([...Moved, "peak", "form", "p"])).toEqual(judged);
  expect(namesIn(sections(diff(first, altered)).Changed)).toEqual(judged);
  expect(diff(first, first).resultsDiffer).toBe(false);
});
