import { expect, test } from "vitest";
import { expectClose, expectSampled, run, valueOf } from "../../support.js";

test("elements close in on a jump that hides beside a cut", async () => {
  const { values, codes } = await run(
    "x ~ Uniform(0, 1)\nfast = multi_element({ y = if x < 0.503 then 0 else 1 + x }, tolerance = 1e-7)\nm = moments(fast.y)",
  );
  expectClose(values.m.mean, (4 - 1.503 ** 2) / 2, 0, 1e-6);
  expect([values.fast.elements < 30, codes]).toEqual([true, []]);
});

test("a corner in one of two unbounded inputs, with an error that is true", async () => {
  const { values } = await run(`a ~ Normal(0, 1)\nb ~ Gamma(shape = 2, rate = 1)
    fast = multi_element(max(a - 1, 0) * b, degree = 2)
    m = moments(fast)
    check = validate(fast, n = 200_000).error`);
  expectClose(values.m.mean, 2 * (0.24197072451914337 - 0.15865525393145707), 0, values.m.mean_error);
  expect(values.fast.error).toBeLessThan(1e-6);
  expect(values.check).toBeLessThan(3e-6);
  expect(values.fast.elements).toBeLessThan(20);
});

test("a jump across two inputs", async () => {
  const { values } = await run(
    "x[2] ~ Uniform(0, 1)\nfast = multi_element(sum(x^2) < 1, degree = 1, tolerance = 0.005)\nm = moments(fast)\ncheck = validate(fast, n = 100_000).error",
  );
  expectClose(values.m.mean, Math.PI / 4, 0, values.m.mean_error);
  expect(values.check).toBeLessThan(2 * values.fast.error);
});

test("fixed elements converge at twice the order in the mean square", async () => {
  const errors = await valueOf(
    'x ~ Uniform(0, 2)\n[validate(multi_element(exp(x), degree = 2, elements = n), design = "sobol", n = 4096).error for n in [5, 10]]',
  );
  expectClose(Math.log2(errors[0] / errors[1]), 6, 0.02);
});

test("refining stops at its budget, and says so", async () => {
  expect(
    (await run("x[2] ~ Uniform(0, 1)\nfast = multi_element(sum(x) < 0.7, max_runs = 2000)")).codes,
  ).toEqual(["tolerance-not-met"]);
});

test("a Lobatto grid is exact for a product of polynomials, in any units", async () => {
  const { values } = await run(`a ~ Uniform(0, 1e-19)\nb ~ Beta(2, 2, 1e6, 1e6 + 1)\nc ~ Normal(0, 1)
    fast = interpolate({ y = (1e19 * a)^4 * (b - 1e6)^2 * c, k = 7 }, points = [5, 3, 2])
    at = evaluate(fast, at = { a = 3e-20, b = 1e6 + 0.25, c = 2 })`);
  expectClose(values.at, { y: 0.0081 * 0.0625 * 2, k: 7 });
  expect(values.fast.points).toBe(30);
});

test.each([1, 2, 3, 5])("local polynomials of degree %d have that order, up to the ends", async (degree) => {
  const error = (points) =>
    `validate(interpolate(exp(x), grid = "uniform", points = ${points}, degree = ${degree}), design = "sobol", n = 4096).error`;
  const [coarse, fine] = await valueOf(`x ~ Uniform(0, 3)\n[${error(31)}, ${error(61)}]`);
  expectClose(Math.log2(coarse / fine) / 2, degree + 1, 0.08);
});

test("on Runge's function one polynomial on even knots fails, and the two remedies do not", async () => {
  const { values, warnings } = await run(`x ~ Uniform(-1, 1)\ny = 1 / (1 + 25 * x^2)
    even = interpolate(y, points = 21, grid = "uniform", degree = 20)
    local = interpolate(y, points = 21, grid = "uniform")
    lobatto = interpolate(y, points = 21)
    m = moments(lobatto)`);
  expect(warnings).toMatchObject([{ node: "even", code: "poor-surrogate" }]);
  expect(Math.max(values.local.error, values.lobatto.error)).toBeLessThan(2e-3);
  expectSampled(values.m.mean, Math.atan(5) / 5, values.m.mean_error);
});

test("multi_element finds a disc that lies between all its first probes", async () => {
  const { values } = await run(
    "x ~ Uniform(0, 1)\ny ~ Uniform(0, 1)\nm = moments(multi_element((x - 0.2)^2 + (y - 0.2)^2 < 0.01, tolerance = 0.02))",
  );
  expectClose(values.m.mean, Math.PI / 100, 0.02);
});
