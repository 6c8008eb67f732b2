import { expect, test } from "vitest";
import { expectClose, expectSampled, run } from "../../../support.js";

const FAR = `x = 1..10
offset ~ Normal(0, 0.01)
fit = likelihood(x, Normal(offset + 0 * x, 0.1), discrepancy = SquaredExponential(1, 0.3), at = x)
post = laplace(fit)
`;

test("a discrepancy cannot hide data that lie far outside it", async () => {
  const { values, codes } = await run(`${FAR}band = predict(fit, given = post)`);
  expect([values.band.coverage, codes]).toEqual([0.1, ["poor-prediction"]]);
});

test("the unconditioned band lies around the model, as wide as the kernel", async () => {
  const { values } = await run(`${FAR}band = predict(fit, given = post, discrepancy = "unconditioned")`);
  const { band, post } = values;
  const sd = Math.sqrt(1.01 + post.sd.offset ** 2);
  expectClose([band.mean[9], band.sd[9], band.sd_discrepancy[9]], [post.mean.offset, sd, 1], 1e-8);
  expectSampled(band.q95[9], post.mean.offset + 1.644854 * sd, (2.11 * sd) / Math.sqrt(4000));
  expect(band.coverage).toBe(0.1);
});

test("a measurement that is left out also leaves the inputs' fit", async () => {
  // The others give 0 ± √(1 + 1/3), so 2.05 is outside. Counting itself, it would be 0.51 ± √(1 + 1/4), and inside.
  const { values } = await run(`x ~ Normal(0, 1000)
    fit = likelihood([0, 0, 0, 2.05], Normal(x, 0.6), discrepancy = SquaredExponential(0.64, 0.01), at = 1..4)
    band = predict(fit, given = laplace(fit))`);
  expect(values.band.coverage).toBe(0.75);
});

test("data that the posterior has not seen are not weighed out of it", async () => {
  // The posterior is 0 ± 1, so the band is ±1.645 √2 = ±2.33.
  const { values, codes } = await run(`x ~ Normal(0, sqrt(2))
    post = laplace(likelihood(0, Normal(x, sqrt(2))))
    kernel = SquaredExponential(0.64, 1)
    near = likelihood([2.2], Normal(x, 0.6), discrepancy = kernel, at = [0])
    far = likelihood([2.5], Normal(x, 0.6), discrepancy = kernel, at = [0])
    band = predict([near, likelihood([0.1, 0 / 0], Normal(x, 1)), far], given = post)`);
  expect([values.band.coverage, codes]).toEqual([2 / 3, ["missing-data"]]);
});
