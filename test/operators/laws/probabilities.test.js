import { expect, test } from "vitest";
import { errorOf, expectClose, failureOf, run, valueOf } from "../../support.js";

// log Φ(-50), from SciPy.
const FAR = -1254.8313611394199;
const INPUTS = `x ~ Normal(800, 1)\nz ~ Normal(50, 1)\ng ~ Uniform(0, 0.5)\nmodel s(u) { return 1 / (1 + exp(-u)) }`;

test("a count keeps its probability where that of one success rounds to 1", async () => {
  const found = await valueOf(`${INPUTS}
    p = [s(z), (1 + tanh(z / 2)) / 2, 1 - exp(-z), cdf(Exponential(rate = 1), z)]
    evaluate(pdf(Binomial(3, p), 2), at = { z = 50 })`);
  expectClose(found, Array(4).fill(3 * Math.exp(-50)));
});

test("the logarithm of a CDF, or of 1 less it, keeps its digits, for constants too", async () => {
  const found = await valueOf(`law = Normal(0, 1)
    [log(cdf(law, -50)), log(1 - cdf(law, 50)), log(3 * (1 - cdf(law, [0, 50])))[2], log(cdf(law, 60) - cdf(law, 50)), log(cdf(law, 10))]`);
  expectClose(found, [FAR, FAR, FAR + Math.log(3), FAR, -7.61985302416047e-24], 1e-12);
});

test("weights keep their digits: a softmax, the gaps of an ordinal model, and a mixture's", async () => {
  const { values } = await run(`${INPUTS}
    u = x * [0, 1, 2]
    softmax = evaluate(log(1 - cdf(Mixture([Uniform(2, 3), Uniform(1, 2), Uniform(0, 1)], exp(u) / sum(exp(u))), 1)), at = { x = 800 })
    c = s(z + [0, 1])
    ordinal = evaluate(pdf(Categorical([1, 2, 3], [c[1], c[2] - c[1], 1 - c[2]]), [2, 3]), at = { z = 50 })
    repeated = evaluate(pdf(Categorical([1, 2, 2], [c[1], c[2] - c[1], 1 - c[2]]), 2), at = { z = 50 })`);
  expectClose(values.softmax, -800);
  expectClose(values.ordinal, [Math.exp(-50) - Math.exp(-51), Math.exp(-51)]);
  expectClose(values.repeated, Math.exp(-50));
});

test("what is no probability is still refused", async () => {
  expect(await errorOf("k ~ Bernoulli(exp([-1, 1]))")).toContain("element 2 is 2.718");
  expect(await errorOf("k ~ Categorical([1, 2], tanh([1, -1]))")).toContain("element 2 is -0.76");
  expect(await failureOf("x ~ Normal(0, 1)\nk ~ Bernoulli(tanh(x))\nm = moments(k)")).toContain("impossible");
});

test("1 less a CDF is the upper tail", async () => {
  expectClose(await valueOf("1 - cdf(Normal(0, 1), [10, 0, -50])"), [7.61985302416047e-24, 0.5, 1]);
});
