import { expect, test } from "vitest";
import { expectClose, expectSampled, run, sharedData } from "../../support.js";

const [lynxHare, schools] = ["lynx-hare.csv", "eight-schools.csv"].map(sharedData);

/** posteriordb's means come from 10,000 draws, so they have an error of their own. */
function expectPosterior(post, reference) {
  for (const [name, [mean, sd]] of Object.entries(reference)) {
    expectSampled(post.mean[name], mean, Math.hypot(post.mcse[name], sd / 100));
    expect(post.rhat[name]).toBeLessThan(1.01);
  }
}

test.skipIf(!lynxHare).each(["metropolis", "nuts"])(
  "lynx and hare by %s, without a start",
  async (method) => {
    const { values } = await run(
      `pelts = table("d.csv")
    model populations(alpha, beta, gamma, delta, u0, v0) {
      evolve(at = pelts.t, rtol = 1e-6, max_steps = 5000) {
        state u = u0
        state v = v0
        u' = (alpha - beta * v) * u
        v' = (delta * u - gamma) * v
      }
      return { u, v }
    }
    alpha ~ Truncated(Normal(1, 0.5), lower = 0)
    gamma ~ Truncated(Normal(1, 0.5), lower = 0)
    beta ~ Truncated(Normal(0.05, 0.05), lower = 0)
    delta ~ Truncated(Normal(0.05, 0.05), lower = 0)
    u0 ~ LogNormal(mu = log(10), sigma = 1)
    v0 ~ LogNormal(mu = log(10), sigma = 1)
    s_u ~ LogNormal(mu = -1, sigma = 1)
    s_v ~ LogNormal(mu = -1, sigma = 1)
    z = populations(alpha, beta, gamma, delta, u0, v0)
    post = ${method}([
      likelihood(pelts.hare, LogNormal(mu = log(z.u), sigma = s_u)),
      likelihood(pelts.lynx, LogNormal(mu = log(z.v), sigma = s_v)),
    ])`,
      { "d.csv": lynxHare },
    );
    expectPosterior(values.post, {
      alpha: [0.5469, 0.0631],
      beta: [0.02775, 0.00415],
      gamma: [0.8001, 0.0894],
      delta: [0.02409, 0.00353],
      u0: [34.04, 2.917],
      v0: [5.936, 0.531],
      s_u: [0.2481, 0.0433],
      s_v: [0.251, 0.0436],
    });
  },
);

test.skipIf(!schools).each(["metropolis", "nuts"])("eight schools by %s", async (method) => {
  const { values } = await run(
    `d = table("d.csv")
    mu ~ Normal(0, 5)
    tau ~ Truncated(Cauchy(0, 5), lower = 0)
    z[8] ~ Normal(0, 1)
    post = ${method}(likelihood(d.y, Normal(mu + tau * z, d.sigma)))`,
    { "d.csv": schools },
  );
  expectPosterior(values.post, { mu: [4.41, 3.31], tau: [3.6, 3.2] });
});

const NIST = [
  ["misra1a", "b[1] * (1 - exp(-b[2] * x))", [500, 1e-4], [238.94212918, 5.5015643181e-4]],
  [
    "eckerle4",
    "b[1] / b[2] * exp(-((x - b[3]) / b[2])^2 / 2)",
    [1, 10, 500],
    [1.5543827178, 4.0888321754, 451.54121844],
  ],
  [
    "rat43",
    "b[1] / (1 + exp(b[2] - b[3] * x))^(1 / b[4])",
    [100, 10, 1, 1],
    [699.6415127, 5.2771253025, 0.75962938329, 1.2792483859],
  ],
  ["boxbod", "b[1] * (1 - exp(-b[2] * x))", [1, 1], [213.80940889, 0.54723748542]],
  [
    "mgh09",
    "b[1] * (x^2 + b[2] * x) / (x^2 + b[3] * x + b[4])",
    [25, 39, 41.5, 39],
    [0.19280693458, 0.19128232873, 0.12305650693, 0.13606233068],
  ],
  [
    "thurber",
    "(b[1] + b[2] * x + b[3] * x^2 + b[4] * x^3) / (1 + b[5] * x + b[6] * x^2 + b[7] * x^3)",
    [1000, 1000, 400, 40, 0.7, 0.3, 0.03],
    [1288.13968, 1491.0792535, 583.23836877, 75.416644291, 0.96629502864, 0.39797285797, 0.049727297349],
  ],
].map(([name, ...rest]) => [name, sharedData(`nist-${name}.csv`), ...rest]);

test.skipIf(!NIST[0][1]).each(NIST)(
  "laplace reaches NIST's certified values for %s from the far start",
  async (_, data, formula, start, certified) => {
    const fitted = (noise) =>
      `laplace(likelihood(d.y, Normal(${formula}, ${noise})), start = { b = [${start}] }).mode.b`;
    const { values } = await run(
      `d = table("d.csv")\nx = d.x\nb[${start.length}] ~ Flat()\nnoise ~ Flat(lower = 0)\nknown = ${fitted(1)}\nsharp = ${fitted(1e-3)}\ninferred = ${fitted("noise")}`,
      { "d.csv": data },
    );
    expectClose([values.known, values.sharp, values.inferred], [certified, certified, certified], 1e-7);
  },
);
