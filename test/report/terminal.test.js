import { expect, test } from "vitest";
import { run } from "../../build/api.js";
import { formatSummary } from "../../build/report/terminal.js";
import { sharedWorkers, studyFile } from "../support.js";

const numbers = (n) => Array.from({ length: n }, (_, i) => i + 1);

test("a result inside a record stands under its own path", async () => {
  const file = studyFile(`x ~ Uniform(0, 2)
    block both(y) { return { scale = 3, inner = { m = moments([y, 2 * y], method = "quadrature") } } }
    a = both(x)`);
  const { values, outcome } = await run(file, { out: false, cache: false }, sharedWorkers());
  expect(formatSummary(values)).toMatch(
    /^a +scale = 3\n\na\.inner\.m\n +mean +sd .*\n +\[1\] +1 +0\.57735 .*\n +\[2\] +2 /,
  );
  expect(Object.keys(outcome.results.values.a)).toEqual(["scale", "inner"]);
});

test("a long summary gives up its long tables first, and says what it leaves out", () => {
  const post = {
    mean: { k: 1.5 },
    sd: { k: 0.25 },
    cov: [
      [1, 0],
      [0, 1],
    ],
  };
  const field = { mean: numbers(1000), sd: numbers(1000) };
  expect(formatSummary([["field", field]])).toContain("(13 of 1,000 rows)");
  const text = formatSummary([["post", post], ...numbers(40).map((k) => [`field${k}`, field])]);
  expect(text.split("\n").length).toBeLessThanOrEqual(100);
  expect(text).toMatch(/k +1\.5 +0\.25\n +\(not shown: cov\)/);
  expect(text).toContain("mean = [1, …, 1000] (1000)");
  const many = formatSummary(numbers(500).map((k) => [`post${k}`, post])).split("\n");
  expect([many.length, many[0], many.at(-1)]).toEqual([
    101,
    "(results.json has 400 earlier values too)",
    "post500  k = 1.5 (sd 0.25)",
  ]);
});

test("a wide table keeps to the line, and text cannot steer the terminal", () => {
  const wide = Object.fromEntries(numbers(50).map((k) => [`column${k}`, [1, 2, 3, 4, 5]]));
  const text = formatSummary([
    ["wide", wide],
    ["words", "\u001B[2J"],
  ]);
  expect(Math.max(...text.split("\n").map(({ length }) => length))).toBeLessThanOrEqual(135);
  expect(text).toMatch(/not shown: .* more\)[^]*\uFFFD\[2J$/);
});

test("a table of Sobol indices that is cut keeps the largest", () => {
  const total = Object.fromEntries(Array.from({ length: 20 }, (_, k) => [`x${k + 10}`, k / 200]));
  const text = formatSummary([["s", { first: total, total }]]);
  expect(text).toMatch(/x29[^]*x28/);
  expect(text).not.toContain("x10");
});
