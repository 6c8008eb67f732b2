import { expect, test } from "vitest";
import { expectClose, run } from "../../support.js";

const SQUARE = "a ~ Uniform(0, 1)\nb ~ Uniform(0, 1)";
const RECORDED = 'recorded(table("runs.csv"), inputs = { a, b }, output = "y")';
const FITS = [`pce(y, degree = 3)`, `pce(y, method = "lars")`, `gp(y)`];

/** An even scatter over the unit square. */
function scattered(n) {
  return Array.from({ length: n }, (_, i) => [(0.5 + 0.7548776662 * i) % 1, (0.5 + 0.569840291 * i) % 1]);
}

async function fit(calls, points, model) {
  const rows = points.map(([a, b]) => [a, b, model(a, b)]);
  const lines = calls.map((call, i) => `s${i} = ${call}`);
  const { values, warnings } = await run([SQUARE, `y = ${RECORDED}`, ...lines].join("\n"), {
    "runs.csv": ["a,b,y", ...rows].join("\n"),
  });
  return calls.map((_, i) => ({
    error: values[`s${i}`].error,
    said: warnings
      .flatMap(({ node, code, message }) => (node === `s${i}` ? [`${code}: ${message}`] : []))
      .join(),
  }));
}

const wavy = (a, b) => Math.sin(9 * a) * Math.cos(7 * b) + a;

test.each([1e-7, 1e-2])("a twin at a distance of %d does not vouch for its run", async (distance) => {
  const points = scattered(13).flatMap(([a, b]) => [
    [a, b],
    [a * (1 - distance), b * (1 - distance / 2)],
  ]);
  for (const { error, said } of await fit(FITS, points, wavy)) {
    expect(error).toBeGreaterThan(0.1);
    expect(said).toContain("poor-surrogate");
  }
  const [exact] = await fit(FITS.slice(0, 1), points, (a, b) => a * a * b + b);
  expect(exact).toEqual({ error: expect.closeTo(0, 20), said: "" });
});

const steps = Array.from({ length: 15 }, (_, i) => (i + 0.25) / 15);

test.each([
  [
    "one at a time",
    [...steps.map((a) => [a, 0.5]), ...steps.map((b) => [0.5, b])],
    "cannot show how they interact",
  ],
  ["a line", steps.map((a) => [a, 1 - a]), "cannot be told apart"],
  [
    "a circle",
    steps.map((t) => [Math.cos, Math.sin].map((wave) => 0.5 + 0.45 * wave(2 * Math.PI * t))),
    "on a curve",
  ],
])("runs on %s leave the inputs tied", async (_, points, cause) => {
  for (const { said } of await fit(FITS.slice(1), points, (a, b) => a + 2 * b)) expect(said).toContain(cause);
});

test("a grid is sound until the output swings as fast as its levels can show", async () => {
  const levels = [0, 0.25, 0.5, 0.75, 1];
  const grid = levels.flatMap((a) => levels.map((b) => [a, b]));
  const [smooth] = await fit(["pce(y, degree = 4)"], grid, (a, b) => Math.exp(a + b));
  expect(smooth.said).toBe("");
  const [rough] = await fit(["pce(y, degree = 4)"], grid, (a, b) => Math.cos(11 * a) + b);
  expect(rough.said).toContain("swings as fast");
});

test("the inner loop of a nested design does not vouch for the outer one", async () => {
  const rows = scattered(10).flatMap(([a, b], i) =>
    steps.slice(0, 14).map((step) => [a, b, (step + i / 7) % 1, wavy(a, b) + ((step + i / 7) % 1)]),
  );
  const { values } = await run(
    `${SQUARE}\nc ~ Uniform(0, 1)\ns = gp(recorded(table("runs.csv"), inputs = { a, b, c }, output = "y"))`,
    { "runs.csv": ["a,b,c,y", ...rows].join("\n") },
  );
  expect(values.s.error).toBeGreaterThan(0.1);
});

const RARE = "a ~ Uniform(0, 1)\nc ~ Mixture([Uniform(0, 1), Uniform(9, 10)], [1 - 1e-5, 1e-5])";

test("the error in a rare part of an input counts by its probability", async () => {
  const { values, warnings } = await run(`${RARE}
    y = a + (if c > 5 then 100 else 0)
    errors = [pce(y, degree = 1).error, gp(y, n = 16).error]
    fitted = pce(y, degree = 1)
    m = moments(fitted, n = 100)
    check = validate(fitted, n = 100)
    elements = multi_element(y, degree = 1, elements = 1)`);
  // The part holds 1e-5 · 100² of squared error, beside a variance of 1 / 12.
  expectClose([...values.errors, values.check.error], [1.2, 1.2, 1.2], 0.25);
  expect(Math.abs(values.m.mean - 0.501)).toBeLessThan(1.01 * values.m.mean_error);
  expect(warnings.filter(({ message }) => message.includes("`c` has a rare part"))).toHaveLength(5);
});

test("a rare part that the surrogate gets right earns no warning", async () => {
  expect((await run(`${RARE}\ns = pce(a * c, degree = 2)`)).codes).toEqual([]);
});

test("a surrogate of a surrogate counts the error of both", async () => {
  const { values } = await run(
    `${SQUARE}\ninner = pce(exp(a + b), degree = 2)\nouter = pce(3 * inner, degree = 2)`,
  );
  expectClose(values.outer.error, values.inner.error, 0.1);
});

test("runs that all miss an event are no evidence that it never happens", async () => {
  const { codes } = await run(`${SQUARE}\ns = pce(if a + b > 1.999 then 1 else 0, degree = 1)`);
  expect(codes).toEqual(["thin-design"]);
});

test("a degree that the fit lacks counts in full, though most of it lies beyond the runs", async () => {
  // This is the orthonormal polynomial of degree 6 beside a line, so a fit of degree 5 is off by at least 1e-8.
  const fits = [1, 2, 3, 4, 5].map((k) => `s${k} = pce(y, degree = 5)\nc${k} = coefficients(s${k}).values`);
  const { values } = await run(`z ~ Normal(0, 1)
    y = z + 1e-4 * (z^6 - 15 * z^4 + 45 * z^2 - 15) / sqrt(720)
    ${fits.join("\n")}`);
  for (const k of [1, 2, 3, 4, 5]) {
    const trueError = values[`c${k}`].reduce((total, own, t) => total + (own - Number(t === 1)) ** 2, 1e-8);
    expect(values[`s${k}`].error / trueError).toBeGreaterThan(0.8);
  }
});

test("the error of a sampled surrogate's mean does not fall below the surrogate's own", async () => {
  const { m } = (
    await run(
      `${SQUARE}\nm = moments(2 * interpolate(exp(a) + b, points = 4, degree = 1), n = 4096, design = "sobol")`,
    )
  ).values;
  expect(Math.abs(m.mean - (2 * Math.E - 1))).toBeLessThan(2 * m.mean_error);
});
