import { expect, test } from "vitest";
import { errorOf, errorsOf, expectClose, expectSampled, failureOf, run, valueOf } from "../support.js";

const EXPONENTIAL = [1.14931, 0.390941, 0.157049, 0.079557];
const square = (n) => `[[floor(i / ${n}), i - ${n} * floor(i / ${n})] / ${n - 1} for i in 0..${n * n - 1}]`;

test.each([401, 1001])("the exponential kernel's eigenvalues, on %d points", async (n) => {
  const field = (keep) => `KL(Matern(1, 1, 0.5), on = linspace(-1, 1, ${n}), ${keep})`;
  const { values, warnings } = await run(
    `f ~ ${field("modes = 4")}\ng ~ ${field("energy = 0.95")}\nfour = spectrum(f)\nneeded = len(spectrum(g).eigenvalues)\nsd = moments(g, method = "linear").sd[1] > 0`,
  );
  // The trapezoid rule's error is about h² / 6.
  expectClose(values.four.eigenvalues, EXPONENTIAL, 0, 1e-6 + (2 / (n - 1)) ** 2 / 3);
  expectClose(values.four.energy, 0.8884, 0, 5e-5);
  expect(values.needed).toBe(9);
  expect(warnings).toMatchObject([
    { code: "truncated-field", node: "f", message: expect.stringContaining("88.8%") },
  ]);
});

test("a model is a kernel: Brownian motion's eigenvalues and modes", async () => {
  const { eigenvalues, modes } = await valueOf(
    "model brownian(s, t) { return min(s, t) }\nspectrum(KL(brownian, on = linspace(0, 1, 501), modes = 3))",
  );
  expectClose(
    eigenvalues,
    [0.5, 1.5, 2.5].map((k) => (k * Math.PI) ** -2),
    1e-4,
  );
  expectClose(modes[500], [Math.SQRT2, -Math.SQRT2, Math.SQRT2], 1e-4);
});

test("in a cube the eigenvalues are products of those on a line, repeated ones and all", async () => {
  const { values } = await run(`
    points = [[floor(i / 81), floor(i / 9) - 9 * floor(i / 81), i - 9 * floor(i / 9)] / 8 for i in 0..728]
    line = spectrum(KL(SquaredExponential(1, 0.3), on = [[i / 8] for i in 0..8], modes = 9)).eigenvalues
    cube = spectrum(KL(SquaredExponential(2, 0.3), on = points, modes = 30)).eigenvalues`);
  const products = values.line.flatMap((a) =>
    values.line.flatMap((b) => values.line.map((c) => 2 * a * b * c)),
  );
  expectClose(values.cube, products.sort((p, q) => q - p).slice(0, 30), 1e-9);
});

test("all the modes together give the kernel, with a length for each direction and any nu", async () => {
  const { values } = await run(`
    kernel = Matern(3, [0.5, 2], 1)
    f ~ KL(kernel, on = ${square(4)}, modes = 16, mean = 1..16)
    m = moments([f[2], f[1] - f[16]], method = "linear")
    c = covariance(kernel, [[0, 0], [1, 1]])[1, 2]`);
  // 3 x K₁(x) at x = √8.5, by SciPy.
  expectClose(values.c, 0.38877309709123115, 1e-12);
  expectClose(
    [values.m.mean, values.m.variance],
    [
      [2, -15],
      [3, 6 - 2 * values.c],
    ],
    1e-9,
  );
});

const covariances = (a, b) => `moments([f[${a}]^2, f[${a}] * f[${b}]], n = 2^15, design = "sobol")`;

test("a random length and variance give the mean of the kernel over them", async () => {
  const { values, codes } = await run(`
    v ~ InverseGamma(shape = 9, scale = 2)
    l ~ Gamma(shape = 5, rate = 12)
    f ~ KL(SquaredExponential(v, l), on = linspace(0, 1, 41), modes = 25)
    m = ${covariances(11, 21)}
    exact = moments(exp(-0.25^2 / (2 * l^2)), method = "quadrature").mean`);
  expectSampled(values.m.mean, [0.25, 0.25 * values.exact], values.m.mean_error);
  expect(codes).toEqual([]);
});

/** The covariance of two points at one value of the parameters, from a unit coefficient for each mode in turn. */
const covarianceAt = (modes, at, a, b) =>
  `g = evaluate(f, at = { ${at}, f = identity(${modes}) })\ncov = matmul(transpose(g), g)[${a}, ${b}]`;

test.each([0.11, 0.237, 0.59])(
  "between the solved lengths, at %d, the field is that of a fixed one",
  async (length) => {
    const field = (l) => `f ~ KL(Matern(1, ${l}, 1.5), on = ${square(7)}, modes = 6)`;
    const random = await run(
      `l ~ Uniform(0.1, 0.6)\n${field("l")}\n${covarianceAt(6, `l = ${length}`, "1..49", "[1, 25]")}`,
    );
    const fixed = await run(
      `${field(length)}\ng = evaluate(f, at = { f = identity(6) })\ncov = matmul(transpose(g), g)[1..49, [1, 25]]`,
    );
    expectClose(random.values.cov, fixed.values.cov, 0, 1e-5);
    expect(random.codes).not.toContain("poor-field");
  },
);

test("two lengths whose modes cross, cut through a repeated eigenvalue, still vary smoothly", async () => {
  const { values, codes } = await run(`
    a ~ Uniform(0.4, 0.8)
    b ~ Uniform(0.4, 0.8)
    f ~ KL(SquaredExponential(1, [a, b]), on = ${square(6)}, modes = 5)
    fast = pce(f[[1, 14]], degree = 4)`);
  expect(values.fast.error).toBeLessThan(1e-3);
  expect(codes).not.toContain("poor-field");
});

test("with a random length, `energy` holds for short lengths too", async () => {
  const { values } =
    await run(`l ~ LogNormal(mu = -1, sigma = 0.3)\nf ~ KL(Matern(1, l, 2.5), on = linspace(0, 1, 51), energy = 0.99)
    m = moments(trapz(f^2, linspace(0, 1, 51)), n = 2^14, design = "sobol")\nheld = spectrum(f).energy`);
  expect(values.held).toBeGreaterThan(0.99);
  expectSampled(values.m.mean, values.held, values.m.mean_error);
});

test("what follows a field is checked before its modes are known", async () => {
  const errors = await errorsOf(
    "l ~ Uniform(1, 2)\nf ~ KL(Matern(1, l, 0.5), on = linspace(0, 1, 9), modes = 3)\ny = f[10]\nm = moments(f).means",
  );
  expect(errors.map(({ line }) => line)).toEqual([3, 4]);
});

test("a kernel that is no covariance, and a grid that is too large, are refused", async () => {
  const kernel = (body) => `model k(s, t) { return ${body} }\nf ~ KL(k, on = linspace(0, 1, 200), modes = 3)`;
  expect(await failureOf(kernel("exp(-abs(s - t)) * (if s > t then 0.5 else 1)"))).toContain("not symmetric");
  expect(await failureOf(kernel("if abs(s - t) < 0.3 then 1 else 0"))).toMatch(
    /2:8: error: .*negative eigenvalues/,
  );
  expect(await errorOf("f ~ KL(Matern(1, 1, 0.5), on = linspace(0, 1, 1e6), modes = 3)")).toMatch(
    /1:32: error: a field takes from 2 to 20000 points/,
  );
});
