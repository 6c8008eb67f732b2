import { expect, test } from "vitest";
import { errorOf, expectClose, expectSampled, failureOf, run } from "../../support.js";

test.each(['"matern52"', '"matern32"', '"matern12"', "SquaredExponential(1, 1)"])(
  "with the kernel %s, the inert input gets a long length and the error is true",
  async (kernel) => {
    const { values } = await run(`a ~ Uniform(0, 1e-19)\nb ~ Normal(1e6, 1)\nc ~ Uniform(0, 1e12)
    g = gp(sin(6e19 * a) + (b - 1e6) / 2 + 0 * c, n = 80, kernel = ${kernel})
    check = validate(g, n = 5000).error`);
    expect(values.g.lengths.c).toBeGreaterThan(30 * values.g.lengths.a);
    expect(values.check).toBeLessThan(Math.min(10 * values.g.error, 0.02));
  },
);

test("it passes through its runs with no variance, and is unsure between them", async () => {
  for (const unit of [1e-19, 1, 1e12]) {
    const { values } = await run(`x ~ Uniform(0, 6 * ${unit})
      runs = sample({ y = sin(x / ${unit}) * ${unit} }, n = 8, design = "lhs")
      g = gp(recorded(runs, inputs = { x }, output = "y"))
      own = evaluate([g, sqrt(predictive_variance(g))], at = { x = runs.x })[1..8, 1..2] / ${unit}
      y = runs.y / ${unit}
      m = moments([(g / ${unit} - sin(x / ${unit}))^2, predictive_variance(g) / ${unit}^2]).mean`);
    expectClose(
      values.own,
      values.y.map((y) => [y, 0]),
      0,
      1e-6,
    );
    expect(values.m[0]).toBeLessThan(4 * values.m[1]);
  }
});

test("maximum likelihood recovers the length of a drawn field, and the noise on it", async () => {
  const { values } = await run(`grid = linspace(0, 20, 300)
    f ~ KL(Matern(1, 1, 2.5), on = grid, modes = 100)
    u ~ Uniform(0, 20)
    e ~ Normal(0, 0.1)
    runs = sample({ y = interp(u, grid, sample(f, n = 1).f[1]) + e }, n = 300, design = "sobol")
    h = gp(recorded(runs, inputs = { u }, output = "y"), noise = "fitted")`);
  // About 20 lengths of data tell the length to some 15%, and 300 runs the noise to 1 / √(2 · 260).
  expectSampled(Math.log((values.h.lengths.u * 20) / Math.sqrt(12)), 0, 0.15);
  expectSampled(values.h.noise, 0.1, 0.1 / Math.sqrt(520));
});

test("records, long vectors, constants and trends", async () => {
  const { values, codes } = await run(`a ~ Uniform(1, 2)\nb ~ Normal(0, 1)
    g = gp({ curve = exp(-a * linspace(0, 1, 12)), line = 3 * a - b, fixed = 5 }, trend = "linear")
    at = evaluate(g, at = { a = 1.5, b = 0.5 })`);
  expectClose([values.at.curve[11], values.at.line, values.at.fixed], [Math.exp(-1.5), 4, 5], 1e-5);
  expect(codes).toEqual([]);
});

const csv = (rows) => ({ "runs.csv": `Load (kN),b,y,z\n${rows.map((row) => row.join()).join("\n")}\n` });
const GRID = [0, 1, 2, 3].flatMap((a) => [0, 0.5, 1].map((b) => [a, b, a * b + 1, a]));
const RECORDED =
  'a ~ Uniform(0, 3)\nb ~ Uniform(0, 1)\nr = recorded(table("runs.csv"), inputs = { "Load (kN)" = a, b }, output = ["y", "z"])\n';

test("recorded runs are fitted under the inputs' laws", async () => {
  const { values, codes } = await run(
    `${RECORDED}m = moments(pce({ y = r.y, sum = r.z + b }, degree = 2))`,
    csv(GRID),
  );
  expectClose(
    [values.m.mean, values.m.variance],
    [
      [1.75, 2],
      [1 - 0.75 ** 2, 10 / 12],
    ],
  );
  // Three values of b fix a parabola, and leave none to check it with.
  expect(codes).toEqual(["thin-design"]);
});

test("recorded runs of dependent inputs", async () => {
  const { values } = await run(`a, b ~ MvNormal([1, 2], [[1, 0.5], [0.5, 1]])
    runs = sample({ y = a + b }, n = 50)
    m = moments(pce(recorded(runs, inputs = { a, b }, output = "y"), degree = 1))`);
  expectClose([values.m.mean, values.m.variance], [3, 3]);
});

test("recorded runs that cover too little, or have gaps, are reported", async () => {
  expect(
    (await run(`${RECORDED}p = pce(r, degree = 1, method = "lars")`, csv(GRID.slice(0, 6)))).codes,
  ).toContain("outside-design");
  expect(
    await failureOf(`${RECORDED}p = pce(r, degree = 2)`, csv([...GRID, [1.5, 0.25, "NA", 1]])),
  ).toContain("at a = 1.5, b = 0.25");
  expect(await failureOf(`${RECORDED}p = gp(r)`, csv([...GRID, [0, 0, 9, 0]]))).toContain(
    "runs 1 and 13 have the same inputs",
  );
});

test.each([
  ["m = moments(r)", GRID, "known only at its recorded runs"],
  ['p = pce(r, method = "quadrature")', GRID, "known only at its recorded runs"],
  ["v = validate(gp(r))", GRID, "no model behind"],
  ["p = pce(r, degree = 4)", GRID, "12 runs are too few"],
  ["", [...GRID, [4, 0, 1, 1]], "in row 13, `a` is missing or is a value that its law never gives"],
])("with recorded runs, %s is refused", async (use, rows, message) => {
  expect(await errorOf(RECORDED + use, csv(rows))).toContain(message);
});
