import { describe, expect, test } from "vitest";
import { groupByPeak, SCATTER_OF_CLIMBS, takeCensus } from "../../../../build/numerics/samplers/census.js";
import { startsApart } from "../../../../build/numerics/samplers/scouts.js";
import { expectClose, expectSampled, failureOf, run } from "../../../support.js";

describe("a census of peaks", () => {
  const level = (x) => 20 * Math.cos(2 * Math.PI * x) - 10 * Math.abs(x);
  const probe = async (points) => Float64Array.from(points, ([x]) => level(x));
  const findAt = (x) => ({
    position: Float64Array.of(x),
    level: level(x),
    logMass: level(x),
    distanceTo: ([other]) => 800 * (other - x) ** 2,
  });
  const censusOf = async (ends) =>
    takeCensus(await groupByPeak(ends.map(findAt), SCATTER_OF_CLIMBS, probe), SCATTER_OF_CLIMBS);

  test("searches on one slope are one peak, and each starts one chain", async () => {
    const census = await censusOf([0.3, 0.01, 0.1, 0.2]);
    expect(census).toMatchObject({ met: 1, isConfirmed: true });
    expect(startsApart(census.peaks, 6).map(({ position }) => position[0])).toEqual([0.01, 0.1, 0.2, 0.3]);
  });

  test("a best peak that was reached once is in doubt, and a negligible one starts no chain", async () => {
    const census = await censusOf([0, 1, 2, 3, -2]);
    expect(census).toMatchObject({ met: 5, hits: 1, isConfirmed: false });
    expect(startsApart(census.peaks, 4)).toHaveLength(1);
  });

  test("peaks of like mass that were each met once are not all that there are", async () => {
    expect((await censusOf([1, -1])).isComplete).toBe(false);
    expect((await censusOf([1, 1, -1, -1])).isComplete).toBe(true);
  });
});

test("mass that rounds to 1 is weighed", async () => {
  const { values, codes } = await run(
    "p ~ Beta(0.01, 0.01)\npost = metropolis(likelihood(3, Binomial(3, p)))",
  );
  expectSampled(values.post.mean.p, 3.01 / 3.02, values.post.mcse.p);
  expect(codes).toEqual([]);
});

test("a likelihood that levels off under a flat prior is called improper", async () => {
  const study = (method) =>
    `k ~ Flat(0)\npost = ${method}(likelihood([0.05, -0.02, 0.01], Normal(exp(-k * [1, 2, 3]), 0.1)))`;
  expect((await run(study("metropolis"))).codes).toContain("improper-posterior");
  expect(await failureOf(study("laplace"))).toContain("improper, and has no peak: the data do not bound `k`");
});

describe("laplace", () => {
  test("gives one mode for a normal vector and for its separate elements", async () => {
    const { values } = await run(`tau ~ LogNormal(mu = 0, sigma = 0.3)
      a ~ MvNormal(zeros(3), tau^2 * identity(3))
      mode = laplace(likelihood([2, -1, 3], Normal(a, 0.5))).mode.tau`);
    expectClose(values.mode, 1.260867, 1e-6);
  });

  test("finds the peak of a likelihood that is written as a Poisson zero", async () => {
    // Yearly highest sea levels at Port Pirie (Coles 2001), under a GEV law. The peak is SciPy's.
    const { values } =
      await run(`d = [4.03, 3.83, 3.65, 3.88, 4.01, 4.08, 4.18, 3.80, 4.36, 3.96, 3.98, 4.69, 3.85, 3.96, 3.85, 3.93, 3.75, 3.63, 3.57, 4.25, 3.97, 4.05, 4.24, 4.22, 3.73, 4.37, 4.06, 3.71, 3.96, 4.06, 4.55, 3.79, 3.89, 4.11, 3.85, 3.86, 3.86, 4.21, 4.01, 4.11, 4.24, 3.96, 4.21, 3.74, 3.85, 3.88, 3.66, 4.11, 3.71, 4.18, 3.90, 3.78, 3.91, 3.72, 4.00, 3.66, 3.62, 4.33, 4.55, 3.75, 4.08, 3.90, 3.88, 3.94, 4.33]
      mu ~ Flat()
      sg ~ Flat(0)
      xi ~ Uniform(-0.5, 0.5)
      w = 1 + xi * (d - mu) / sg
      nll = sum(log(sg) + (1 + 1 / xi) * log(w) + w^(-1 / xi))
      mode = laplace(likelihood(0, Poisson(nll + 20)), start = { mu = 3.9, sg = 0.2, xi = 0.1 }).mode`);
    expectClose(values.mode, { mu: 3.87475, sg: 0.19804, xi: -0.05011 }, 0, 2e-5);
  });

  test.each([1e-6, 1e6])("and its curvature, in units of %d", async (unit) => {
    const { values } = await run(`x[2] ~ Flat()
      z = x / ${unit}
      post = laplace(likelihood(0, Poisson(5 + (z[1] - 1)^2 / 2 + 2 * (z[2] - z[1])^2)), start = { x = ${3 * unit} })`);
    expectClose(values.post.mode.x, [unit, unit], 1e-6);
    expectClose(values.post.sd.x, [unit, unit * Math.sqrt(1.25)], 1e-4);
  });
});
