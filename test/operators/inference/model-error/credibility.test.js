import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, run } from "../../../support.js";
import { problem, setting } from "./problems.js";
import { expectReferences } from "./support.js";

const SHORT = "metropolis(fit, draws = 2000, warmup = 500)";

test.each([
  ["linear", "laplace(fit)"],
  ["multiplicative", SHORT],
])("%s: the exceedance and the coverage are those of quadrature", expectReferences);

test("a true decay is accepted and a line rejected, where the paper's rule says the reverse and warns", async () => {
  const { values, warnings } = await run(`${setting()}
    block judged(simulated) {
      w ~ Exponential(mean = 0.05)
      fit = likelihood(decay, Normal(simulated, 0.02), discrepancy = SquaredExponential(w, 1), at = t)
      post = ${SHORT}
      return { ours = credibility(fit, given = post), paper = credibility(fit, given = post, rule = "tagade_choi", n = 500) }
    }
    slope ~ Normal(0, 1)
    right = judged(curve)
    wrong = judged(a + slope * t)`);
  const { right, wrong } = values;
  expectSampled(right.ours.p_exceeds, problem("decay").p_exceeds, right.ours.p_exceeds_error);
  expect([right.ours.verdict, wrong.ours.verdict]).toEqual(["accept", "reject"]);
  expect([right.ours.detected, wrong.ours.detected]).toEqual([false, true]);
  expect([right.paper.verdict, wrong.paper.verdict]).toEqual(["reject", "accept with confidence"]);
  const own = warnings.filter(({ node }) => !node.endsWith(".post"));
  expect(own.map(({ node, code }) => `${node.split(/[./]/)[0]} ${code}`).sort()).toEqual([
    "right model-in-doubt",
    "right weak-rule",
    "wrong model-in-doubt",
    "wrong weak-rule",
  ]);
});

// One datum of 3, with a variance of 1 from each of the input, the discrepancy and the noise: δ ~ Normal(1, 2 / 3).
const SINGLE = (name) => `${name}_x ~ Normal(0, 1)
  ${name} = likelihood([3], Normal(${name}_x, 1), discrepancy = SquaredExponential(1, 1), at = [0])\n`;

test("the verdicts change at 0.05, 0.5 and 0.95, with a tolerance for each likelihood", async () => {
  const { values } = await run(`${["a", "b", "c", "d"].map(SINGLE).join("")}
    post = laplace([a, b, c, d])
    limits = [2.5, 1.1, 0.9, 0.07]
    exact = 1 - cdf(Normal(1, sqrt(2 / 3)), limits) + cdf(Normal(1, sqrt(2 / 3)), -limits)
    listed = credibility([a, b, c, d], given = post, tolerance = limits, n = 10000)
    by_name = credibility({ a, d }, given = post, tolerance = { d = 0.07, a = 2.5 })
    scaled = credibility(a, given = post, scale = 2.5)`);
  const { listed, by_name, scaled, exact } = values;
  expectSampled(listed.p_exceeds, exact, listed.p_exceeds_error);
  expect(listed.verdict).toEqual(["accept with confidence", "accept", "use with caution", "reject"]);
  expect(by_name.verdict).toEqual({ a: "accept with confidence", d: "reject" });
  expectSampled(scaled.p_exceeds, exact[0], scaled.p_exceeds_error);
});

test("a posterior of other data is warned of", async () => {
  const { codes } = await run(`${SINGLE("a")}
    other = laplace(likelihood([1], Normal(a_x, 1)))
    judged = credibility(a, given = other, tolerance = 10, n = 100)`);
  expect(codes).toEqual(["unrelated-posterior"]);
});

test.each([
  ["{ a, b }, given = post, tolerance = { a = 1, c = 1 }", "a record of `a` and `b`"],
  ["[a, b], given = post, tolerance = [1, 2, 3]", "a vector of 2"],
  ["a, given = post, tolerance = 0", "above 0"],
  ['a, given = post, rule = "tagade_choi"', "no discrepancy of uncertain variance"],
  ["[a, likelihood(1, Normal(a_x, 1))], given = post", "likelihood 2 has no discrepancy"],
])("credibility(%s) is refused", async (call, message) => {
  const study = `${SINGLE("a")}${SINGLE("b")}post = laplace([a, b])\nc = credibility(${call})`;
  expect(await errorOf(study)).toContain(message);
});

test("a verdict that the priors decide says so", async () => {
  const { values, warnings } = await run(`t = linspace(0, 1, 10)
    x ~ Normal(0, 1)
    judge = { loose = likelihood(0 * t, Normal(x, 0.01), discrepancy = SquaredExponential(1, 100), at = t) }
    loose = credibility(judge, given = laplace(judge))
    stiff = likelihood(t, Normal(x, 0.01), discrepancy = SquaredExponential(1e-8, 0.3), at = t)
    tight = credibility(stiff, given = laplace(stiff))`);
  expect([values.loose.verdict.loose, values.loose.detected.loose]).toEqual(["reject", false]);
  expect(values.tight.verdict).toBe("accept with confidence");
  expect(warnings.map(({ code }) => code)).toEqual(["model-in-doubt", "inconsistent-data"]);
  expect(warnings[0].message).toContain("leans on the priors");
});

test("a smooth discrepancy keeps its digits beside a noise a million times smaller", async () => {
  const { values } = await run(`t = linspace(0, 1, 30)
    x ~ Normal(0, 1e-9)
    fit = likelihood(sin(t), Normal(x, 1e-6), discrepancy = SquaredExponential(1, 1), at = t)
    post = laplace(fit)
    found = credibility(fit, given = post, n = 100).discrepancy_rms
    exact = sqrt(mean(sin(t)^2))
    left = predict(fit, given = post, n = 100).sd_discrepancy`);
  expectClose(values.found, values.exact, 0, 1e-6);
  expect(Math.max(...values.left)).toBeLessThanOrEqual(1e-6);
  expect(Math.min(...values.left)).toBeGreaterThan(3e-7);
});
