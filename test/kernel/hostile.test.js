import { describe, expect, test } from "vitest";
import { evolving, expectClose, expectSampled, failureOf, run, valueOf } from "../support.js";
import { FEATURES, FLOORS, PHASES, POLES, SLIDES, VANISHING } from "./hostile-equations.js";

describe.each([
  ["no phase is stepped over", PHASES],
  ["nor is a narrow feature", FEATURES],
  ["the solution slides along a switch", SLIDES],
  ["a state that vanishes fails no run", VANISHING],
  ["no step crosses a pole", POLES],
  ["no floor on accuracy decides the result", FLOORS],
])("%s", (_, problems) => {
  test.each(problems.map((problem) => [problem[0], problem]))("%s", async (_, problem) => {
    const [, settings, equations, exact, tolerance = 1e-6] = problem;
    const models = ["auto", "stiff"].map((method) =>
      evolving(`${settings}, method = "${method}"`, equations).replace("f()", `${method}()`),
    );
    const { values, codes } = await run(`${models.join("")}y = [auto(), stiff()]`);
    expectClose(values.y, [exact, exact], 0, tolerance);
    expect(codes).toEqual([]);
  });
});

test("each run of an ensemble has events of its own", async () => {
  const { values, codes } = await run(`
    model heated(power, melt) {
      evolve(at = 600) {
        state T = 20
        T' = power / (2000 + (if T > melt and T < melt + 1 then 1e5 else 0))
      }
      return T
    }
    melt ~ Uniform(35, 45)
    power ~ Uniform(280, 320)
    spread = moments(heated(power, melt), n = 200)
    slope = sensitivity(heated(power, melt)).gradient`);
  expectSampled(values.spread.mean, 60, values.spread.mean_error);
  expectClose(values.slope, { melt: 0, power: 0.3 }, 0, 1e-6);
  expect(codes).toEqual(["finite-differences"]);
});

test.each(["explicit", "stiff", "bdf2"])("a fixed step stops at events too: %s", async (method) => {
  const model = evolving(
    `at = 3, step = 0.07, method = "${method}"`,
    "state y = 1\ny' = 0.5 - sign(y - 0.2)",
  );
  expectClose(await valueOf(`${model}f()`), 0.2, 1e-9);
});

test("an output at the time of an event shows the unknowns after it", async () => {
  const model = evolving("at = [1, 2, 2.5]", "state x = 0\nunknown y = 0\nx' = y\ny == floor(t)", "[y, x]");
  expectClose(await valueOf(`${model}f()`), [1, 2, 2, 0, 1, 2], 0, 1e-12);
});

test.each([
  [
    "a dip beyond floating point",
    "at = 2",
    "state y = 1\ny' = (if t < 1 then -900 else 900) * y",
    /`y` fell below/,
  ],
  [
    "a pulse that rounding blurs",
    "at = 200",
    "state y = 0\ny' = if t > 100 and t < 100 + 1e-12 then 1e12 else 0",
    /blurs/,
  ],
])("%s is doubted", async (_, settings, equations, message) => {
  const { warnings } = await run(`${evolving(settings, equations)}y = f()`);
  expect(warnings).toEqual([{ code: "accuracy-floor", node: "y", message: expect.stringMatching(message) }]);
});

test("a slide is doubted where the result shows one side of it, or the switches' effects do not add", async () => {
  const thermostat = (times, result) =>
    `${evolving(`at = ${times}`, "state T = 10\npower = if T < 20 then 3 else 0\nT' = power - 0.1 * T", result)}y = f()`;
  expect((await run(thermostat("50", "power"))).codes).toEqual(["sliding"]);
  expect((await run(thermostat("50", "T"))).codes).toEqual([]);
  expect((await run(thermostat("1", "power"))).codes).toEqual([]);
  const product =
    "state a = 1\nstate b = 1\nstate y = 0\na' = -sign(a)\nb' = -sign(b)\ny' = sign(a) * sign(b)";
  expect((await run(`${evolving("at = 3", product)}y = f()`)).codes).toEqual(["sliding"]);
});

