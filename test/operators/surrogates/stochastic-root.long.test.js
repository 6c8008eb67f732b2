import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, failureOf, run } from "../../support.js";

const study = (h, options = "", theta = "Uniform(1, 3)") =>
  `theta ~ ${theta}\nv ~ Normal(theta, 1)\nmodel h(z, v, theta) { return ${h} }\nz = stochastic_root(h, over = theta, noise = v, ${options})\nm = moments(z)\nc = coefficients(z).values\n`;

test.each(["Uniform(1, 3)", "Normal(2, sqrt(1 / 3))"])("a vector of unknowns, over %s", async (theta) => {
  const { values, codes } = await run(study("[z[1] - v, z[2] - z[1] * v]", "start = [2, 4]", theta));
  expectSampled(values.m.mean, [2, 13 / 3], values.m.mean_error);
  expectClose(values.m.variance[0], 1 / 3, 8 * Math.sqrt(values.z.error));
  expect(codes).toEqual([]);
});

test("two parameters, in a Fourier basis", async () => {
  const { values } = await run(`theta[2] ~ Uniform(-pi, pi)\nv ~ Normal(0, 0.3)
    model h(z, v, theta) { return z - cos(theta[1]) * sin(theta[2]) - sin(theta[1]) + v }
    z = stochastic_root(h, over = theta, noise = v, basis = "fourier", iterations = 50_000)
    at = evaluate(z, at = { theta = [1, 2] })
    m = moments(z)`);
  expectSampled(
    [values.at, values.m.variance],
    [Math.cos(1) * Math.sin(2) + Math.sin(1), 0.75],
    2 * Math.sqrt(values.z.error * 0.75),
  );
  expect(values.z.error).toBeLessThan(1e-3);
});

test("a ball, or one for each block, bounds the coefficients, and says when it binds", async () => {
  const ball = await run(study("z - v", "radius = 1, iterations = 20_000"));
  expectClose(Math.hypot(...ball.values.c), 1, 0.01);
  const blocks = await run(study("z - v", "radius = [10, 0.1], blocks = [1, 2], iterations = 20_000"));
  expectClose([blocks.values.c[0], Math.hypot(...blocks.values.c.slice(1))], [2, 0.1], 0.02);
  for (const { codes } of [ball, blocks]) expect(codes).toContain("radius-binds");
  expect((await run(study("z - v", "radius = 5"))).codes).toEqual([]);
});

test.each([
  ["z - v", "a = 0.5, iterations = 1000", "unsuitable-sequences"],
  ["z - v", "b = 0.1, delta = 2, iterations = 1000", "unsuitable-sequences"],
  ["(z - v) / 1000", "", "not-converged"],
])("%s with %s warns", async (h, options, code) => {
  expect((await run(study(h, options))).codes).toContain(code);
});

test("a falling function, and one of the wrong shape, are named", async () => {
  expect(await failureOf(study("1000 * (v - z)"))).toContain("must rise with z");
  expect(await errorOf(study("[z, v]"))).toContain("give `start` as a vector");
});

test("a term that the basis has not reached shows in the error", async () => {
  const { values, codes } = await run(`
    theta[4] ~ Uniform(-1, 1)
    v ~ Normal(theta[1] + 5 * prod(theta), 0.1)
    model gap(z, v, theta) { return z - v }
    z = stochastic_root(gap, over = theta, noise = v, iterations = 20_000)`);
  expect(values.z.error).toBeGreaterThan(0.5);
  expect(codes).toContain("poor-surrogate");
});
