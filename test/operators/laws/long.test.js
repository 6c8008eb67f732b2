import fc from "fast-check";
import { expect, test } from "vitest";
import {
  add,
  apply,
  div,
  exp,
  less,
  logistic,
  mul,
  neg,
  pow,
  select,
  square,
  sub,
} from "../../../build/kernel/algebra.js";
import { build, reduce } from "../../../build/kernel/arrays.js";
import { compile, pointLeaf } from "../../../build/kernel/compile.js";
import { jacobian } from "../../../build/kernel/derive/jacobian.js";
import { constant } from "../../../build/kernel/expr.js";
import { instantiate } from "../../../build/kernel/kernel.js";
import { at, concat } from "../../../build/kernel/layout.js";
import { logsOf } from "../../../build/kernel/probability/read.js";
import { expectClose, expectSampled, run } from "../../support.js";

// log Φ(-50) and minus its slope, from SciPy.
const [FAR, HAZARD] = [-1254.8313611394199, 50.01998403190564];

/** At x = 800 and z = 50: a probability, log(1 - p), and its slope in whichever of the two it holds. */
const SPELLINGS = [
  ["1 / (1 + exp(-x))", -800, -1],
  ["exp(x) / (1 + exp(x))", -800, -1],
  ["1 - 1 / (exp(x) + 1)", -800, -1],
  ["(1 + exp(-x))^-1", -800, -1],
  ["(1 + tanh(x / 2)) / 2", -800, -1],
  ["exp(x) / (exp(x) + exp(-x) + 3)", Math.log(3) - 800, -1],
  ["z^20 / (2^20 + z^20)", -20 * Math.log(25), -0.4],
  ["1 - exp(-x)", -800, -1],
  ["-expm1(-x)", -800, -1],
  ["exp(-exp(-z))", -50, -1],
  ["1 - 0.1^z", 50 * Math.log(0.1), Math.log(0.1)],
  ["1 - (1 - z / 100)^2000.5", 2000.5 * Math.log(0.5), -2000.5 / 50],
  ["0.5 * (1 + erf(z / sqrt(2)))", FAR, -HAZARD],
  ["cdf(Normal(0, 1), z)", FAR, -HAZARD],
  ["1 - cdf(Normal(z, 1), 0)", FAR, -HAZARD],
  ["cdf(Gamma(shape = 2, rate = 1), x)", Math.log(801) - 800, -800 / 801],
  ["cdf(Mixture([Normal(0, 1), Exponential(rate = 1)]), x)", -800 - Math.LN2, -1],
  ["cdf(Normal(0, 1), z) - cdf(Normal(0, 1), -z)", FAR + Math.LN2, -HAZARD],
  ["s(x)^3", Math.log(3) - 800, -1],
  ["s(x)^2.5", Math.log(2.5) - 800, -1],
  ["s(x) * s(x + log(2))", Math.log(1.5) - 800, -1],
  ["s(x) + s(2 * x) - s(x) * s(2 * x)", -2400, -3],
  ["0.3 + 0.7 / (1 + exp(-x))", Math.log(0.7) - 800, -1],
  ["0.3 + 0.7 * exp(x) / (1 + exp(x))", Math.log(0.7) - 800, -1],
  ["g + (1 - g) / (1 + exp(-x))", Math.log(0.75) - 800, -1],
  ["g * s(x) + (1 - g) * s(2 * x)", Math.log(0.25) - 800, -1],
  ["s(x * [1, 2, 3])[2]", -1600, -2],
  ["[0.5, s(x)][2]", -800, -1],
  ["[s(x * i) for i in 1..20][2]", -1600, -2],
  ["[[s(x * i * j) for i in 1..3] for j in 1..4][2, 3]", -4800, -6],
  ["(1 + [tanh(x * i) for i in 1..3][1]) / 2", -1600, -2],
  ["if x > 0 then s(x) else 0.5", -800, -1],
  ["max(s(x), 1e-9)", -800, -1],
  ["prod(s(x * [1, 1, 2]))", Math.LN2 - 800, -1],
  ["mean(s(x * (1..10)))", Math.log(0.1) - 800, -1],
  ["sum([0.1, 0.2, 0.7] * s(x * (1..3)))", Math.log(0.1) - 800, -1],
];

const INPUTS = `x ~ Normal(800, 1)\nz ~ Normal(50, 1)\ng ~ Uniform(0, 0.5)\nmodel s(u) { return 1 / (1 + exp(-u)) }`;

