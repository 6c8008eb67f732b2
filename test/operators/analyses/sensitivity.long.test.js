import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, run, valueOf } from "../../support.js";

const ISHIGAMI =
  "x1 ~ Uniform(-pi, pi)\nx2 ~ Uniform(-pi, pi)\nx3 ~ Uniform(-pi, pi)\ny = sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)\n";
const INDICES = {
  first: [0.313905, 0.442411, 0],
  total: [0.557589, 0.442411, 0.243684],
  interactions: [0, 0.243684, 0, 0],
};
const errorsOf = (intervals) =>
  Object.values(intervals).map(([lower, upper]) => (upper - lower) / 3.92 + 1e-15);

test("Ishigami's indices from an expansion", async () => {
  const s = await valueOf(`${ISHIGAMI}sobol(pce(y, degree = 16, method = "quadrature"), order = 3)`);
  for (const [field, expected] of Object.entries(INDICES)) expectClose(s[field], expected, 0, 1e-6);
  expectClose(s.variance, 13.8445879, 1e-8);
  expect(Object.keys(s.interactions)).toEqual(["x1:x2", "x1:x3", "x2:x3", "x1:x2:x3"]);
});

test("a poor expansion's intervals hold the true indices", async () => {
  const s = await valueOf(`${ISHIGAMI}sobol(pce(y, degree = 7))`);
  Object.values(s.total_interval).forEach(([lower, upper], i) =>
    expect(lower < INDICES.total[i] && INDICES.total[i] < upper).toBe(true),
  );
});

test.each(["random", "sobol"])("Ishigami's indices from %s draws", async (design) => {
  const { values, nodes } = await run(
    `${ISHIGAMI}s = sobol(y + 1e6, order = 3, n = 2^14, design = "${design}")\nswapped = s.interactions["x3:x1"]`,
  );
  for (const [field, expected] of Object.entries(INDICES))
    expectSampled(
      values.s[field],
      expected,
      errorsOf(values.s[`${field}_interval`]).map((error) => error + 1e-9),
    );
  expect(values.swapped).toBe(values.s.interactions["x1:x3"]);
  expect(nodes.s.evaluations).toBe(8 * 2 ** 14);
});

test("the intervals hold the truth 95% of the time", async () => {
  const all = await valueOf(`${ISHIGAMI}[sobol(y, n = 1000) for i in 1..100]`);
  for (const field of ["first", "total"]) {
    const covered = all.filter(
      (s) => Math.abs(s[field].x1 - INDICES[field][0]) < 1.96 * errorsOf(s[`${field}_interval`])[0],
    );
    expectSampled(covered.length, 95, Math.sqrt(100 * 0.95 * 0.05));
  }
});

test.each(["y", "pce(y, degree = 2)"])(
  "of %s, a constant element has no indices, and a vector input is one group",
  async (subject) => {
    const { values, warnings } = await run(
      `a ~ Normal(0, 1)\nv[3] ~ Normal(0, 1)\ny = [192.53, a, a + sum(v)]\ns = sobol(${subject})`,
    );
    const { total, total_interval } = values.s;
    expect([total.a[0], total.v[0], values.s.first.a[0]]).toEqual(["NaN", "NaN", "NaN"]);
    for (const [name, expected] of [
      ["a", [1, 0.25]],
      ["v", [0, 0.75]],
    ]) {
      const [lower, upper] = total_interval[name];
      expectSampled(
        total[name].slice(1),
        expected,
        [1, 2].map((c) => (upper[c] - lower[c]) / 3.92 + 1e-15),
      );
    }
    expect(warnings).toMatchObject([{ code: "constant-output" }]);
  },
);

test("the sum of 39 normal inputs", async () => {
  const names = Array.from({ length: 39 }, (_, i) => `x${i}`);
  const inputs = `${names.map((name) => `${name} ~ Normal(0, 1)`).join("\n")}\ny = ${names.join(" + ")}\n`;
  const s = await valueOf(`${inputs}sobol(pce(y, degree = 2, method = "sparse_grid"))`);
  expectClose([s.variance, s.first], [39, names.map(() => 1 / 39)], 1e-11);
  expect(await errorOf(`${inputs}p = pce(y, degree = 2, method = "quadrature")`)).toContain(
    "too large to hold",
  );
});

test.each([
  ["a, b ~ MvNormal([0, 0], [[1, 0.5], [0.5, 1]])\ns = sobol(a + b)", "have a joint law"],
  ["a ~ Normal(0, 1)\nb ~ Normal(a, 1)\ns = sobol(pce(b))", "depends on `a`"],
  ["a ~ Normal(0, 1)\ns = morris(a, given = metropolis(likelihood(1, Normal(a, 1))))", "under a posterior"],
])("dependent inputs are refused: %s", async (study, why) => {
  expect(await errorOf(study)).toContain(why);
});

test("Morris tells a linear input from an interacting one and an inert one", async () => {
  const { values, nodes } = await run(
    "a ~ Uniform(0, 1e-19)\nx[3] ~ Uniform(0, 1)\nm = morris({ y = -4e19 * a + x[1] * x[2] + 0 * x[3] }, trajectories = 400)",
  );
  const { mu, mu_star, sigma, mu_star_error } = values.m;
  expectClose([mu.a.y, mu_star.a.y, sigma.a.y, mu_star.x.y[2]], [-4, 4, 0, 0], 1e-12, 1e-12);
  // The effect of x[1] is x[2], which is uniform, with the kurtosis 1.8.
  expectSampled(mu_star.x.y[0], 0.5, mu_star_error.x.y[0]);
  expectSampled(sigma.x.y[0] * Math.sqrt(12), 1, Math.sqrt(0.8 / 1600));
  expect(nodes.m.evaluations).toBe(400 * 5);
});

test("Morris sees an effect that repeats within an input's range, and a straight one under any law", async () => {
  const m = await valueOf(
    `${ISHIGAMI}g ~ Gamma(shape = 3, rate = 2)\nk ~ Bernoulli(0.5)\nmorris(y + 2 * g - k)`,
  );
  expect(m.mu_star.x2).toBeGreaterThan(4 * m.mu_star_error.x2 + 1);
  expectClose([m.mu.g, m.sigma.g, m.mu.k, m.sigma.k], [6, 0, -Math.sqrt(3), 0], 1e-10, 1e-10);
});

test.each(["random", "sobol"])("%s draws give the same indices streamed as stored", async (design) => {
  // The stored route takes the shorter design, which lacks only the last row.
  const [stored, streamed] = await Promise.all(
    [8191, 8192].map((n) =>
      run(`a ~ Normal(0, 1)\nb ~ Uniform(0, 1)\nc ~ Uniform(0, 1)
      s = sobol(1e6 + a + 3 * a * b + c, n = ${n}, order = 2, design = "${design}")
      risky = sobol(sqrt(a + 3) * b, n = ${n}, on_failure = "skip")`),
    ),
  );
  for (const field of ["first", "total", "interactions"]) {
    for (const [name, [low, high]] of Object.entries(stored.values.s[`${field}_interval`])) {
      const [lower, upper] = streamed.values.s[`${field}_interval`][name];
      expect(Math.abs(lower - low) + Math.abs(upper - high)).toBeLessThan(0.25 * (high - low) + 1e-9);
    }
  }
  expect(streamed.warnings.map(({ node, code }) => [node, code])).toEqual([["risky", "failed-runs"]]);
  expect(streamed.warnings[0].message).toContain(`of ${4 * 8192})`);
});
