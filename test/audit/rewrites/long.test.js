// Rewrites of a study that must change nothing.
import { describe, expect, test } from "vitest";
import { FEATURES, FLOORS, PHASES, POLES, SLIDES, VANISHING } from "../../kernel/hostile-equations.js";
import { expectClose, expectSampled, run } from "../../support.js";

/** Each asks a question of the quantity `y`, or of the limit state `g`, and gives [its answer, its error]. */
const ANALYSES = {
  "moments, sampled": 'r = moments(y, design = "sobol", n = 4096)\nanswer = [r.mean, r.mean_error] / unit',
  "moments, linear": 'r = moments(y, method = "linear")\nanswer = [r.sd / unit, 0]',
  "moments, quadrature": 'r = moments(y, method = "quadrature")\nanswer = [r.mean / unit, 0]',
  quantiles: "r = quantiles(y, [0.9])\nanswer = concat(r.values, r.error) / unit",
  pce: "r = moments(pce(y, degree = 4))\nanswer = [r.mean, r.mean_error] / unit",
  lars: 'r = moments(pce(y, method = "lars"))\nanswer = [r.mean, r.mean_error] / unit',
  gp: "r = moments(gp(y, n = 40))\nanswer = [r.mean, r.mean_error] / unit",
  ...Object.fromEntries(
    ["sampling", "form", "importance", "subset"].map((method) => [
      `probability, ${method}`,
      `r = probability(g < 0, method = "${method}")\nanswer = [r.p, r.error]`,
    ]),
  ),
  ...Object.fromEntries(
    ["metropolis", "nuts", "smc", "laplace", "uki"].map((method) => [
      method,
      `post = ${method}(likelihood(unit * [3.1, 3.4, 2.9], Normal(y, 0.3 * unit)))
       r = moments(y, given = post)\nanswer = [r.mean, r.mean_error] / unit`,
    ]),
  ),
};

const response = (a, b, c) => `y = unit * (${a} + ${b} + 0.1 * ${a} * ${c})\ng = 4.3 * unit - y\n`;
const scalars = "a ~ Normal(1, 0.3)\nb ~ Normal(2, 0.4)\nc ~ Normal(0.5, 0.2)\n";
const PLAIN = `unit = 1\n${scalars}${response("a", "b", "c")}`;

const inUnits = (unit) => `unit = ${unit}
  a ~ Normal(1 * unit, 0.3 * unit)
  b ~ Normal(2 / unit, 0.4 / unit)
  c ~ Normal(1e6 + 0.5, 0.2)
  ${response("a / unit", "b * unit", "(c - 1e6)")}`;

const REWRITES = {
  "in tiny units": inUnits(1e-19),
  "in huge units": inUnits(1e12),
  "with a vector": `unit = 1\nx ~ Normal([1, 2, 0.5], [0.3, 0.4, 0.2])\n${response("x[1]", "x[2]", "x[3]")}`,
  "with a joint normal": `unit = 1\na, b, c ~ MvNormal([1, 2, 0.5], [[0.09, 0, 0], [0, 0.16, 0], [0, 0, 0.04]])\n${response("a", "b", "c")}`,
  "with a copula": `unit = 1
    a, b, c ~ GaussianCopula([Normal(1, 0.3), Normal(2, 0.4), Normal(0.5, 0.2)], spearman = identity(3))
    ${response("a", "b", "c")}`,
};

async function expectSame(first, second) {
  const [one, other] = [await run(first), await run(second)];
  const [[found, error], [wanted, otherError]] = [other.values.answer, one.values.answer];
  expect(other.codes).toEqual(one.codes);
  const allowed = Math.hypot(Number(error) || 0, Number(otherError) || 0) + 2.5e-7 * Math.abs(wanted);
  expectSampled(found, wanted, allowed);
}

describe.each(Object.entries(REWRITES))("the same study %s", (_, rewritten) => {
  test.each(Object.entries(ANALYSES))("%s", (_, analysis) =>
    expectSame(PLAIN + analysis, rewritten + analysis),
  );
});

describe.each(["form", "importance", "subset"])("a factor on a limit state, by %s", (method) => {
  const system = (first, second, whole) => `
    R ~ Normal(20, 2)
    d ~ Normal(10, 1)
    r = probability(${whole} * min(${first} * (R - 13), ${second} * (14.5 - d)) < 0, method = "${method}")
    answer = [r.p, r.error]`;

  test.each([
    [1, 1, 1e-12],
    [1, 1, 1e9],
    [1e5, 1e-3, 2],
    [1e-3, 1e5, 2],
  ])("%d and %d on its modes, and %d on the whole", (...factors) =>
    expectSame(system(1, 1, 1), system(...factors)),
  );
});

describe("the hostile equations", () => {
  const problems = [...PHASES, ...FEATURES, ...SLIDES, ...VANISHING, ...POLES, ...FLOORS]
    // These have a clock or a tolerance of their own, or a pulse that a late clock cannot hold.
    .filter(([name, settings]) => !/from|atol/.test(settings) && !name.includes("1e-12"))
    .map((problem) => [problem[0], problem]);

  async function expectSolved(settings, equations, result, exact, tolerance) {
    const { values, codes } = await run(
      `model f() {\nevolve(${settings}) {\n${equations}\n}\nreturn ${result}\n}\ny = f()`,
    );
    expectClose(values.y, exact, 0, tolerance);
    expect(codes).toEqual([]);
  }

  test.each(problems)("%s, on a shifted clock", (_, [, settings, equations, exact, tolerance = 1e-6]) => {
    const shifted = settings.replace("at = ", "from = 1e5, at = 1e5 + ");
    return expectSolved(shifted, equations.replace(/\bt\b/g, "(t - 1e5)"), "y", exact, tolerance);
  });

  // Each state is written as another in other units, and time runs in other units too.
  test.each(
    problems.flatMap(([name, problem]) => [
      [name, 1e-19, 1e-6, problem],
      [name, 1e12, 1e9, problem],
    ]),
  )(
    "%s, with states in units of %d and time in units of %d",
    (_, unit, second, [, settings, equations, exact, tolerance = 1e-6]) => {
      const scaled = equations
        .replace(/\bt\b/g, `(t / ${second})`)
        .replace(/delay\((\w+), (\d+)\)/g, `delay($1, $2 * ${second})`)
        .replace(/^state (\w+) = (.*)$/gm, `state $1_own = ${unit} * ($2)\n$1 = $1_own / ${unit}`)
        .replace(/^(\w+)' = (.*)$/gm, `$1_own' = ${unit / second} * ($2)`);
      return expectSolved(
        settings.replace(/at = ([^,]*)/, `at = ${second} * ($1)`),
        scaled,
        "y",
        exact,
        tolerance,
      );
    },
  );
});
