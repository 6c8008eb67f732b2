import path from "node:path";
import fs from "fs-extra";
import h5wasm from "h5wasm/node";
import { describe, expect, test } from "vitest";
import { summariseChains } from "../../../build/numerics/statistics/chains.js";
import {
  errorOf,
  expectClose,
  expectSampled,
  failureOf,
  run,
  runFile,
  studyFile,
  valueOf,
} from "../../support.js";

describe("a discrepancy", () => {
  const SETTING =
    "at = [0, 0.3, 0.5, 1]\ny = [1.1, 1.9, 0 / 0, 2.2]\nx ~ Normal(1, 0.5)\nshape = [1, 1.5, 1.8, 2]\n";

  test("is the normal law of the summed covariance, with a gap left out", async () => {
    const { values } = await run(`${SETTING}
      k = Matern(0.1, 0.4, 1.5)
      fit = likelihood(y, Normal(x * shape, 0.1), discrepancy = k, at = at)
      a = laplace(fit)
      b = laplace(likelihood(y, MvNormal(x * shape, covariance(k, at) + 0.01 * identity(4))))
      seen = [1, 2, 4]
      total = covariance(k, at[seen]) + 0.01 * identity(3) + 0.25 * [s * shape[seen] for s in shape[seen]]
      evidence = log(pdf(MvNormal(shape[seen], total), y[seen]))
      across = covariance(k, at)[3, seen] + 0.25 * shape[3] * shape[seen]
      kriged = [shape[3] + dot(across, linsolve(total, y[seen] - shape[seen])), sqrt(0.11 + 0.25 * shape[3]^2 - dot(across, linsolve(total, across)))]
      band = predict(fit, given = a)`);
    const { a, b, evidence, band, kriged } = values;
    expectClose([a.log_evidence, b.log_evidence, b.mean.x], [evidence, evidence, a.mean.x], 1e-8);
    expectClose([band.mean[2], band.sd[2], band.sd_noise[2]], [...kriged, 0.1], 1e-8);
    expectSampled(band.q95[2], kriged[0] + 1.644854 * kriged[1], (2.11 * kriged[1]) / Math.sqrt(4000));
  });

  test.each(["additive", "multiplicative"])(
    "%s, with uncertain hyper-parameters: the gradient and the expansion lead to the same posterior",
    async (form) => {
      const scale = form === "additive" ? "" : " * [x^2 * s * shape for s in shape]";
      const { values } = await run(`${SETTING}
      v ~ LogNormal(mu = -3, sigma = 0.3)
      length ~ Uniform(0.3, 0.6)
      k = SquaredExponential(v, length)
      post = nuts(likelihood(y, Normal(x * shape, 0.1), discrepancy = k, at = at, form = "${form}"))
      expanded = metropolis(likelihood(y, Normal(x * shape, 0.1), discrepancy = k, at = at, form = "${form}"${form === "additive" ? ", expand = 4" : ""}))
      density = pdf(MvNormal(x * shape[[1, 2, 4]], (covariance(k, at)${scale} + 0.01 * identity(4))[[1, 2, 4], [1, 2, 4]]), y[[1, 2, 4]])
      sums = moments(density * [1, length, v, x], method = "quadrature", n = 1e6).mean`);
      const exact = values.sums.slice(1).map((own) => own / values.sums[0]);
      for (const { mean, mcse } of [values.post, values.expanded]) expectSampled(mean, exact, mcse);
    },
  );

  test("needs normal noise, and a place for each measurement", async () => {
    const fit = (rest) =>
      errorOf(`x ~ Normal(0, 1)\nfit = likelihood([1, 2], ${rest}, discrepancy = SquaredExponential(1, 1))`);
    expect(await fit("Cauchy(x, 1), at = [0, 1]")).toContain("only beside `Normal`");
    expect(await fit("Normal(x, 1), at = [0, 1, 2]")).toContain("but there are 3");
  });

  test("credibility fits the conjugate gamma law, and tells a smooth error from a rough one", async () => {
    const { values, warnings } = await run(`
      at = linspace(0, 1, 6)
      block judged(gaps, length) {
        v ~ InverseGamma(shape = 2, scale = 0.01)
        fit = likelihood(1 + gaps, Normal(1, 1e-3), discrepancy = SquaredExponential(v, length), at = at)
        return credibility(fit, given = metropolis(fit), scale = 1, rule = "tagade_choi")
      }
      zigzag = [(-1)^i for i in 1..6]
      good = judged(0.1 * zigzag, 0.01)
      rough = judged(3 * zigzag, 0.01)
      smooth = judged(9 * ones(6), 3)`);
    expectClose([values.good.alpha, values.good.beta, values.good.prior_alpha], [5, 0.04, 2], 0.08);
    expect(
      [values.good, values.rough, values.smooth].map(({ verdict, advice }) => [verdict, advice]),
    ).toEqual([
      ["accept with confidence", "none"],
      ["use with caution", "check the data"],
      ["use with caution", "check the model"],
    ]);
    expect(warnings.map(({ code }) => code)).toEqual(["model-in-doubt", "model-in-doubt"]);
  });
});

