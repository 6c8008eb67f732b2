// Samples that are no evidence of what they seem to show.
import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, run } from "../../support.js";

const INPUTS = "u ~ Uniform(0, 1)\nx ~ Normal(0, 1)\n";
const byNode = (warnings) => warnings.map(({ node, code }) => `${node} ${code}`);
const errorIn = ([lower, upper]) => (upper - lower) / 3.92;

test("an index that one draw decides has an interval to match", async () => {
  const { values, codes } = await run(
    "seed = 2\na ~ Uniform(0, 1)\nc ~ Bernoulli(0.0001)\ns = sobol(a + 1000 * c)",
  );
  expect(codes).toContain("heavy-tails");
  expectSampled(values.s.first.c, 0.999, errorIn(values.s.first_interval.c));
});

test("a rare part that no draw reached widens the error, and is named", async () => {
  const { values, warnings } = await run(`${INPUTS}c ~ Bernoulli(1e-7)
    k ~ Categorical([1, 2, 3], [1, 2e-7, 1])
    model root(b) {
      solve() {
        unknown y = 1
        y^3 == b^3
      }
      return y
    }
    atom = moments(u + 1e7 * c, n = 500)
    between = moments(u + [0, 1e7, 0][k], n = 500)
    harmless = moments(u + c, n = 500)
    screen = morris(u + (if x > 4 then 1000 else 0))
    solved = moments(root(1 + u + 1e7 * c), n = 20)`);
  for (const { mean, mean_error } of [values.atom, values.between]) expectSampled(mean, 1.5, mean_error);
  expect(byNode(warnings)).toEqual(
    ["atom", "between", "screen", "solved"].map((node) => `${node} unseen-tail`),
  );
  expect(warnings[0].message).toMatch(/probability of about (9e-8|1e-7)/);
  expect(warnings[3].message).toContain("`c`");
});

test("variation that is only rounding is not analysed, and a small real one is", async () => {
  const { values, warnings } = await run(`${INPUTS}b ~ Uniform(0, 1000)
    noise = sin(u)^2 + cos(u)^2 + (b + 0.1) - b
    a = sobol(noise, n = 500)
    c = moments(1e20 * (noise - 1.1), n = 500)
    d = quantiles(noise, 0.5, n = 500)
    f = morris(noise)
    g = probability(noise > 1.1, n = 500)
    real = moments(noise + 1e-10 * x, n = 500)`);
  expect(byNode(warnings)).toEqual(
    [..."acdf"].map((node) => `${node} constant-output`).concat("g decided-by-rounding"),
  );
  expect([values.a.first.b, values.c.kurtosis]).toEqual(["NaN", "NaN"]);
  expectSampled(values.real.sd, 1e-10, 1e-10 / Math.sqrt(1000));
});

test("an analysis of something that is not random says what has averaged it", async () => {
  const inner = "mu ~ Uniform(5, 6)\nr ~ Normal(mu, 3)\np = probability(r < 2, n = 500).p\n";
  const calls = ["moments(p", "quantiles(p, 0.5", "density(p", "probability(p > 0.1", "sample(p"];
  const { warnings } = await run(inner + calls.map((call, k) => `a${k} = ${call}, n = 100)`).join("\n"));
  expect(byNode(warnings)).toEqual(calls.map((_, k) => `a${k} not-random`));
  for (const { message } of warnings) expect(message).toContain("already averaged over `mu` and `r`");
  expect(await errorOf(`${inner}s = sobol(p)`)).toContain("already averaged over");
});

test("the local methods are exact for a sum under a copula", async () => {
  const { values, codes } = await run(`
    a, b ~ GaussianCopula([Uniform(-1, 1), Uniform(-1, 1)], pearson = [[1, 0.5], [0.5, 1]])
    v ~ GaussianCopula([LogNormal(mean = 10, sd = 2), Exponential(mean = 3)], pearson = [[1, -0.4], [-0.4, 1]])
    all = [moments([a + b, sum(v)], method = method) for method in ["linear", "unscented"]]`);
  for (const { mean, variance, mean_error } of values.all)
    expectClose(
      [mean, variance, mean_error],
      [
        [0, 13],
        [1, 4 + 9 - 0.8 * 6],
        [0, 0],
      ],
      1e-6,
      1e-9,
    );
  expect(codes).toEqual([]);
});

test("a density resolves modes that are far apart, or of unlike widths", async () => {
  const { values, warnings } = await run(`
    far ~ Mixture([Normal(0, 1), Normal(1000, 1)])
    spike ~ Mixture([Normal(0, 1), Normal(0, 0.001)])
    apart = density(far, at = [0, 5, 1000])
    within = density(spike, at = [0, 1])
    coarse = density(far, n = 1000)`);
  // A mode of 5,000 draws has a standard error near 2.5% at its peak, and a bias of about as much.
  expectClose(
    [values.apart.pdf, values.within.pdf],
    [
      [0.19947, 0, 0.19947],
      [199.67, 0.12099],
    ],
    0.125,
    1e-4,
  );
  expect(byNode(warnings)).toEqual(["coarse coarse-grid"]);
});
