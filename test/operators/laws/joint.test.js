import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, run, valueOf } from "../../support.js";

const pair = (r) => `[[1, ${r}], [${r}, 1]]`;
const LOG_NORMAL = "LogNormal(mu = 0, sigma = 1)";

test("a normal vector has its covariance, in any units", async () => {
  const study =
    'x ~ MvNormal([0, 5], [[1e-38, 1e-7], [1e-7, 4e24]])\nz = [x[1] * 1e19, (x[2] - 5) / 1e12]\nmoments([z[1]^2, z[2]^2, prod(z)], method = "quadrature").mean';
  expectClose(await valueOf(study), [1, 4, 1]);
});

test.each([1e-19, 1, 1e12])("a covariance of rank 1 works, in units of %d", async (unit) => {
  const { m } = (
    await run(
      `v = [1, 2, -3] * ${unit}\nx ~ MvNormal(0, [v * own for own in v])\nm = moments([x[3], 2 * x[1] - x[2]] / ${unit}, method = "linear")`,
    )
  ).values;
  expectClose(m.sd, [3, 0], 1e-9, 1e-14);
});

test("a smooth kernel's matrix, singular to rounding, is a covariance", async () => {
  const study =
    'x ~ MvNormal(0, covariance(SquaredExponential(1, 0.5), linspace(0, 1, 60)))\nmoments([x[30], x[1] + x[60]], method = "linear").variance';
  expectClose(await valueOf(study), [1, 2 + 2 * Math.exp(-2)], 1e-9);
});

test("the density of a normal vector, and of the copula that equals it", async () => {
  const laws = [
    `MvNormal([0, 0], ${pair(0.5)})`,
    `GaussianCopula([Normal(0, 1), Normal(0, 1)], pearson = ${pair(0.5)})`,
  ];
  for (const law of laws)
    expectClose(await valueOf(`pdf(${law}, [1, 2])`), Math.exp(-2) / (Math.PI * Math.sqrt(3)), 1e-11);
});

test("a correlation may be random, and a joint law may be a likelihood", async () => {
  const { values } = await run(`r ~ Uniform(0, 0.8)
    a, b ~ MvNormal([0, 0], [[1, r], [r, 1]])
    m = moments(a * b, method = "quadrature").mean
    mu ~ Flat()
    post = metropolis(likelihood([[1, 3], [2, 2]], MvNormal([mu, mu], ${pair(0.5)})))`);
  expectClose(values.m, 0.4);
  expectSampled(values.post.mean.mu, 2, values.post.mcse.mu);
});

test("Nataf's correction for log-normal laws has its closed form", async () => {
  const study = `a, b ~ GaussianCopula([${LOG_NORMAL}, ${LOG_NORMAL}], pearson = ${pair(-0.3)})\nmoments(log(a) * log(b), method = "quadrature").mean`;
  expectClose(await valueOf(study), Math.log(1 - 0.3 * (Math.E - 1)), 1e-10);
});

test.each([
  ["Gumbel(mean = 10, sd = 3)", "Weibull(shape = 1.2, scale = 2)"],
  ["Poisson(1.5)", "Bernoulli(0.3)"],
  ["Mixture([Normal(0, 1), Normal(9, 1)])", "Triangular(0, 1, 5)"],
])("%s and %s get the Pearson correlation asked for", async (first, second) => {
  const { m } = (
    await run(
      `law = GaussianCopula([${first}, ${second}], pearson = ${pair(0.6)})\nx ~ law\nm = moments(prod((x - mean(law)) / sd(law)), n = 2^16, design = "sobol")`,
    )
  ).values;
  expectSampled(m.mean, 0.6, m.mean_error);
});

test("Spearman's correlation is that of the ranks", async () => {
  const { m } = (
    await run(`laws = [Cauchy(0, 1), ${LOG_NORMAL}]
    a, b ~ GaussianCopula(laws, spearman = ${pair(0.7)})
    m = moments(12 * (cdf(laws[1], a) - 0.5) * (cdf(laws[2], b) - 0.5), n = 2^14, design = "sobol")`)
  ).values;
  expectSampled(m.mean, 0.7, m.mean_error);
});

test.each([
  [`GaussianCopula([${LOG_NORMAL}, ${LOG_NORMAL}], pearson = ${pair(-0.5)})`, "less than -0.367879"],
  [`GaussianCopula([Cauchy(0, 1), Normal(0, 1)], pearson = ${pair(0.5)})`, "no finite variance"],
  [`GaussianCopula([Normal(0, 1), Normal(0, 1)], ${pair(0.5)})`, "spearman = R"],
  ["GaussianCopula([Normal(0, 1), Normal(0, 1)], spearman = [[4, 1], [1, 4]])", "1 on its diagonal"],
  ["MvNormal(0, [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])", "negative eigenvalue"],
  ["MvNormal([0, 0], [[1, 0.5], [0.4, 1]])", "[2, 1] and [1, 2] differ"],
  [`MvNormal([0, 0], ${pair(1.1)})`, "outside [-1, 1]"],
  [`MvNormal([0, 0, 0], ${pair(0)})`, "3 × 3"],
])("%s is refused", async (law, message) => {
  expect(await errorOf(`x ~ ${law}`)).toContain(message);
});
