import { expect, test } from "vitest";
import { run } from "../../../support.js";
import { NAMES } from "./problems.js";
import { expectReferences } from "./support.js";

test.each(NAMES)(
  "%s: the exceedance and the coverage are those of quadrature, in any units",
  async (name) => {
    await expectReferences(name, "metropolis(fit)");
    await expectReferences(name, "metropolis(fit)", 1e-7, 3600);
  },
);

test.each([
  ["decay", "nuts(fit)"],
  ["unknown_length", "smc(fit)"],
  ["linear", "uki(fit)"],
])("%s: so they are after %s", expectReferences, 60_000);

test("the advice follows the length only where the data have moved it", async () => {
  const { values } = await run(`t = linspace(0, 1, 12)
    block judged(gaps, median_length, spread) {
      v ~ LogNormal(mu = 0, sigma = 1)
      length ~ LogNormal(mu = log(median_length), sigma = spread)
      fit = likelihood(gaps, Normal(0, 0.05), discrepancy = SquaredExponential(v, length), at = t)
      return credibility(fit, given = metropolis(fit, draws = 1000, warmup = 300), n = 200).advice
    }
    zigzag = [(-1)^i for i in 1..12]
    advice = { smooth = judged(sin(4 * t), 0.08, 1), rough = judged(zigzag, 0.2, 1), pinned = judged(sin(4 * t), 0.02, 0.1) }`);
  expect(values.advice).toEqual({ smooth: "check the model", rough: "check the data", pinned: "none" });
});

test("an error is detected beside unknown noise, among repeated measurements", async () => {
  const { values } = await run(`times = linspace(0.11, 3.01, 10)
    t = concat(times, times, times)
    errors[30] ~ Normal(0, 0.3)
    data = 3.5 * exp(-1.7 * t) + 1.5 + sample(errors, n = 1).errors[1]
    rate ~ Uniform(0, 3)
    noise ~ LogNormal(mu = -1, sigma = 1)
    v ~ LogNormal(mu = -1, sigma = 1.5)
    fit = likelihood(data, Normal(5 * exp(-rate * t), noise), discrepancy = Matern(v, 1, 2.5), at = t)
    judged = credibility(fit, given = metropolis(fit, draws = 500, warmup = 500, thin = 2), n = 500)`);
  expect(values.judged.detected).toBe(true);
  expect(values.judged.p_exceeds).toBeGreaterThan(0.5);
});

const REPEATS = 100;

/** Fits to data that were drawn from the likelihood itself, with `excess` times the discrepancy that it states. */
async function repeatedFits({ size, length, noise, variance = "1", excess = 1, method = "laplace(fit)" }) {
  const outcomes = [];
  for (let seed = 1; seed <= REPEATS; seed++) {
    const { values, codes } = await run(`seed = ${seed}
      t = linspace(0, 1, ${size})
      a ~ Normal(0, 3)
      b ~ Normal(0, 3)
      v ~ LogNormal(mu = 0, sigma = 1)
      kernel = SquaredExponential(${variance}, ${length})
      error ~ MvNormal(0 * t, ${excess}^2 * covariance(SquaredExponential(1, ${length}), t))
      noise[${size}] ~ Normal(0, ${noise})
      y = a + b * t + sqrt(${variance}) * error + noise
      fit = likelihood(sample(y, n = 1).y[1], Normal(a + b * t, ${noise}), discrepancy = kernel, at = t)
      coverage = predict(fit, given = ${method}, n = 1000).coverage`);
    outcomes.push({ coverage: values.coverage, warns: codes.includes("poor-prediction") });
  }
  const mean = outcomes.reduce((total, { coverage }) => total + coverage, 0) / REPEATS;
  const squares = outcomes.reduce((total, { coverage }) => total + (coverage - mean) ** 2, 0);
  const warned = outcomes.filter(({ warns }) => warns).length;
  return { mean, error: Math.sqrt(squares) / REPEATS, warned };
}

test.each([
  { size: 6, length: 0.1, noise: 0.1 },
  { size: 20, length: 0.1, noise: 1e-4 },
  { size: 10, length: 0.2, noise: 0.1, variance: "v" },
])("sound fits cover 90% and are not warned of: %o", { timeout: 300_000 }, async (fits) => {
  const { mean, error, warned } = await repeatedFits(fits);
  expect(Math.abs(mean - 0.9)).toBeLessThan(4 * error);
  expect(warned).toBeLessThanOrEqual(1);
});

test("a discrepancy three times the stated one is warned of", { timeout: 300_000 }, async () => {
  const { mean, warned } = await repeatedFits({ size: 20, length: 0.05, noise: 0.1, excess: 3 });
  expect(mean).toBeLessThan(0.6);
  expect(warned).toBeGreaterThanOrEqual(95);
});
