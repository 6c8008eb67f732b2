import { describe, expect, test } from "vitest";
import { errorOf, expectClose, failureOf, run } from "../../support.js";

const model = (body, result = "y") => `model f(p) {\n${body}\nreturn ${result}\n}\n`;
const DECAY = model("evolve(at = 1, rtol = 1e-11) {\nstate y = 1\ny' = -p * y\n}");

async function momentsOf(study, settings) {
  const { values, codes } = await run(`${study}\nfast = ${settings}\nm = moments(fast)`);
  return { ...values, codes, both: [values.m.mean, values.m.variance] };
}

describe("pce", () => {
  test("it is the Galerkin system, not collocation: degree 1 gives that system's closed form", async () => {
    // With p uniform on [-1, 1]: y0' = -y1 / √3 and y1' = -y0 / √3.
    const { both, fast } = await momentsOf(
      `${DECAY}p ~ Uniform(-1, 1)`,
      'pce(f(p), degree = 1, method = "galerkin")',
    );
    expectClose(both, [Math.cosh(3 ** -0.5), Math.sinh(3 ** -0.5) ** 2], 1e-10);
    expect(fast.points).toBe(1);
    // For y' = -y² from 1 + p: y0' = -(y0² + y1²) and y1' = -2 y0 y1, so y0 ± y1 each follow the model.
    const square = model("evolve(at = 1, rtol = 1e-11) {\nstate y = 2 + p\ny' = -y^2\n}");
    const { m } = await momentsOf(
      `${square}p ~ Uniform(-1, 1)`,
      'pce(f(p), degree = 1, method = "galerkin")',
    );
    const [up, down] = [1, -1].map((side) => 1 / (1 + 1 / (2 + side / Math.sqrt(3))));
    expectClose([m.mean, m.sd], [(up + down) / 2, (up - down) / 2], 1e-9);
  });

  test.each([
    ["Normal(1, 0.3)", (s) => Math.exp(-s + 0.045 * s * s)],
    ["Uniform(0, 2)", (s) => -Math.expm1(-2 * s) / (2 * s)],
    ["Gamma(shape = 4, rate = 8)", (s) => (1 + s / 8) ** -4],
    ["Triangular(0, 1, 2)", (s) => (Math.expm1(-s) / s) ** 2],
    ["Binomial(3, 0.5)", (s) => ((1 + Math.exp(-s)) / 2) ** 3],
  ])("in the basis of %s", async (law, transform) => {
    const { both, codes } = await momentsOf(
      `${DECAY}p ~ ${law}`,
      'pce(f(p), degree = 9, method = "galerkin")',
    );
    expectClose(both, [transform(1), transform(2) - transform(1) ** 2], 1e-8);
    expect(codes).toEqual([]);
  });

  const FIELD = "p ~ KL(SquaredExponential(0.04, 0.5), on = linspace(0, 1, 41), modes = 3)";
  const FLUX = "edge = concat(0, y, 0)\nflux = exp(p) * diff(edge) * 41^2\n";
  test.each([
    [
      "terms that are no polynomials",
      "evolve(at = [1, 2]) {\nstate y = p[1]\ny' = sin(p[2] * y) - y^3 / p[2] + t\n}",
      "p[2] ~ Uniform(1, 1.4)",
    ],
    [
      "an algebraic equation",
      "evolve(at = 1) {\nstate y = 1\nunknown z = -1\ny' = -p[1] * y + z^3\n0 == -p[2] * y - z^3\n}",
      "p[2] ~ Normal(1, 0.05)",
    ],
    [
      "a stiff system",
      "evolve(at = 2) {\nstate y = 0\ny' = -1e6 * p * (y - cos(p * t))\n}",
      "p ~ Uniform(1, 1.5)",
    ],
    [
      "BDF2",
      'evolve(at = 1, method = "bdf2", step = 0.01) {\nstate y = 1\ny\' = -p * y^2\n}',
      "p ~ Uniform(1, 1.5)",
    ],
    ["a delay", "evolve(at = 3) {\nstate y = 1\ny' = -p * y * delay(y, 1)\n}", "p ~ Uniform(1, 1.5)"],
    [
      "a random delay and history",
      "evolve(at = 2.5) {\nstate y = 1\ny' = -delay(y, p, history = 1 + p * t)\n}",
      "p ~ Uniform(1, 1.2)",
    ],
    ["a steady system", "solve() {\nunknown y = 1\ny^3 + p[1] * y == exp(p[2])\n}", "p[2] ~ Uniform(1, 1.5)"],
    ["a field in a steady system", `solve() {\nunknown y = zeros(40)\n${FLUX}diff(flux) == -1\n}`, FIELD],
    [
      "a field in vector states",
      `evolve(at = 0.1) {\nstate y = zeros(40)\n${FLUX}y' = diff(flux) + 1 - y^2\n}`,
      FIELD,
    ],
    [
      "one system that feeds another",
      "solve() {\nunknown k = 1\nk^3 == p\n}\nevolve(at = 1) {\nstate y = k\ny' = -k * y\n}",
      "p ~ Uniform(1, 1.5)",
    ],
    [
      "dependent inputs",
      "evolve(at = 1) {\nstate y = p[1]\ny' = -p[2] * y\n}",
      "p ~ MvNormal([1, 1], [[0.01, 0.005], [0.005, 0.01]])",
    ],
    [
      "many inputs",
      "evolve(at = 1) {\nstate y = 1\ny' = -mean(p) * y - tanh(y)\n}",
      "p[6] ~ Uniform(0.9, 1.1)",
    ],
  ])("with %s it agrees with quadrature", async (_, body, input) => {
    const study = `${model(body)}${input}\nexact = moments(f(p), method = "quadrature", n = ${input.includes("6") ? 729 : 125})`;
    const { m, exact, codes } = await momentsOf(
      study,
      `pce(f(p), degree = ${input.includes("6") ? 3 : 5}, method = "galerkin")`,
    );
    expectClose(m.mean, exact.mean, 1e-6);
    expectClose(m.sd, exact.sd, 1e-4);
    expect(codes).toEqual([]);
  });

  test("`tolerance` raises the degree, and a poor degree is warned of", async () => {
    const { fast } = await momentsOf(
      `${DECAY}p ~ Uniform(0, 6)`,
      'pce(f(p), tolerance = 1e-12, method = "galerkin")',
    );
    expect(fast.error).toBeLessThan(1e-12);
    expect(
      (await momentsOf(`${DECAY}p ~ Uniform(0, 6)`, 'pce(f(p), degree = 1, method = "galerkin")')).codes,
    ).toEqual(["poor-surrogate"]);
  });

  test.each([2, 4, 6])("Pulch's counterexample has a singular matrix at degree %d", async (degree) => {
    const study = `${model("evolve(at = 1) {\nstate y = 1\nunknown z = 0\ny' = -y\n0 == p * z + y\n}", "z")}p ~ Uniform(-1, 1)\n`;
    expect(await failureOf(`${study}g = pce(f(p), degree = ${degree}, method = "galerkin")`)).toMatch(
      /does not keep index 1.*singular.*changes sign/,
    );
  });

  test("a black box is named, and so are random times", async () => {
    const script =
      'import { array, defineModel, number } from "uqflow";\nexport const drag = defineModel({ summary: "", params: { x: number() }, returns: array(), run: ({ x }) => x });';
    const fit = 'p ~ Uniform(1, 2)\ng = pce(f(p), method = "galerkin")';
    const boxed = `import { drag } from "./drag.ts"\n${model("evolve(at = 1) {\nstate y = p\ny' = -drag(y)\n}")}${fit}`;
    expect(await errorOf(boxed, { "drag.ts": script })).toContain("`drag` is a black box");
    expect(await errorOf(`${model("evolve(at = p) {\nstate y = 1\ny' = -y\n}")}${fit}`)).toContain(
      "random `at`",
    );
  });
});

