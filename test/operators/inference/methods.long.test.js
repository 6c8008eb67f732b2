import { describe, expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, failureOf, run, valueOf } from "../../support.js";

const UNITS = [
  [1, 0],
  [1e-19, 0],
  [1e12, 0],
  [1, 1e6],
];
const LOG_EVIDENCE = -4.142596;
const linear = (unit, shift) => `
  x[2] ~ Normal(${shift}, ${unit})
  z = (x - ${shift}) / ${unit}
  y = matmul([[1, 1], [0, 1]], z)
  fit = likelihood([3, 1], Normal(y, 1))
  m = moments(concat(z, (z - 1)^2, prod(z - 1)), given = post)\n`;

describe.each(UNITS)("the linear Gaussian problem in units of %d, shifted by %d", (unit, shift) => {
  test.each([
    "laplace(fit)",
    "uki(fit)",
    "etki(fit)",
    "best_estimate(y, measured = [3, 1], cov = identity(2))",
  ])("%s is exact", async (method) => {
    const {
      values: { post, m },
      codes,
    } = await run(`${linear(unit, shift)}post = ${method}`);
    const centred = (numbers) => numbers.map((x) => (x - shift) / unit);
    expectClose([centred(post.mean.x), m.mean.slice(0, 2)], [1, 1, 1, 1], 1e-7);
    expectClose(
      post.cov,
      [0.6, -0.2, -0.2, 0.4].map((x) => x * unit ** 2),
      1e-6,
    );
    expectClose(
      centred(post.q95.x),
      [0.6, 0.4].map((variance) => 1 + 1.644853627 * Math.sqrt(variance)),
      1e-6,
    );
    if (method === "laplace(fit)") expectClose(post.log_evidence, LOG_EVIDENCE, 1e-6);
    expect(codes).toEqual([]);
  });

  test.each(["nuts", "smc"])("%s is right within its error", async (method) => {
    const {
      values: { post, m },
      codes,
    } = await run(`${linear(unit, shift)}post = ${method}(fit)`);
    expectSampled(m.mean, [1, 1, 0.6, 0.4, -0.2], m.mean_error);
    if (method === "smc") expectSampled(post.log_evidence, LOG_EVIDENCE, post.log_evidence_error);
    expect(codes).toEqual([]);
  });
});

test.each(["nuts", "smc", "laplace", "uki", "etki"])(
  "%s takes bounded priors, any law, several data sets, gaps and unknown noise",
  async (method) => {
    const { post } = (
      await run(`
    rate ~ Gamma(shape = 2, rate = 1)
    share ~ Beta(2, 2)
    variance ~ InverseGamma(shape = 2, scale = 1)
    post = ${method}([
      likelihood([90, 110, 0 / 0, 100], Poisson(rate * 50)),
      likelihood(60, Binomial(200, share)),
      likelihood([(-1)^i * 2 for i in 1..200], Normal(0, sqrt(variance))),
    ])`)
    ).values;
    const mean = { rate: 302 / 151, share: 62 / 204, variance: 401 / 101 };
    const sd = [Math.sqrt(302) / 151, Math.sqrt((62 * 142) / 205) / 204, 401 / 1010];
    // A normal approximation is off by about a skewness, which is 0.4 here.
    expectSampled(post.mean, mean, post.mcse ?? sd.map((own) => own / 25));
    expectClose(post.sd, sd, 0.06);
  },
);

describe("nuts", () => {
  test.each(["diagonal", "dense"])(
    "a %s metric learns scales that span twelve decades, and a correlation",
    async (metric) => {
      const { values, codes } = await run(`
      x[5] ~ Flat()
      scaled = concat(x[1..4] * [1e-6, 1e-2, 1e2, 1e6], x[5] - 5e-6 * x[1])
      post = nuts(likelihood(ones(5), Normal(scaled, 1)), metric = "${metric}")
      m = moments(concat(scaled, (scaled - 1)^2), given = post)`);
      expectSampled(values.m.mean, Array(10).fill(1), values.m.mean_error);
      expect(codes).toEqual([]);
    },
  );

  test("300 inputs", async () => {
    const { m } = (
      await run(
        "x[300] ~ Normal(0, 1)\nm = moments(mean((x - 1)^2), given = nuts(likelihood(2 * ones(300), Normal(x, 1)), draws = 200, warmup = 200))",
      )
    ).values;
    expectSampled(m.mean, 0.5, m.mean_error);
  });

  test("a funnel gives divergences, and says so", async () => {
    const { values, codes } = await run(
      "tau ~ LogNormal(mu = 0, sigma = 3)\nx[8] ~ Normal(0, tau)\npost = nuts(likelihood(zeros(8), Normal(x, 10)))",
    );
    expect(values.post.divergences).toBeGreaterThan(0);
    expect(codes).toContain("divergences");
  });

  test("a discrete input is refused", async () => {
    expect(await errorOf("k ~ Poisson(3)\npost = nuts(likelihood(1, Normal(k, 1)))")).toContain(
      "`k` is discrete",
    );
  });
});

