import fc from "fast-check";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { normalLogCdf, normalQuantile } from "../../../build/numerics/special/normal.js";
import { errorOf, expectClose, expectSampled, failureOf, run, valueOf } from "../../support.js";

const TAILS = fs.readJsonSync(new URL("tails.json", import.meta.url));

test.each(TAILS)("%s at %d agrees with mpmath", async (law, x, pdf, cdf, upper) => {
  const isCount = /^(Poisson|Binomial)/.test(law);
  const { values } = await run(
    `law = ${law}\nfound = [pdf(law, ${x}), cdf(law, ${x})]\nback = quantile(law, ${cdf})`,
  );
  expectClose(values.found, [pdf, cdf], 1e-10);
  if (upper > 1e-3) expectClose(values.back, x, 1e-11);
  // The upper tail shows in a law that is cut there: its density is the whole law's over that tail.
  const cut = await valueOf(`pdf(Truncated(${law}, lower = ${x}), ${x})`);
  expectClose(cut, pdf / (upper + (isCount ? pdf : 0)), 1e-9);
});

test("the normal quantile inverts the CDF", () => {
  const share = fc.oneof(
    fc.double({ min: 1e-300, max: 0.5, noNaN: true }),
    fc.integer({ min: 1, max: 500_000 }).map((k) => k / 1e6),
  );
  fc.assert(
    fc.property(share, (p) => expectClose(normalLogCdf(normalQuantile(p)), Math.log(p), 4e-15)),
    { seed: 3, numRuns: 5000 },
  );
});

test.each([
  "Normal(3, 2)",
  "LogNormal(mean = 5, sd = 1)",
  "Uniform(2, 7)",
  "LogUniform(1, 50)",
  "Triangular(1, 1, 4)",
  "Beta(2, 5, 10, 20)",
  "Gamma(shape = 0.3, rate = 2)",
  "InverseGamma(shape = 12, scale = 2)",
  "Exponential(mean = 3)",
  "Weibull(shape = 1.5, scale = 2)",
  "Gumbel(mean = 10, sd = 3)",
  "StudentT(12, 1, 2)",
  "Truncated(Gumbel(location = 0, scale = 1), -1, 2)",
  "Poisson(0.4)",
  "Poisson(1e4)",
  "Bernoulli(0.2)",
  "Binomial(20, 0.9)",
  "Categorical([5, -1, 2, 5], [1, 2, 0, 4])",
  "Truncated(Poisson(3), 1, 4.5)",
  "Mixture([Normal(0, 1), Gamma(shape = 2, rate = 1), Uniform(8, 9)], [0.5, 0.3, 0.2])",
  "Mixture([Categorical([0]), Exponential(mean = 2)])",
  "Mixture([Poisson(1), Categorical([0.5, 7])])",
  "Truncated(Mixture([Uniform(0, 1), Uniform(2, 3), Normal(6, 1)]), 1.5, 6)",
  "Truncated(Categorical([1, 2, 4, 8]), 1.5, 4)",
  "Empirical([1, 2, 2.5, 3, 3.2, 4, 7, 9, 9.5])",
  'Empirical([1, 2, 2.5, 3, 3.2, 4, 7, 9, 9.5], method = "rational")',
])("draws of %s have its mean and its standard deviation", async (law) => {
  const { m, exact } = (
    await run(
      `law = ${law}\nx[2] ~ law\nexact = [mean(law), sd(law)^2]\nm = moments([x[1], (x[2] - mean(law))^2], n = 30_000)`,
    )
  ).values;
  expectSampled(m.mean, exact, m.mean_error);
});

test.each([
  ["mean(Truncated(Normal(50, 1), 3, 4))", 3.97828136856, 1e-11],
  ["mean(Truncated(Poisson(2), lower = 1))", 2 / (1 - Math.exp(-2))],
  ["[mean(Categorical([1, 2, 3])), sd(Categorical([1, 2, 3]))^2]", [2, 2 / 3]],
  ["quantile(Categorical([3, 1, 2]), [0, 1 / 3, 0.34, 2 / 3, 1])", [1, 1, 2, 2, 3]],
  ["cdf(Categorical([3, 1, 2]), [0, 1, 1.5, 3, 9])", [0, 1 / 3, 1 / 3, 1, 1]],
  ["quantile(Binomial(2, 0.5), [0, 0.25, 0.26, 0.75, 1])", [0, 0, 1, 1, 2]],
  ["pdf(Poisson([0, 1]), [0, 0.5])", [1, 0]],
  ["quantile(Bernoulli([0, 1]), 0.5)", [0, 1]],
  ["quantile(Mixture([Categorical([0]), Uniform(0, 1)]), [0.2, 0.5, 0.75])", [0, 0, 0.5]],
  ["pdf(Mixture([Categorical([0]), Uniform(0, 2)]), [0, 1])", [0.5, 0.25]],
  ["quantile(Mixture([Normal([0, 10], 1), Normal([2, 14], 1)]), 0.5)", [1, 12]],
  ["quantile(Mixture([Normal(0, 1), Normal(1, 1)]), [0, 1])", [-Infinity, Infinity]],
  ["mean(Mixture([Cauchy(0, 1), Uniform(0, 2)], [0, 1]))", 1],
])("%s", async (text, expected, relative) => {
  expectClose(await valueOf(text), expected, relative);
});

describe("random parameters", () => {
  test("a gamma mixture of Poisson laws is negative binomial", async () => {
    const { m } = (
      await run(
        "r ~ Gamma(shape = 3, rate = 1)\nk ~ Poisson(r)\nm = moments([k, (k - 3)^2, k == 0], n = 50_000)",
      )
    ).values;
    expectSampled(m.mean, [3, 6, 1 / 8], m.mean_error);
  });

  test("weights may be random", async () => {
    const { m } = (
      await run(
        "w ~ Beta(1, 3)\nk ~ Categorical([10, 0], [w, 1 - w])\nx ~ Mixture([Normal(k, 1), Normal(4, 1)], [1 - w, w])\nm = moments([k, x])",
      )
    ).values;
    expectSampled(m.mean, [2.5, 10 * (0.25 - 0.1) + 1], m.mean_error);
  });

  test("an impossible draw is a failed run", async () => {
    expect(await failureOf("s ~ Normal(1, 1)\nx ~ Normal(0, s)\nm = moments(x)")).toMatch(
      /s = -.*law of `x` are impossible/,
    );
  });
});

test.each([
  ["Poisson(-1)", 13, "`rate` must be"],
  ["Binomial(2.5, 0.5)", 14, "`n` must be a whole number"],
  ["Bernoulli(1.2)", 15, "`p` must be from 0 to 1"],
  ["Categorical([1, 2], [1, -1])", 25, "element 2 is -1"],
  ["Categorical([1, 2], [0, 0])", 25, "above 0 in sum"],
  ["Mixture([Normal(0, 1)], [1, 2])", 29, "2 weights for 1 law"],
  ["Mixture([Normal(0, 1), 3])", 13, "must be a law"],
  ["Truncated(Poisson(2), 0.2, 0.8)", 32, "holds some of the law"],
  ["Triangular(0, 5, 4)", 19, "between"],
  ["Empirical([1, 2])", 15, "at least 4 samples"],
])("%s is an error at its argument", async (law, column, message) => {
  const text = await errorOf(`x ~ ${law}`);
  expect(text).toContain(`:1:${column}: error`);
  expect(text).toContain(message);
});