describe("multi_element", () => {
  const fit = (more = "") => `multi_element(f(p), method = "galerkin"${more})`;

  test("it refines where a long solve folds the inputs", async () => {
    const swing = model("evolve(at = [10, 60]) {\nstate y = 1\nstate v = 0\ny' = v\nv' = -p^2 * y\n}");
    const { m, fast, codes } = await momentsOf(`${swing}p ~ Uniform(1, 2)`, fit());
    const meanAt = (t) => (Math.sin(2 * t) - Math.sin(t)) / t;
    expectClose(
      [m.mean, m.variance],
      [[10, 60].map(meanAt), [10, 60].map((t) => 0.5 + meanAt(2 * t) / 2 - meanAt(t) ** 2)],
      0,
      1e-5,
    );
    expect(fast.counts[49]).toBeGreaterThan(3 * fast.counts[4]);
    expect(codes).toEqual([]);
  });

  test("it coarsens again when a front has passed", async () => {
    const front = model("evolve(at = 40) {\nstate y = exp(-10 * p)\ny' = y * (1 + p - y)\n}");
    const { both, fast, codes } = await momentsOf(`${front}p ~ Uniform(0.2, 2)`, fit());
    expectClose(both, [2.1, 0.27], 1e-6);
    expect(Math.max(...fast.counts)).toBeGreaterThan(10);
    expect(fast.counts[49]).toBe(1);
    expect(codes).toEqual([]);
  });

  test("it finds the jump of a bistable system", async () => {
    const well = model("evolve(at = 15) {\nstate y = p\ny' = y - y^3\n}");
    const { both, codes } = await momentsOf(`${well}p ~ Uniform(-0.3, 0.7)`, fit(", tolerance = 1e-5"));
    expectClose(both, [0.4, 0.84], 1e-4);
    expect(codes).toEqual([]);
  });

  test.each([
    [
      "two inputs and an unknown",
      "evolve(at = [0, 2]) {\nstate y = p[1]\nunknown z = 1\ny' = -z\nz^3 == (p[2] * y)^3\n}",
      "p[2] ~ Gamma(shape = 20, rate = 20)",
      "",
    ],
    [
      "a delay, on fixed elements",
      "evolve(at = 2) {\nstate y = 1\ny' = -delay(y, p)\n}",
      "p ~ Uniform(1, 2)",
      ", elements = 3",
    ],
    ["a steady system", "solve() {\nunknown y = 1\ny^3 + y == 30 * p\n}", "p ~ Normal(1, 0.1)", ""],
  ])("with %s it agrees with quadrature", async (_, body, input, more) => {
    const { m, exact, codes } = await momentsOf(
      `${model(body)}${input}\nexact = moments(f(p), method = "quadrature")`,
      fit(more),
    );
    expectClose([m.mean, m.sd], [exact.mean, exact.sd], 1e-4);
    expect(codes).toEqual([]);
  });

  test("a model that blows up for some inputs stops it", async () => {
    const burst = model("evolve(at = 1) {\nstate y = p\ny' = y^2\n}");
    expect(await failureOf(`${burst}p ~ Uniform(0.5, 1.5)\ng = ${fit()}`)).toMatch(
      /a run failed at p = 1\.\d+/,
    );
  });
});
