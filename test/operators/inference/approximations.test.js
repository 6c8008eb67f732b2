import { describe, expect, test } from "vitest";
import { expectClose, expectSampled, run } from "../../support.js";

describe("best_estimate under priors that are not normal", () => {
  test("an input that is tied to a bounded one gets its true posterior", async () => {
    const { values, codes } = await run(`
      u, v ~ GaussianCopula([Uniform(0, 1), Exponential(rate = 1)], spearman = [[1, 0.9], [0.9, 1]])
      best = best_estimate(u, measured = 0.9, cov = 0.0025)
      m = moments(v, given = best)`);
    // By quadrature over the two normal scores.
    expectSampled(values.m.mean, 2.278743, values.m.mean_error);
    const gain = 1 / 12 / (1 / 12 + 0.0025);
    expectClose([values.best.mean.u, values.best.sd.u ** 2], [0.5 + 0.4 * gain, 0.0025 * gain], 1e-4);
    expect(codes).toEqual(["outside-support"]);
  });

  test("a measurement near a bound gives the truncated law", async () => {
    const { values, codes } = await run(`x ~ Uniform(0, 1)
      m = moments([x, log(x)], given = best_estimate(x, measured = 0.005, cov = 1e-4))`);
    expectSampled(values.m.mean[0], 0.0100916, values.m.mean_error[0]);
    expect(codes).toEqual(["outside-support"]);
  });

  test("a curved dependence inside the bounds is warned of, and the draws follow it", async () => {
    const { values, codes } = await run(`
      u, v ~ GaussianCopula([Normal(0, 1), LogNormal(mu = 0, sigma = 0.3)], spearman = [[1, 0.99], [0.99, 1]])
      m = moments(log(v), given = best_estimate(u, measured = 1.8, cov = 1e-4))`);
    expectSampled(
      values.m.mean,
      (0.3 * 2 * Math.sin((0.99 * Math.PI) / 6) * 1.8) / 1.0001,
      values.m.mean_error,
    );
    expect(codes).toEqual(["not-normal"]);
  });

  test("an estimate far beyond a bound leaves no impossible draw", async () => {
    const { values, codes } = await run(`x[2] ~ Uniform(0, 1)
      m = moments(min(x) >= 0 and max(x) <= 1, given = best_estimate(x[1], measured = -0.2, cov = 1e-4))`);
    expect(values.m.mean).toBe(1);
    expect(codes).toContain("outside-support");
  });

  test("a prior that is nearly normal keeps the update's own draws", async () => {
    const { values, codes } = await run(`x ~ LogNormal(mean = 1, sd = 0.1)
      m = moments(x, given = best_estimate(x, measured = 1.1, cov = 0.01))`);
    expectClose([values.m.mean, values.m.variance], [1.05, 0.005], 1e-9);
    expect(codes).toEqual([]);
  });
});

test("best_estimate warns of a second solution within the prior", async () => {
  const { warnings } = await run(
    "x ~ Normal(0.5, 1)\nbest = best_estimate(x^2, measured = 0.25, cov = 0.01)",
  );
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining("turns back")]);
});

describe.each(["uki", "etki"])("%s", (method) => {
  test("warns when it settles on a mode that does not fit", async () => {
    const { values, codes } = await run(`w ~ Normal(4, 0.3)
      times = linspace(0, 10, 40)
      post = ${method}(likelihood(sin(2.3 * times), Normal(sin(w * times), 0.05)), iterations = 60)`);
    expect(Math.abs(values.post.mean.w - 2.3)).toBeGreaterThan(0.5);
    expect(codes).toContain("inconsistent-data");
  });

  test("warns of a model that cannot fit, however many data are missing", async () => {
    const { codes } = await run(`x ~ Normal(0, 1)
      post = ${method}(likelihood(concat([1, -1, 1, -1], zeros(300) / 0), Normal(x, 0.1)))`);
    expect(codes).toEqual(["inconsistent-data", "missing-data"]);
  });

  test("warns of a mirror mode that fits as well", async () => {
    const { warnings } = await run(
      `x ~ Normal(0.5, 1)\npost = ${method}(likelihood(2.2, Normal(x^2, 0.02)))`,
    );
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining("another mode")]);
  });

  test("takes one rare event for no misfit", async () => {
    const { codes } = await run(`b ~ Normal(0, 0.1)
      post = ${method}(likelihood([1, 0, 0, 0], Bernoulli(1e-3 * exp(b))))`);
    expect(codes).toEqual([]);
  });
});
