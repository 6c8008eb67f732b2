import { describe, expect, test } from "vitest";
import { expectClose, expectSampled, run } from "../../../support.js";

const wave = (points, span, noise) => `
  t = linspace(0, ${span}, ${points}) + 2 * sin(777 * (1..${points})^2)
  y = sin(2.3 * t) + 0.3 * sin(1000 * t^2)
  w ~ Uniform(0.1, 6)
  fit = likelihood(y, Normal(sin(w * t), ${noise}))`;

describe.each(["metropolis", "nuts", "laplace"])("among many peaks, %s", (method) => {
  test("finds the one in a thousand", async () => {
    const { values, codes } = await run(`${wave(200, 1000, 0.2)}\npost = ${method}(fit)`);
    // By a grid of 200,001 points.
    expectClose(values.post.mean.w, 2.30002, 0, 2e-5);
    expect(codes).toEqual([]);
  });

  test("says that it may have missed one in a million", async () => {
    expect((await run(`${wave(20, 1e6, 0.2)}\npost = ${method}(fit)`)).codes).toContain("search-incomplete");
  });

  test("warns where dozens are as good as each other", async () => {
    const { codes } = await run(
      `x ~ Uniform(0, 1000)\npost = ${method}(likelihood(1, Normal(sin(x) + x / 1e4, 0.01)))`,
    );
    expect(codes).toContain(method === "laplace" ? "several-modes" : "chains-not-mixed");
  });

  test("is not held by a negligible one", async () => {
    const { values, codes } = await run(
      `x ~ Normal(1.7, 1)\npost = ${method}(likelihood(9, Normal(x^2, 0.05)))`,
    );
    expectClose(values.post.q50.x, 3, 1e-3);
    expect(codes).toEqual([]);
  });
});

test("more chains than scouts all differ", async () => {
  const { values, codes } = await run(
    "x ~ Normal(0, 1)\npost = nuts(likelihood(2, Normal(x, 1)), chains = 20, draws = 500, warmup = 200)",
  );
  expectSampled(values.post.mean.x, 1, values.post.mcse.x);
  expect(codes).toEqual([]);
});

describe.each(["metropolis", "nuts"])("under flat priors, %s", (method) => {
  const logistic = (y, x) =>
    `a ~ Flat()\nb ~ Flat()\nfit = likelihood(${y}, Bernoulli(1 / (1 + exp(-a - b * ${x}))))`;
  const short = method === "nuts" ? ", draws = 200, warmup = 200" : "";

  test.each([
    ["separated classes", logistic("[0, 0, 0, 1, 1, 1]", "(1..6)"), "`a` and `b`"],
    ["a group with no success", logistic("[0, 0, 0, 1, 0, 1]", "[0, 0, 0, 1, 1, 1]"), "`a` and `b`"],
    [
      "an input that the data never touch",
      "b[3] ~ Flat()\nfit = likelihood([1, 2], Normal(b[1..2], 1))",
      "`b[3]`",
    ],
    ["a sum", "a ~ Flat()\nb ~ Flat()\nfit = likelihood([1, 2], Normal(a + b, 1))", "`a` and `b`"],
    ["a spread from one datum", "s ~ Flat(0)\nfit = likelihood(1, Normal(0, s))", "`s`"],
    [
      "a plateau beside a peak",
      "k ~ Flat(0)\nfit = likelihood([0.5, 0.22], Normal(exp(-k * [1, 2]), 0.1))",
      "`k`",
    ],
  ])("calls the posterior improper for %s", async (_, model, names) => {
    const { warnings } = await run(`${model}\npost = ${method}(fit${short})`);
    expect(warnings[0].code).toBe("improper-posterior");
    expect(warnings[0].message).toContain(`do not bound ${names},`);
  });

  test.each([
    ["classes that overlap", logistic("[0, 0, 1, 0, 1, 0, 1, 1]", "(1..8)")],
    ["a Cauchy tail", "m ~ Flat()\nfit = likelihood(1, Cauchy(m, 1))"],
    [
      "a plateau far below the peak",
      "k ~ Flat(0)\nfit = likelihood([0.5, 0.22], Normal(exp(-k * [1, 2]), 0.02))",
    ],
  ])("does not for %s", async (_, model) => {
    expect((await run(`${model}\npost = ${method}(fit${short})`)).codes).not.toContain("improper-posterior");
  });
});

describe.each(["metropolis", "nuts", "smc"])("at the ends of a prior, %s", (method) => {
  test.each([
    [
      "overflow",
      "r ~ InverseGamma(shape = 0.001, scale = 0.001)\nfit = likelihood(0.1, Normal(1 / (1 + r), 1))",
    ],
    [
      "data that see beyond the edge",
      "r ~ Gamma(shape = 0.001, rate = 1)\nfit = likelihood(-700, Normal(log(r), 50))",
    ],
    [
      "a log-normal law that underflows",
      "r ~ LogNormal(mu = -600, sigma = 100)\nfit = likelihood(0, Normal(r, 2))",
    ],
  ])("warns of %s", async (_, model) => {
    expect((await run(`${model}\npost = ${method}(fit)`)).codes).toContain("beyond-floating-point");
  });

  test("weighs mass that rounds to an end other than 0", async () => {
    const { values } = await run(
      `x ~ Beta(0.05, 0.05, 2, 5)\npost = ${method}(likelihood(1, Bernoulli((x - 2) / 6 + 0.25)))`,
    );
    // With u = (x - 2) / 3, E u = 1/2 and E u² = 21/44.
    expectSampled(values.post.mean.x, 2 + 3 * (21 / 44 + 1 / 4), values.post.mcse.x);
  });

  test("is quiet about a vague prior that the data overrule", async () => {
    const { values, codes } = await run(
      `r ~ Gamma(shape = 0.001, rate = 0.001)\npost = ${method}(likelihood([1, -2, 1, 2, -1, 1], Normal(0, 1 / sqrt(r))))`,
    );
    expectSampled(values.post.mean.r, 3.001 / 6.001, values.post.mcse.r);
    expect(codes).toEqual([]);
  });
});

test("laplace does not vouch for a mode that has run to the end of a prior", async () => {
  const { warnings } = await run("p ~ Beta(0.5, 0.5)\npost = laplace(likelihood(0, Binomial(10, p)))");
  expect(warnings[0].message).toContain("no rounded peak");
});

test("a latent Gaussian process is identified, and a sum of two joint inputs is not", async () => {
  const latent = await run(`x = linspace(0, 1, 8)
    f ~ MvNormal(zeros(8), covariance(SquaredExponential(1, 0.5), x) + 1e-6 * identity(8))
    post = laplace(likelihood(sin(3 * x), Normal(f, 0.05)))`);
  expect(latent.codes).toEqual([]);
  const pair = await run(
    "a, b ~ MvNormal([0, 0], [[1, 0.2], [0.2, 1]])\npost = laplace(likelihood(1, Normal(a + b, 0.05)))",
  );
  expect(pair.codes).toEqual(["not-identified"]);
});