test("a probability near 1, and its complement near 0, keep their logarithms and slopes however they are spelt", async () => {
  const lines = SPELLINGS.map(
    ([p], i) => `y${i} = sensitivity([log(cdf(Bernoulli(${p}), 0)), log(1 - cdf(Bernoulli(1 - (${p})), 0))])`,
  );
  const { values } = await run([INPUTS, ...lines].join("\n"));
  SPELLINGS.forEach(([p, logQ, slope], i) => {
    const { value, gradient } = values[`y${i}`];
    const errors = [
      ...value.map((own) => own / logQ - 1),
      ...(gradient.x ?? gradient.z).map((own) => own / slope - 1),
    ];
    expect(Math.max(...errors.map(Math.abs)), p).toBeLessThan(1e-9);
  });
});

test("one survivor at a very high dose builds no wall", async () => {
  const { values, codes } = await run(`
    a ~ Normal(0, 10)
    b ~ Normal(0, 10)
    fit = likelihood([2, 10, 35, 66, 90, 97, 99], Binomial(100, 1 / (1 + exp(-(a + b * [1, 2, 3, 4, 5, 6, 50])))))
    q = nuts(fit)
    peak = laplace(fit)`);
  // From a grid. The peak lies within 0.06 standard deviations of the mean.
  expectSampled(values.q.mean.b, 1.049, 0.0804 / Math.sqrt(400));
  expectClose([values.peak.mean.b, values.peak.sd.b], [1.049, 0.0804], 0.02);
  expect(codes).toEqual([]);
});

const point = pointLeaf("x", 3);
const OPERATIONS = [
  ...[add, sub, mul, div].map((operation) => (a, b) => operation(a, b)),
  ...["tanh", "erf", "expm1", "sqrt"].map((name) => (a) => apply(name, a)),
  ...["min", "max"].map((name) => (a, b) => apply(name, a, add(b, 0.01))),
  ...["add", "multiply", "max"].map((name) => (a, b) => mul(b, reduce(name, a))),
  (a) => logistic(a),
  (a) => exp(neg(a)),
  (a) => sub(1, a),
  (a) => mul(0.3, a),
  (a) => square(a),
  (a) => pow(a, 1.5),
  (a, b) => div(a, add(a, b)),
  (a, b) => select(less(point, 0.4), a, b),
  (a, b) => concat([at(a, 2), at(b, 0), constant(0.5)]),
  (a, b) => build(3, (i) => mul(at(a, i), at(b, sub(2, i)))),
];

function withSlopes(expr, where) {
  const all = concat([expr, jacobian(expr, point, constant([1, 1, 1]), "reverse").matrix]);
  const out = new Float64Array(all.size);
  instantiate(compile(all, [point])).run(1, out, where);
  return out;
}

test("where nothing rounds, any formula's logarithms and their slopes are those of its value", () => {
  const steps = fc.array(fc.tuple(fc.nat(OPERATIONS.length - 1), fc.nat()), { minLength: 2, maxLength: 6 });
  const where = Float64Array.of(0.31, -0.77, 1.43);
  const property = fc.property(steps, (chosen) => {
    const made = [point, logistic(point)];
    for (const [operation, other] of chosen)
      made.push(OPERATIONS[operation](made.at(-1), made[other % made.length]));
    const p = made.at(-1);
    const logs = logsOf(p);
    if (!logs) return;
    const plain = withSlopes(p, where);
    [logs.logP, logs.logQ].forEach((own, side) => {
      const found = withSlopes(own, where);
      for (let i = 0; i < 3; i++) {
        const value = side ? 1 - plain[i] : plain[i];
        if (value < -1e-4) expect(found[i]).toBeNaN();
        if (!(value > 1e-4 && value < 1e4)) continue;
        expectClose(found[i], Math.log(value), 0, 1e-9);
        for (const k of [3 + i, 6 + i, 9 + i].filter((index) => Number.isFinite(plain[index])))
          expectClose(found[k], ((side ? -1 : 1) * plain[k]) / value, 1e-7, 1e-7);
      }
    });
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("a probability that cannot be read, and so rounds to 1, warns where the posterior meets that wall", async () => {
  const codesAt = async (top) =>
    (
      await run(`b ~ Normal(0, 10)
        p = abs(1 / (1 + exp(3.7 - b * [1, 2, 3, 4, 5, 6, ${top}])))
        q = metropolis(likelihood([2, 10, 35, 66, 90, 97, 99], Binomial(100, p)))`)
    ).codes;
  expect(await codesAt(50)).toContain("rounded-probability");
  expect(await codesAt(8)).toEqual([]);
});
