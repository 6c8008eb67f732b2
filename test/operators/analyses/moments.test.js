import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, failureOf, run, valueOf } from "../../support.js";

test.each(["random", "lhs", "sobol", "halton"])(
  "sampling by %s has an error that covers the truth",
  async (design) => {
    const runs = Array.from({ length: 30 }, () => `moments(exp(a) * b, n = 1024, design = "${design}")`);
    const all = await valueOf(`a ~ Normal(0, 0.5)\nb ~ Uniform(1, 2)\n[${runs}]`);
    const scores = all.map(({ mean, mean_error }) => (mean - 1.5 * Math.exp(1 / 8)) / mean_error);
    // The mean square of 30 standard scores is 1, with the standard deviation √(2 / 30).
    expect(scores.reduce((total, z) => total + z * z, 0) / 30).toBeLessThan(1 + 4 * Math.sqrt(2 / 30));
    expect(all[0].mean_error).toBeLessThan(design === "sobol" || design === "halton" ? 0.015 : 0.035);
  },
);

test.each([
  [1, 0],
  [1e-19, 0],
  [1e12, 0],
  [1, 1e6],
])("every method, in units of %d and shifted by %d", async (unit, shift) => {
  const methods = ["", 'method = "quadrature"', 'method = "unscented"', 'method = "linear"'];
  const { values, codes } = await run(`
    a ~ Normal(${shift} + ${unit}, ${unit})
    b ~ Gamma(shape = 4, scale = ${unit})
    y = 2 * a - b
    all = [${methods.map((method) => `moments(y, ${method})`)}, moments(pce(y)), moments(multi_element(y))]`);
  const [sampled, ...exact] = values.all;
  const mean = 2 * shift - 2 * unit;
  expectSampled(sampled.mean, mean, sampled.mean_error);
  for (const m of exact)
    expectClose([(m.mean - mean) / unit + 1, m.variance / unit ** 2], [1, 8], shift ? 1e-5 : 1e-9);
  for (const m of [exact[0], ...exact.slice(3)])
    expectClose([m.skewness, m.kurtosis], [-8 / 8 ** 1.5, 3 + 24 / 64], 1e-8);
  expect(codes).toEqual([]);
});

test("the local methods give their textbook values, and warn of curvature", async () => {
  const { values, warnings, nodes } = await run(
    'x ~ Normal(1, 0.5)\nu = moments(x^2, method = "unscented")\nl = moments(x^2, method = "linear")',
  );
  expectClose(
    [values.u.mean, values.u.variance, values.l.mean, values.l.variance, values.l.mean_error],
    [1.25, 1.125, 1, 1, 0.25],
    1e-9,
  );
  expect(nodes.u.evaluations).toBe(3);
  expect(warnings).toMatchObject(["l", "u"].map((node) => ({ code: "not-linear", node })));
  expect(
    (await run('a ~ Normal(0, 1)\nb ~ Normal(0, 1)\nu = moments(a * b, method = "unscented")')).codes,
  ).toEqual(["not-linear"]);
});

test("dependent inputs, and a law with random parameters", async () => {
  const study =
    'a, b ~ MvNormal([0, 0], [[1, 0.5], [0.5, 1]])\nc ~ Normal(a, 2)\n[moments([a + b, c], method = method).variance for method in ["quadrature", "unscented", "linear"]]';
  expectClose(
    await valueOf(study),
    [
      [3, 5],
      [3, 5],
      [3, 5],
    ],
    1e-9,
  );
});

test("quadrature visits only the values of a discrete input", async () => {
  const study =
    'k ~ Poisson(2)\nj ~ Categorical([1, 2, 3])\nx ~ Uniform(0, 2)\nmoments([k == 2, [5, 7, 9][j] * x], method = "quadrature").mean';
  expectClose(await valueOf(study), [2 * Math.exp(-2), 7]);
});

test("a failed run stops the study, or is left out with a warning", async () => {
  const model = "x ~ Uniform(0, 1)\ny = x + 0 * sqrt(0.9 - x)\n";
  expect(await failureOf(`${model}m = moments(y)`)).toMatch(/at x = 0\.9\d+: `y` is NaN/);
  const { values, warnings, nodes } = await run(`${model}m = moments(y, on_failure = "skip")`);
  expectSampled(values.m.mean, 0.45, values.m.mean_error);
  expectSampled(nodes.m.failed, 1000, 30);
  expect(warnings).toMatchObject([
    { code: "failed-runs", message: expect.stringContaining(`${nodes.m.failed} of 10000`) },
  ]);
});

test("moments that do not exist are doubted or refused", async () => {
  expect((await run("x ~ Cauchy(0, 1)\nm = moments(x)")).codes).toEqual(["heavy-tails"]);
  expect(await failureOf('x ~ Cauchy(0, 1)\nm = moments(x, method = "linear")')).toContain(
    "no finite variance",
  );
  expect(await errorOf('x[39] ~ Normal(0, 1)\nm = moments(sum(x), method = "quadrature")')).toContain(
    "too large to hold",
  );
});

test.each(["random", "sobol"])("quantiles of more %s draws than are kept", async (design) => {
  const q = await valueOf(
    `x ~ Exponential(rate = 1)\nquantiles(x, [0.001, 0.5, 0.999], n = 3e6, design = "${design}")`,
  );
  expectSampled(
    q.values,
    [0.001, 0.5, 0.999].map((p) => -Math.log(1 - p)),
    q.error,
  );
});

test("a density keeps two modes apart, and holds up at a hard bound", async () => {
  const { values, codes } = await run(`
    law = Mixture([Normal(0, 1), Normal(8, 0.5)])
    x ~ law
    u ~ Uniform(0, 2)
    d = density({ x, u }, n = 100_000)
    areas = [trapz(d.pdf.x, d.x.x), trapz(d.pdf.u, d.x.u)]
    distance = trapz(abs(d.pdf.x - pdf(law, d.x.x)), d.x.x)
    gap = max(abs(d.cdf.x - cdf(law, d.x.x)))`);
  expectClose(values.areas, [1, 1], 1e-3);
  expect(values.distance).toBeLessThan(0.03);
  // The Kolmogorov statistic passes 2.2 / √n once in 10,000 samples.
  expect(values.gap).toBeLessThan(2.2 / Math.sqrt(1e5));
  expectSampled(values.d.pdf.u[0], 0.5, Math.sqrt(0.5 / (Math.sqrt(Math.PI) * 1e5 * values.d.bandwidth.u)));
  expect(codes).toEqual([]);
});

test("a density warns of an atom and of a long tail", async () => {
  expect((await run("x ~ Normal(0, 1)\nd = density([max(x, 0), exp(3 * x), 1])")).codes).toEqual([
    "long-tail",
    "no-density",
  ]);
});

test("the linear method warns of a product that no axis shows", async () => {
  const { codes } = await run(
    'x ~ Normal(0, 1)\ny ~ Normal(0, 1)\nm = moments(x * y + 0.01 * x, method = "linear")',
  );
  expect(codes).toEqual(["not-linear"]);
});