describe("smc and compare", () => {
  test("two distant modes get their weights, and the evidence counts both", async () => {
    const { values } = await run(
      "x ~ Normal(0.2, 2)\npost = smc(likelihood(9, Normal(x^2, 0.05)))\nm = moments(x > 0, given = post)",
    );
    expectSampled(values.m.mean, 1 / (1 + Math.exp(-0.3)), values.m.mean_error);
    const prior = (x) => Math.exp(-((x - 0.2) ** 2) / 8) / Math.sqrt(8 * Math.PI);
    expectSampled(
      values.post.log_evidence,
      Math.log((prior(3) + prior(-3)) / 6),
      values.post.log_evidence_error,
    );
  });

  test("the evidence of 20 sharply measured inputs", async () => {
    const post = await valueOf(
      "x[20] ~ Normal(0, 1)\nsmc(likelihood(ones(20), Normal(x, 0.1)), particles = 3200)",
    );
    expectSampled(
      post.log_evidence,
      -10 * (1 / 1.01 + Math.log(2 * Math.PI * 1.01)),
      post.log_evidence_error,
    );
  });

  test("compare needs evidences of the same data, under proper priors", async () => {
    const both = (other) =>
      `x ~ Normal(0, 1)\nf ~ Flat()\na = laplace(likelihood(1, Normal(x, 1)))\nc = compare([a, ${other}])`;
    expect(await errorOf(both("metropolis(likelihood(1, Normal(x, 2)))"))).toContain("gives no evidence");
    expect(await errorOf(both("laplace(likelihood(1, Normal(f, 2)))"))).toContain("`Flat` prior");
    expect(await failureOf(both("laplace(likelihood(2, Normal(x, 2)))"))).toContain("different data");
  });
});

describe("laplace", () => {
  test("`mode` is the peak in the input's own units", async () => {
    expectClose(
      await valueOf(
        "rate ~ Gamma(shape = 3, rate = 1)\nlaplace(likelihood([4, 6], Poisson(rate))).mode.rate",
      ),
      4,
      1e-9,
    );
  });

  test("it warns of a second peak and of a curved posterior, and names a flat direction", async () => {
    expect((await run("x ~ Normal(0.2, 2)\np = laplace(likelihood(9, Normal(x^2, 0.05)))")).codes).toEqual([
      "several-modes",
    ]);
    expect(
      (await run("x[2] ~ Normal(0, 1)\np = laplace(likelihood(0, Normal(x[2] - x[1]^2, 0.05)))")).codes,
    ).toContain("not-normal");
    expect(
      await failureOf(
        "a ~ Flat()\nb ~ Flat()\nc ~ Flat()\np = laplace(likelihood([1, 2], Normal([a + b, c], 1)))",
      ),
    ).toContain("along `a` and `b`");
  });
});

describe.each(["uki", "etki"])("%s", (method) => {
  test("without its prior it gives the least-squares answer, at one batch an iteration", async () => {
    const {
      values: { post },
      nodes,
    } = await run(`${linear(1, 0)}post = ${method}(fit, prior = "start_only", iterations = 40)`);
    expectClose([post.mean.x, post.cov, post.history.mean.x[39]], [2, 1, 2, -1, -1, 1, 2, 1], 1e-8);
    expect(nodes.post.evaluations).toBe(40 * (method === "uki" ? 5 : 20));
  });

  test("members that fail are replaced, and bounds are kept", async () => {
    const { values, codes } = await run(
      `x ~ Uniform(0, 1)\npost = ${method}(likelihood(0.05, Normal(x + 0 * sqrt(0.8 - x), 0.005)))`,
    );
    expectClose([values.post.mean.x, values.post.sd.x], [0.05, 0.005], 0.02);
    expect(codes).toEqual(["failed-runs"]);
  });

  test("too few iterations are warned of", async () => {
    expect((await run(`${linear(1, 0)}post = ${method}(fit, iterations = 1)`)).codes).toEqual([
      "not-converged",
    ]);
  });
});

describe("best_estimate", () => {
  test("a covariance with the measurement, and a response that is not measured, follow the paper's formulas", async () => {
    const post = await valueOf(
      "x ~ Normal(1, 2)\nbest_estimate({ seen = 3 * x, other = x + 1 }, measured = { seen = 5 }, cov = 9, cross_cov = { x = [1.5] })",
    );
    const [d, pull, back] = [36 - 9 + 9, 12 - 1.5, 4.5 - 9];
    expectClose(
      [post.mean.x, post.sd.x ** 2, post.chi2],
      [1 + (2 * pull) / d, 4 - pull ** 2 / d, 4 / d],
      1e-10,
    );
    expectClose(
      [post.response, post.response_cov[0][0]],
      [5 + (2 * back) / d, 2 + (2 * pull) / d, 9 - back ** 2 / d],
      1e-10,
    );
  });

  test("it warns of data that contradict the model, and refuses an impossible covariance", async () => {
    expect((await run("x ~ Normal(0, 1)\nb = best_estimate(x, measured = 9, cov = 1)")).codes).toEqual([
      "inconsistent-data",
    ]);
    expect(
      await failureOf(
        "x ~ Normal(0, 1)\nb = best_estimate(x, measured = 1, cov = 1, cross_cov = { x = [2] })",
      ),
    ).toContain("larger than the variances");
  });
});
