import { expect, test } from "vitest";
import { errorOf, expectClose, run, valueOf } from "../../support.js";

test.each([
  [[9.8, 10.1, 10.4, 9.5, 10.2, 11, 9, 10], "cubic"],
  [[9.8, 10.1, 10.4, 9.5, 10.2, 11, 9, 10], "rational"],
  [[1, 2, 3, 4], "cubic"],
  [[0.1, 0.2, 0.25, 0.4, 0.6, 0.9, 1.3, 1.7, 2.2, 3.1, 4.5, 9], "cubic"],
])("the empirical law of %j (%s) has their mean, spread and ends", async (samples, method) => {
  const { values, codes } = await run(
    `law = Empirical([${samples}], method = "${method}")\nfound = [mean(law), sd(law)]\nends = quantile(law, [0, 1])`,
  );
  const average = (of) => samples.reduce((total, x) => total + of(x), 0) / samples.length;
  const mean = average((x) => x);
  const sd = Math.sqrt(average((x) => (x - mean) ** 2));
  expectClose(values.found, [mean, sd], 0, 0.01 * sd);
  expectClose(values.ends, [Math.min(...samples), Math.max(...samples)]);
  expect(codes).toEqual([]);
});

test.each([
  ["Mixture([Uniform(0, 1), Uniform(2, 3)])", [0.5], [1]],
  ["Mixture([Uniform(4, 5), Uniform(0, 1), Uniform(2, 3)], [0.7, 0.1, 0.2])", [0.1, 0.3, 0.65], [1, 3, 4.5]],
  ["Mixture([Uniform(0, 1), Uniform(1.2, 1.4), Exponential(mean = 1)], [1, 0, 0])", [0.5], [0.5]],
  ["Mixture([Uniform(0, 1), Categorical([5])])", [0.5, 0.51], [1, 5]],
  ["Truncated(Mixture([Uniform(0, 1), Uniform(2, 3)]), 0.5, 2.5)", [0.5], [1]],
])("a quantile of %s is the least value that reaches it", async (law, p, expected) => {
  expectClose(await valueOf(`quantile(${law}, [${p}])`), expected, 1e-11);
});

test.each([
  ["Matern(1, 2, 1.5)", 101, "[11, 41, 81]"],
  ["SquaredExponential(1e6, 2)", 41, "[1, 9, 17, 25, 33, 41]"],
  ["Matern(1e-8, 5, 2.5)", 6, "[2, 3, 5]"],
])("%s, conditioned on some of %i points, is a covariance", async (kernel, n, observed) => {
  const { values } = await run(`
    C = covariance(${kernel}, linspace(0, 10, ${n}))
    obs = ${observed}
    S = C - matmul(transpose(linsolve(C[obs, obs], C[obs, 1..${n}])), C[obs, 1..${n}])
    law = MvNormal(0, S)
    f ~ law
    wanted = [S[i, i] for i in 1..${n}] / C[1, 1]
    found = moments(f, method = "unscented").variance / C[1, 1]
    spreads = sd(law)^2 / C[1, 1]`);
  expectClose(values.found, values.wanted, 0, 1e-10);
  expectClose(values.spreads, values.wanted, 0, 1e-10);
});

test.each([
  "[[1e20, 0, 0], [0, 1e-6, 2e-6], [0, 2e-6, 1e-6]]",
  "[[1e20, 5e6, 5e6], [5e6, 1e-6, 2e-6], [5e6, 2e-6, 1e-6]]",
  "[[1e20, 0], [0, -1e-6]]",
])("small units do not pass for rounding in %s", async (cov) => {
  expect(await errorOf(`x ~ MvNormal(0, ${cov})`)).toContain("`cov` is impossible");
});

test.each([
  "a ~ Empirical(t.a)\nb ~ Empirical(t.b)",
  "a ~ Triangular(1, 3, 4.4)\nb ~ Beta(2, 2, 0, 9)",
  "a, b ~ GaussianCopula([Empirical(t.a), Empirical(t.b)], spearman = [[1, 0.1], [0.1, 1]])",
])("recorded runs may lie at the ends of %j", async (inputs) => {
  const loads = [3.5, 4.2, 3.4, 1, 4.4, 3.7, 2.2, 3.9];
  const rows = loads.map((a, i) => [a, [5, 0, 9, 4, 6, 2, 7, 3][i], 1 + 2 * a]);
  const found = await valueOf(
    `t = table("t.csv")\n${inputs}\nmoments(pce(recorded(t, inputs = { a, b }, output = "y"), degree = 1)).mean`,
    { "t.csv": ["a,b,y", ...rows].join("\n") },
  );
  // The mean of 1 + 2a is 7.575 for the samples and 6.6 for the triangle. Under the copula the fit is not exact.
  expectClose(found, inputs.includes("Triangular") ? 6.6 : 7.575, inputs.includes("Copula") ? 0.1 : 0.003);
});
