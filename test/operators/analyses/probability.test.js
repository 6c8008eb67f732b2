import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, run, valueOf } from "../../support.js";

const NORMALS = "a ~ Normal(0, 1)\nb ~ Normal(0, 1)\n";
const CASES = [
  ["2.5 - (a + b) / sqrt(2) + 0.1 * (a - b)^2", 4.2073055e-3, 2.5, "curved-limit-state"],
  ["3 - a * b", 9.8192987e-3, Math.sqrt(6), "2 design points"],
  ["12.5 - abs(a * b)", 8.035086e-7, 5, "4 design points"],
];

test.each(CASES)(
  "FORM on %s finds the design point, and owns up to its error",
  async (g, p, beta, warning) => {
    const { values, warnings } = await run(`${NORMALS}f = probability(${g} < 0, method = "form")`);
    expectClose(
      [values.f.beta, Math.hypot(values.f.design_point.a, values.f.design_point.b)],
      [beta, beta],
      1e-6,
    );
    expectClose(values.f.error, Math.abs(values.f.p - p), 0.5);
    expect(JSON.stringify(warnings)).toContain(warning);
  },
);

for (const method of ["importance", "subset"]) {
  test.each(CASES)(`${method} on %s is unbiased, and its error is its spread`, async (g, p) => {
    const all = await valueOf(
      `${NORMALS}[probability(${g} < 0, method = "${method}", n = 2000) for i in 1..25]`,
    );
    const typical = Math.hypot(...all.map(({ error }) => error)) / 5;
    expectSampled(all.reduce((total, each) => total + each.p, 0) / 25, p, typical / 5);
    expectSampled(Math.hypot(...all.map((each) => each.p - p)) / 5 / typical, 1, Math.sqrt(1 / 50));
  });
}

test.each(["sampling", "form", "importance", "subset"])(
  "%s with inert inputs, and on a sure event",
  async (method) => {
    const { values } = await run(
      `x[8] ~ Normal(0, 1)\nrare = probability(x[1] > 3, method = "${method}")\nsure = probability(x[1] < 5000, method = "${method}")\nlikely = probability(x[2] < 2, method = "${method}")`,
    );
    expectSampled(
      [values.rare.p, values.likely.p],
      [1.3498980316e-3, 0.97724986805],
      [values.rare.error + 1e-11, values.likely.error + 1e-11],
    );
    expect(values.sure.p).toBe(1);
    if (method === "form")
      expectClose(
        [values.rare.beta, values.likely.beta, values.rare.design_point.x, values.rare.importance.x[0]],
        [3, -2, [3, 0, 0, 0, 0, 0, 0, 0], 1],
        1e-9,
        1e-9,
      );
  },
);

test.each([1, 1e-19, 1e12])(
  "FORM is exact for log-normal resistance and load, in units of %d",
  async (unit) => {
    const { values, codes } = await run(
      `r ~ LogNormal(mu = log(${unit}) + 2, sigma = 0.3)\ns ~ LogNormal(mu = log(${unit}), sigma = 0.4)\nf = probability(r - s < 0, method = "form")`,
    );
    expectClose(
      [values.f.beta, values.f.importance.r, values.f.design_point.s / unit],
      [4, 0.36, Math.exp(1.28)],
      1e-6,
    );
    expect([values.f.error, codes]).toEqual([0, []]);
  },
);

test.each(["importance", "subset"])(
  "%s on systems in series and in parallel, whose parts have unlike units",
  async (method) => {
    const { values } = await run(
      `${NORMALS}either = probability(1e9 * a > 4e9 or b < -4, method = "${method}")\nboth = probability(a > 2 and 1e-9 * b > 3e-9, method = "${method}")`,
    );
    expectSampled(
      [values.either.p, values.both.p],
      [6.33414806e-5, 0.02275013195 * 1.3498980316e-3],
      [values.either.error, values.both.error],
    );
    expect(values.both.error / values.both.p).toBeLessThan(0.2);
  },
);

test.each(["importance", "subset"])("%s in 100 dimensions, and outside a sphere", async (method) => {
  const { values } = await run(
    `x[100] ~ Normal(0, 1)\nz[4] ~ Normal(0, 1)\nflat = probability(abs(sum(x)) > 40, method = "${method}", n = 4000)\nround = probability(sum(z^2) > 30, method = "${method}")`,
  );
  expectSampled(
    [values.flat.p, values.round.p],
    [6.33424837e-5, 16 * Math.exp(-15)],
    [values.flat.error, values.round.error],
  );
});

test("subset simulation takes discrete inputs", async () => {
  const s = await valueOf('k[20] ~ Bernoulli(0.5)\nprobability(sum(k) >= 19, method = "subset", n = 4000)');
  expectSampled(s.p, 21 / 2 ** 20, s.error);
});

test("no hit is not a probability of exactly zero", async () => {
  const { values, codes } = await run(`${NORMALS}s = probability([a > 9, a > 0])`);
  expect([values.s.p[0], values.s.error[0], codes]).toEqual([0, 1e-4, ["few-hits"]]);
  expectSampled(values.s.p[1], 0.5, values.s.error[1]);
});

test("what is not a condition is refused", async () => {
  expect(await errorOf(`${NORMALS}s = probability(a - b)`)).toContain("such as `g < 0`");
  expect(await errorOf(`${NORMALS}s = probability(floor(a) == 4, method = "subset")`)).toContain("how near");
});

test.each([
  ["w[40] ~ Normal(0, 1)", 'max(w) > 4.5, method = "importance"', 40 * 3.3976731e-6],
  [
    "w[2] ~ Normal(0, 1)",
    'min(5 - w[1], 1000 * (4.5 - w[2])) < 0, method = "subset"',
    3.3976731e-6 + 2.8665157e-7,
  ],
])("a system of many modes, or of modes in unlike units: %s, %s", async (input, event, p) => {
  const { values } = await run(`${input}\nrisk = probability(${event})`);
  expectSampled(values.risk.p, p, values.risk.error);
});