test("friction that is written as a ratio has its derivative", async () => {
  const model =
    "model f(mu) {\nevolve(at = 3) {\nstate v = 1\nstate x = 0\nv' = -mu * v / abs(v)\nx' = v\n}\nreturn x\n}\n";
  expectClose(await valueOf(`${model}mu ~ Uniform(0.4, 0.6)\nsensitivity(f(mu)).gradient.mu`), -2, 1e-6);
});

test("a fixed step crosses only a removable pole", async () => {
  const fixed = (equations) => `${evolving("at = 4, step = 0.03", equations)}y = f()`;
  expect(await failureOf(fixed("state y = 1\ny' = -y / (1e-8 + y)"))).toMatch(/crosses a pole/);
  expectClose((await run(fixed("state y = -1.3\ny' = sin(y) / y / (sin(y) / y)"))).values.y, 2.7, 1e-9);
});

test("a value that has lost all its digits is 0, and a run that needs them says so", async () => {
  const logarithm = (settings) =>
    `${evolving(`at = 400, method = "stiff"${settings}`, "state y = 1\ny' = -y", "log(y)")}y = f()`;
  expect(await failureOf(logarithm(""))).toMatch(/`y` had decayed below .* `atol = 0`/);
  expectClose((await run(logarithm(", atol = 0"))).values.y, -400, 1e-8);
});

test.each([
  ["state y = 1\ny' = y^2", /t = 1, where `y` grows without bound/],
  ["state y = 1\ny' = -0.5 / y", /t = 1, where the derivative of `y` grows without bound/],
  ["state y = 0\ny' = 1e-3 / (1 - t)", /the derivative of `y` is Infinity at t = 1/],
  ["state y = 1\ny' = -0.5 / (y^2 - 0.3)", /the derivative of `y` (grows without bound|is -?Infinity)/],
  ["state x = 1\nstate y = 0\nx' = -1\ny' = sqrt(x)", /the derivative of `y` is NaN at t = 1/],
  ["state x = 2\nstate y = 0\nx' = -1\ny' = sqrt(x - 1)", /the derivative of `y` is NaN at t = 1/],
  [
    "state y = 1\nunknown z = 1\ny' = -z\nz == sign(y) - 0.5",
    /t = 2, where the equations switch back and forth/,
  ],
])("a failure names its true cause: %j", async (equations, message) => {
  expect(await failureOf(`${evolving("at = 3, max_steps = 50000", equations)}y = f()`)).toMatch(message);
});

describe("`solve` accepts only what its residual confirms", () => {
  const steady = (equations) => `model f() {\n solve() {\n${equations}\n}\n return x - 2e7\n}\n`;

  test.each([100, 1, -3])(
    "from a guess where the slope is all but infinite, for a flow of %d",
    async (flow) => {
      const valve = `unknown x = 2e7\n(x - 2e7) / ((x - 2e7)^2 + 1e-20)^0.25 == ${flow}`;
      expectClose(await valueOf(`${steady(valve)}f()`), flow * Math.abs(flow), 0, 2e7 * 1e-10);
    },
  );

  test("beside an equation that is met", async () => {
    const pair =
      "unknown x = 2e7\nunknown w = 5\nw^2 == 25\n(x - 2e7) / ((x - 2e7)^2 + 1e-20)^0.25 == 20 * w";
    expectClose(await valueOf(`${steady(pair)}f()`), 1e4, 1e-6);
  });

  test("a steep step is no root", async () => {
    expect(await failureOf(`${steady("unknown x = 2e7\ntanh(1e9 * (x - 2e7)) == 3")}y = f()`)).toMatch(
      /`solve`/,
    );
  });

  test("a double root is one", async () => {
    expectClose(await valueOf(`${steady("unknown x = 3e7\n(x - 2e7)^2 == 0")}f()`), 0, 0, 0.1);
  });
});
