import { expect, test } from "vitest";
import { errorOf, expectClose, failureOf, run, valueOf } from "../../support.js";

const METHODS = ["regression", "lars", "quadrature", "sparse_grid"];

test.each(METHODS)("%s is exact for a polynomial of inputs of every kind", async (method) => {
  const { values, codes } = await run(`
    a ~ Gamma(shape = 3, scale = 2)
    b ~ Beta(2, 3)
    k ~ Binomial(3, 0.5)
    u ~ Uniform(1e6, 1e6 + 2)
    fast = pce({ y = a * b + k^2, v = [u, a^2 * b], c = 192.53 }, degree = 3, method = "${method}")
    m = moments(fast)
    check = validate(fast).error`);
  expectClose(values.m.mean, { y: 2.4 + 3, v: [1e6 + 1, 19.2], c: 192.53 }, 1e-11);
  expectClose(
    values.m.variance,
    { y: 48 * 0.2 - 2.4 ** 2 + 7.5, v: [1 / 3, 5760 * 0.2 - 19.2 ** 2], c: 0 },
    1e-9,
  );
  expect([values.check < 1e-16, values.fast.error < 1e-16, codes]).toEqual([true, true, []]);
});

test("a Smolyak grid of five normal inputs has 61 nodes and no aliasing", async () => {
  const { values } = await run(`x[5] ~ Normal(0, 1)
    fast = pce([x[1]^2 * x[2]^2, x[1]^4], degree = 2, method = "sparse_grid")
    exact = pce([x[1] * x[2], x[1]^2], degree = 2, method = "sparse_grid")
    squares = moments(exact).variance + moments(exact).mean^2
    fourth = moments(fast).mean`);
  expect(values.fast.points).toBe(61);
  expectClose(
    [values.fourth, values.squares],
    [
      [1, 3],
      [1, 3],
    ],
  );
});

test("the coefficients of exp(x) are √e / √k!", async () => {
  const c = await valueOf(
    'x ~ Normal(0, 1)\ncoefficients(pce(exp(x), degree = 5, method = "quadrature", n = 30))',
  );
  expectClose(
    c.values,
    [1, 1, 2, 6, 24, 120].map((factorial) => Math.sqrt(Math.E / factorial)),
  );
});

test("LARS finds three terms among 5,456 from 120 runs", async () => {
  const c = await valueOf(
    'x[30] ~ Normal(0, 1)\ncoefficients(pce(2 + 3 * x[4] + x[7] * x[9] * x[30], degree = 3, method = "lars", n = 120))',
  );
  const large = c.values.flatMap((value, t) =>
    Math.abs(value) > 1e-9 ? [[value, c.terms[t].flatMap((degree, j) => (degree ? [j + 1] : []))]] : [],
  );
  expectClose(
    large,
    [
      [2, []],
      [3, [4]],
      [1, [7, 9, 30]],
    ],
    1e-10,
  );
});

test("a hyperbolic truncation keeps single inputs' high degrees, and few products", async () => {
  const c = await valueOf("x[2] ~ Uniform(0, 1)\ncoefficients(pce(exp(prod(x)), degree = 4, q = 0.5))");
  expect(c.terms.map(String).sort()).toEqual([
    "0,0",
    "0,1",
    "0,2",
    "0,3",
    "0,4",
    "1,0",
    "1,1",
    "2,0",
    "3,0",
    "4,0",
  ]);
});

test.each(METHODS)("%s raises the degree to meet a tolerance, and its error is true", async (method) => {
  const { values, codes } = await run(
    `x[2] ~ Uniform(-1, 1)\nfast = pce(sin(3 * x[1]) * exp(x[2]), tolerance = 1e-8, method = "${method}")\ncheck = validate(fast, n = 20_000).error`,
  );
  expect(values.fast.error).toBeLessThan(1e-8);
  expect(values.check).toBeLessThan(3 * values.fast.error);
  expect(codes).toEqual([]);
});

test("a poor fit, and a tolerance out of reach, are reported", async () => {
  const { warnings } = await run(
    "x ~ Uniform(-1, 1)\npoor = pce(sign(x))\nunmet = pce(abs(x), tolerance = 1e-12, n = 60)",
  );
  expect(warnings).toMatchObject([
    { node: "poor", code: "poor-surrogate" },
    { node: "unmet", code: "tolerance-not-met" },
  ]);
});

test("LARS does not take noise for a fit", async () => {
  const { values, codes } = await run(
    'x[10] ~ Uniform(0, 1)\nfast = pce(sin(1e4 * sum(x^2)), degree = 5, method = "lars", n = 60)',
  );
  expect(values.fast.error).toBeGreaterThan(0.1);
  expect(codes).toEqual(["poor-surrogate"]);
});

test("a surrogate warns where it is used far from its runs, and only there", async () => {
  const { warnings } = await run(`
    x ~ Normal(0, 1)
    fast = pce(sin(x / 3), degree = 5)
    near = metropolis(likelihood(0.2, Normal(fast, 0.01)), draws = 500)
    far = metropolis([likelihood(7, Normal(x, 0.1)), likelihood(0.7, Normal(fast, 1))], draws = 500)
    after = moments(fast, given = far)
    common = probability(fast > 0.5)
    rare = probability(fast + x > 7, method = "form")`);
  expect(warnings.filter(({ code }) => code === "outside-design").map(({ node }) => node)).toEqual([
    "after",
    "far",
    "rare",
  ]);
});

test("regression leaves failed runs out, and a grid cannot", async () => {
  const model = "x ~ Uniform(0, 1)\ny = x + 0 * sqrt(0.9 - x)\n";
  expect((await run(`${model}p = pce(y, on_failure = "skip")`)).codes).toEqual(["failed-runs"]);
  expect(await failureOf(`${model}p = pce(y, method = "quadrature", on_failure = "skip")`)).toContain(
    "cannot skip",
  );
});

test.each([
  ["pce(sum(x), degree = 4, n = 100)", 33, "100 runs are too few"],
  ["pce(sum(x), degree = 30)", 26, "too large to hold"],
  ['pce(sum(x), degree = 9, method = "sparse_grid")', 26, "too large to hold"],
  ["pce(sum(x), q = 2)", 21, "from 0.05 to 1"],
  ["interpolate(sum(x), points = 9)", 34, "too large to hold"],
  ["multi_element(sum(x), degree = 5)", 36, "too large to hold"],
  ["gp(sum(x), n = 1e6)", 20, "from 3 to 3000"],
  ["coefficients(sum(x))", 18, "not a chaos expansion"],
])("%s is an error at its argument", async (call, column, message) => {
  const text = await errorOf(`x[10] ~ Normal(0, 1)\np = ${call}`);
  expect(text).toContain(`:2:${column}: error`);
  expect(text).toContain(message);
});

test.each(["regression", "lars"])("%s meets a tolerance in a normal input's tails too", async (method) => {
  const { values } = await run(
    `x ~ Normal(0, 1)\nm = moments(pce(sin(2 * x), tolerance = 1e-6, method = "${method}"))`,
  );
  expectClose(values.m.variance, -Math.expm1(-8) / 2, 2e-3);
});