describe("warnings", () => {
  test.each(["metropolis", "nuts", "smc", "laplace", "uki"])(
    "%s names the inputs that the data cannot separate",
    async (method) => {
      const { warnings } = await run(
        `a ~ Uniform(1, 4)\nb ~ Uniform(1, 4)\nc ~ Normal(0, 1)\npost = ${method}(likelihood([4, 1], Normal([a * b, c], 0.1)))`,
      );
      expect(warnings.find(({ code }) => code === "not-identified").message).toContain(
        "separate `a` and `b`:",
      );
    },
  );

  test("an intercept and a slope that are merely correlated earn none", async () => {
    expect(
      (
        await run(
          "a ~ Normal(0, 100)\nb ~ Normal(0, 10)\nx = 100..110\npost = laplace(likelihood(2 * x, Normal(a + b * x, 0.5)))",
        )
      ).codes,
    ).toEqual([]);
  });

  test("a surrogate that is good under the prior, but not good enough for sharp data", async () => {
    const study = (noise) =>
      `x ~ Uniform(0, 3)\nfast = pce(exp(x), degree = 3)\npost = laplace(likelihood(2, Normal(fast, ${noise})))`;
    expect((await run(study(0.02))).codes).toEqual(["surrogate-in-posterior"]);
    expect((await run(study(0.02).replace("degree = 3", "degree = 8"))).codes).toEqual([]);
  });

  test("a band that misses its data", async () => {
    const { codes } = await run(
      "x ~ Normal(0, 1)\nfit = likelihood(linspace(-3, 3, 20), Normal(x, 0.1))\np = predict(fit, given = laplace(fit))",
    );
    expect(codes).toEqual(["poor-prediction"]);
  });

  test("Geweke's score is standard normal for a settled chain, and sees a shifted start", async () => {
    const post = await valueOf("x[30] ~ Normal(0, 1)\nnuts(likelihood(ones(30), Normal(x, 1)))");
    expectSampled(post.geweke.x.reduce((total, z) => total + z * z, 0) / 30, 1, Math.sqrt(2 / 30));
    const shifted = Float64Array.from({ length: 1000 }, (_, i) => Math.sin(i * i) + (i < 100 ? 1 : 0));
    expect(summariseChains(shifted, 1).geweke).toBeGreaterThan(8);
  });

  test("without any possible start, the error names the row and the inputs", async () => {
    expect(await failureOf("x ~ Uniform(0, 1)\npost = nuts(likelihood([0.001, 5], Uniform(0, x)))")).toMatch(
      /at x = .*cannot give data\[2\]/,
    );
  });
});

test.each(["metropolis(fit)", "nuts(fit)", "smc(fit)"])(
  "%s resumes from its checkpoint to the same bytes",
  async (method) => {
    const file = studyFile(`x[2] ~ Normal(0, 1)\nfit = likelihood([1, 2], Normal(x, 0.1))\npost = ${method}`);
    const cache = path.join(path.dirname(file), "cache");
    const controller = new AbortController();
    const isSaved = () => fs.readdirSync(path.join(cache, "nodes")).some((name) => !name.includes("."));
    const onEvent = ({ kind }) => kind === "progress" && isSaved() && controller.abort();
    await expect(runFile(file, { cache, signal: controller.signal, onEvent })).rejects.toThrow("interrupted");
    const [resumed, whole] = [await runFile(file, { cache }), await runFile(file)];
    expect(resumed.results).toEqual(whole.results);
    expect(resumed.nodes.post.evaluations).toBeLessThan(whole.nodes.post.evaluations);
  },
);

