import { expect, test } from "vitest";
import { summariseChains } from "../../../build/numerics/statistics/chains.js";
import { errorOf, expectClose, expectSampled, failureOf, run, sharedData } from "../../support.js";

const schoolDraws = sharedData("eight-schools-draws.csv");

test.each([
  [1, 0],
  [1e-19, 0],
  [1e12, 0],
  [1, 1e6],
])("a linear Gaussian problem in units of %d, shifted by %d", async (unit, shift) => {
  const { values, codes } = await run(`
    x[2] ~ Normal(${shift}, ${unit})
    z = (x - ${shift}) / ${unit}
    post = metropolis(likelihood([3, 1], Normal(matmul([[1, 1], [0, 1]], z), 1)))
    m = moments(concat(z, (z - 1)^2, prod(z - 1)), given = post)`);
  expectSampled(values.m.mean, [1, 1, 0.6, 0.4, -0.2], values.m.mean_error);
  expect(codes).toEqual([]);
});

test("bounded, half-bounded and flat priors, with several data sets", async () => {
  const { post } = (
    await run(`
    rate ~ Gamma(shape = 2, rate = 1)
    top ~ Uniform(0, 10)
    centre ~ Flat(lower = 0)
    post = metropolis([
      likelihood([0.5, 1.5, 1], Exponential(rate = rate)),
      likelihood([1, 4], Uniform(0, top)),
      likelihood(0, Normal(centre, 1)),
    ])`)
  ).values;
  expectSampled(
    post.mean,
    { centre: Math.sqrt(2 / Math.PI), rate: 5 / 4, top: Math.log(2.5) / 0.15 },
    post.mcse,
  );
});

test("two distant modes get their right weights", async () => {
  const { m } = (
    await run(
      "x ~ Normal(0.2, 2)\npost = metropolis(likelihood(9, Normal(x^2, 0.05)))\nm = moments(x > 0, given = post)",
    )
  ).values;
  expectSampled(m.mean, 1 / (1 + Math.exp(-0.3)), m.mean_error);
});

test("an input that the posterior lacks keeps its law, given the posterior's draws", async () => {
  const { m } = (
    await run(
      "x ~ Normal(0, 1)\nnext ~ Normal(x, 1)\nm = moments([next, (next - 1)^2], given = metropolis(likelihood(2, Normal(x, 1))))",
    )
  ).values;
  expectSampled(m.mean, [1, 1.5], m.mean_error);
});

test("a failed run has zero likelihood, is counted and is reported", async () => {
  const { values, nodes, codes } = await run(
    "x ~ Uniform(0, 1)\npost = metropolis(likelihood(0, Normal(0 * sqrt(0.9 - x), 1)))",
  );
  expectSampled(values.post.mean.x, 0.45, values.post.mcse.x);
  expect(nodes.post.failed).toBeGreaterThan(0);
  expect(codes).toEqual(["failed-runs"]);
});

test("short chains are called doubtful", async () => {
  const { codes } = await run(
    "x[6] ~ Normal(0, 1)\npost = metropolis(likelihood(1, Normal(prod(x), 0.01)), draws = 40, warmup = 40)",
  );
  expect(codes).toEqual(["chains-not-mixed", "few-effective-draws"]);
});

test("impossible data are refused", async () => {
  expect(
    await errorOf("x ~ Normal(0, 1)\nfit = likelihood([1, -2], LogNormal(mu = x, sigma = 1))"),
  ).toContain("data[2] is -2");
  expect(await failureOf("x ~ Uniform(0, 1)\npost = metropolis(likelihood(5, Uniform(0, x)))")).toContain(
    "starting points",
  );
});

test.skipIf(!schoolDraws).each([
  [2, [0.99964701, 4082.3558, 3903.8531, 0.051621448]],
  [3, [0.99977242, 3887.2387, 4043.4089, 0.052916749]],
])("the diagnostics of column %d equal those of R's posterior package", (column, expected) => {
  const rows = schoolDraws
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
  const { rhat, ess_bulk, ess_tail, mcse } = summariseChains(
    Float64Array.from(rows, (row) => row[column]),
    rows.at(-1)[0],
  );
  expectClose([rhat, ess_bulk, ess_tail, mcse], expected, 1e-7);
});
