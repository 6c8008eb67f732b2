import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, failureOf, run, valueOf } from "../../support.js";

const upTo = (n, f) => Array.from({ length: n }, (_, k) => f(k));
const mean = ({ nodes, weights }, f) => nodes.reduce((total, x, i) => total + weights[i] * f(x), 0);

test("30 points for the normal law", async () => {
  const { nodes, weights } = await valueOf("gauss(Normal(0, 1), 30)");
  expectClose(nodes.at(-1), 9.70623599736, 1e-11);
  expectClose(Math.min(...weights), 1.6408e-21, 1e-4);
});

// The classical recurrences, from DLMF 18.9, 18.22 and 18.27.
test.each([
  ["Normal(2, 3)", 150, () => 2, (k) => 9 * k],
  ["Uniform(0, 2)", 150, () => 1, (k) => k ** 2 / (4 * k ** 2 - 1)],
  ["Beta(0.5, 0.5, 0, 2)", 150, () => 1, (k) => (k === 1 ? 0.5 : 0.25)],
  ["Beta(50, 50, 0, 2)", 150, () => 1, (k) => (k * (k + 98)) / ((2 * k + 98) ** 2 - 1)],
  ["Gamma(shape = 0.5, scale = 1e-19)", 150, (k) => (2 * k + 0.5) * 1e-19, (k) => k * (k - 0.5) * 1e-38],
  ["Poisson(3)", 150, (k) => k + 3, (k) => 3 * k],
  ["Poisson(0.01)", 150, (k) => k + 0.01, (k) => 0.01 * k],
  ["Binomial(149, 0.25)", 150, (k) => 0.25 * (149 - k) + 0.75 * k, (k) => k * 0.1875 * (150 - k)],
  ["Mixture([Uniform(0, 0.5), Uniform(0.5, 2)], [1, 3])", 150, () => 1, (k) => k ** 2 / (4 * k ** 2 - 1)],
  [
    "LogNormal(mu = 0, sigma = 0.5)",
    150,
    (k) => Math.exp((k - 0.5) / 4) * (Math.exp(k / 4) * (Math.exp(0.25) + 1) - 1),
    (k) => Math.exp((3 * k - 2) / 4) * Math.expm1(k / 4),
  ],
])("the recurrence of %s to %d points", async (law, n, alpha, beta) => {
  const rule = await valueOf(`gauss(${law}, ${n})`);
  expectClose(rule.alpha, upTo(n, alpha), 1e-10);
  expectClose(
    rule.beta,
    upTo(n, (k) => (k ? beta(k) : 1)),
    1e-10,
  );
  expectClose(
    [mean(rule, () => 1), mean(rule, (x) => x), mean(rule, (x) => (x - alpha(0)) ** 2)],
    [1, alpha(0), beta(1)],
    1e-10,
  );
});

test("30 points for a density like (x + 1.99)^-2", async () => {
  const rule = await valueOf("gauss(Truncated(Cauchy(-1.99, 1e-9), 0.01, 10), 30)");
  expect(rule.nodes[0] > 0.01 && rule.nodes[29] < 10).toBe(true);
  expectClose(
    mean(rule, (x) => x),
    2.30893897975,
    1e-11,
  );
  expectClose(
    mean(rule, (x) => (x + 1.99) ** 59),
    (11.99 ** 58 - 2 ** 58) / 58 / (1 / 2 - 1 / 11.99),
    1e-10,
  );
});

test("a heavy tail has the rules that its moments allow", async () => {
  expectClose(
    mean(await valueOf("gauss(StudentT(9), 4)"), (x) => x ** 6),
    (15 * 9 ** 3) / (7 * 5 * 3),
    1e-10,
  );
  expect(await failureOf("g = gauss(StudentT(9), 5)")).toContain("none from order 9");
});

test("a law of three values has three nodes, and no degree above 2", async () => {
  const { values } = await run(
    "x ~ Categorical([1, 2, 3])\ng = gauss(x, 3)\nc = coefficients(pce(exp(x), degree = 5))",
  );
  expectClose(
    [values.g.nodes, values.g.weights],
    [
      [1, 2, 3],
      [1 / 3, 1 / 3, 1 / 3],
    ],
  );
  expect(values.c.terms).toEqual([[0], [1], [2]]);
  expect(await errorOf("g = gauss(Categorical([1, 2, 3]), 4)")).toContain("no polynomial above degree 2");
});

test.each(["cubic", "rational"])("an empirical law (%s) is a new input with its own rule", async (method) => {
  const { values, codes } = await run(`
    z ~ Normal(0, 1)
    law = Empirical(exp(z / 2), method = "${method}", n = 200_000)
    x ~ law
    grid = linspace(quantile(law, 0), quantile(law, 1), 20_001)
    area = trapz(pdf(law, grid), grid)
    least = min(pdf(law, grid))
    back = cdf(law, quantile(law, [1e-7, 0.3, 0.999]))
    shares = cdf(law, exp([-1, 0, 2] / 2))
    rule = gauss(law, 150)
    own = [mean(law), sd(law)^2]
    apart = moments(pce(x * z, degree = 2, method = "quadrature"))`);
  expectClose(values.area, 1, 1e-6);
  expect(values.least).toBeGreaterThanOrEqual(0);
  expectClose(values.back, [1e-7, 0.3, 0.999], 1e-9);
  const shares = [0.158655254, 0.5, 0.977249868];
  expectSampled(
    values.shares,
    shares,
    shares.map((p) => Math.sqrt((p * (1 - p)) / 2e5)),
  );
  expectSampled(values.own[0], Math.exp(1 / 8), Math.sqrt(values.own[1] / 2e5));
  expectClose(
    [mean(values.rule, (x) => x), mean(values.rule, (x) => (x - values.own[0]) ** 2)],
    values.own,
    1e-10,
  );
  expectClose(
    [values.apart.mean, values.apart.variance],
    [0, values.own[0] ** 2 + values.own[1]],
    1e-10,
    1e-12,
  );
  expect(codes).toEqual([]);
});

test("an empirical law warns of an atom, and refuses a constant", async () => {
  expect((await run("z ~ Normal(0, 1)\nlaw = Empirical(max(z, 0))")).codes).toContain("repeated-values");
  expect(await failureOf("law = Empirical(ones(9))")).toContain("all equal");
});