test("draws are written as Stan CSV and as NetCDF", async () => {
  const file = studyFile(`
    block part() {
      k ~ Normal(5, 1)
      return k
    }
    stage = part()
    x[2, 3] ~ Normal([[1, 2, 3], [4, 5, 6]], 0.001)
    post = nuts(likelihood(5, Normal(stage + 0 * sum(x), 1)), chains = 2, draws = 300)`);
  const out = path.join(path.dirname(file), "out");
  const { post } = (await runFile(file, { out })).values;
  const [header, ...rows] = fs
    .readFileSync(path.join(out, "post.draws.stan-2.csv"), "utf8")
    .trim()
    .split("\n")
    .filter((line) => !line.startsWith("#"));
  expect(header).toBe(
    "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,stage_k,x.1.1,x.2.1,x.1.2,x.2.2,x.1.3,x.2.3",
  );
  expect(rows).toHaveLength(300);
  expectClose(rows[0].split(",").slice(8), [1, 4, 2, 5, 3, 6], 0.01);

  await h5wasm.ready;
  const netcdf = new h5wasm.File(path.join(out, "post.draws.nc"), "r");
  const [k, x] = ["stage_k", "x"].map((name) => netcdf.get(`posterior/${name}`));
  expect([x.shape, x.get_attached_scales(1), netcdf.get("sample_stats/diverging").shape]).toEqual([
    [2, 300, 2, 3],
    ["/posterior/draw"],
    [2, 300],
  ]);
  expectClose(
    [k.value.reduce((a, b) => a + b) / 600, k.value[300]],
    [post.mean["stage.k"], rows[0].split(",")[7]],
  );
  netcdf.close();
});

test.each([
  ["uki", ""],
  ["etki", ", members = 400"],
])("%s weighs rare events by their information", async (method, more) => {
  const { values, codes } = await run(`p ~ Beta(1, 1)
rate ~ Gamma(shape = 1, rate = 1)
events = concat(ones(20), zeros(980))
a = ${method}(likelihood(events, Bernoulli(p))${more})
b = ${method}(likelihood(events, Poisson(rate))${more})`);
  // Beta(21, 981) and Gamma(21, 1001). A normal law in the score is good to a tenth of their spread or so.
  for (const [mean, sd] of [
    [values.a.mean.p, values.a.sd.p],
    [values.b.mean.rate, values.b.sd.rate],
  ]) {
    expect(Math.abs(mean - 0.021) / 0.00455).toBeLessThan(0.2);
    expect(Math.abs(sd / 0.00455 - 1)).toBeLessThan(0.05);
  }
  expect(codes).toEqual([]);
});

test.each([
  ["no failure in 100 trials", "p ~ Beta(1, 1)\nr = laplace(likelihood(0, Binomial(100, p)))", "not-normal"],
  ["a support that moves", "x ~ Uniform(0, 10)\nr = uki(likelihood([1, 2, 3], Uniform(0, x)))", "not-normal"],
  [
    "a model that fails nearby",
    "a ~ Normal(0, 1)\nr = laplace(likelihood(1, Normal(a + 1e-9 * sqrt(1 - a), 0.5)))",
    "failed-runs",
  ],
  [
    "a slope of 0",
    "a ~ Normal(0, 1)\nb ~ Normal(0, 1)\nr = best_estimate(a * b, measured = 0.01, cov = 1e-4)",
    "not-linear",
  ],
  [
    "a discrepancy far beyond its prior",
    `v ~ InverseGamma(shape = 3, scale = 0.01)
x = linspace(0, 1, 20)
fit = likelihood(300 + x, Normal(200, 0.05), discrepancy = SquaredExponential(v, 0.3), at = x)
r = credibility(fit, given = laplace(fit))`,
    "large-discrepancy",
  ],
])("%s is warned of", async (_, study, code) => {
  expect((await run(study)).codes).toContain(code);
});

test("best_estimate takes a singular prior, and an exact evidence has an error of 0", async () => {
  const { values } = await run(`a, b ~ MvNormal([0, 0], [[1, 2], [2, 4]])
linear = best_estimate(a + b, measured = 3, cov = 1)
peak = laplace(likelihood([1, 5, -4, 9], Normal(a, 0.01)))`);
  expectClose([values.linear.mean.a, values.linear.mean.b, values.linear.sd.a ** 2], [0.9, 1.8, 0.1]);
  expect(values.peak.log_evidence_error).toBeLessThan(1e-4);
});
