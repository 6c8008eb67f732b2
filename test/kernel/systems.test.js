import { describe, expect, test } from "vitest";
import { errorOf, evolving, expectClose, failureOf, run, valueOf } from "../support.js";

const steady = (equations, result = "x") =>
  `model f() {\n solve() {\n${equations}\n}\n return ${result}\n}\n`;

describe("stiff systems", () => {
  const ROBERTSON = [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505];
  const reactions =
    "state a = 1\nstate b = 0\na' = -0.04 * a + 1e4 * b * c\nb' = 0.04 * a - 1e4 * b * c - 3e7 * b^2\n";

  test.each([
    ["auto", "state c = 0\nc' = 3e7 * b^2"],
    ["stiff", "state c = 0\nc' = 3e7 * b^2"],
    ["auto", "unknown c = 0.5\na + b + c == 1"],
  ])("Robertson's problem reaches the published values at 1e11: %s, %j", async (method, third) => {
    expectClose(
      await valueOf(`${evolving(`at = 1e11, method = "${method}"`, reactions + third, "[a, b, c]")}f()`),
      ROBERTSON,
      1e-6,
    );
  });

  test("the van der Pol oscillator with a parameter of 1e-6 (Test Set for IVP Solvers)", async () => {
    const model = evolving(
      "at = 2",
      "state y = 2\nstate v = 0\ny' = v\nv' = ((1 - y^2) * v - y) / 1e-6",
      "[y, v]",
    );
    expectClose(await valueOf(`${model}f()`), [1.706167732170483, -0.8928097010247975], 1e-6);
  });

  test.each([
    ["stiff", 5, 0.1, "y' = y * cos(t)"],
    ["bdf2", 2, 0.002, "y' = y * cos(t)"],
    ["stiff", 5, 0.1, "unknown z = 1\ny' = (z^3 + z) * cos(t)\nz^3 + z == y"],
    ["bdf2", 2, 0.002, "unknown z = 1\ny' = (z^3 + z) * cos(t)\nz^3 + z == y"],
  ])("%s has order %d, from a step of %d, on %j", async (method, order, h, equations) => {
    const error = async (step) =>
      (await valueOf(
        `${evolving(`at = 2, rtol = 1e-13, method = "${method}", step = ${step}`, `state y = 1\n${equations}`)}f()`,
      )) - Math.exp(Math.sin(2));
    expectClose(Math.log2((await error(h)) / (await error(h / 2))), order, 0.05);
  });

  test.each([1e-19, 1e12])("states and times of size %d", async (unit) => {
    const model = evolving(
      `at = ${unit} * [1, 10]`,
      `state y = 0\ny' = -1e7 * (y / ${unit} - sin(t / ${unit})) + cos(t / ${unit})`,
    );
    expectClose(
      await valueOf(`${model}f()`),
      [1, 10].map((t) => unit * Math.sin(t)),
      1e-7,
    );
  });

  test("10,000 coupled states of two fields decay at their discrete rate", async () => {
    const n = 5000;
    const second = (y) =>
      `(concat(0, ${y}[1..${n - 1}]) - 2 * ${y} + concat(${y}[2..${n}], 0)) * ${(n + 1) ** 2}`;
    const equations = `state y = sin(pi * (1..${n}) / ${n + 1})\nstate w = zeros(${n})\ny' = ${second("y")} + w\nw' = ${second("w")} - y`;
    const size =
      Math.sin((2500 * Math.PI) / (n + 1)) *
      Math.exp(-0.4 * ((n + 1) * Math.sin(Math.PI / (2 * n + 2))) ** 2);
    expectClose(
      await valueOf(`${evolving("at = 0.1, rtol = 1e-6", equations, "[y[2500], w[2500]]")}f()`),
      [size * Math.cos(0.1), -size * Math.sin(0.1)],
      1e-5,
    );
  });
});

describe("algebraic equations", () => {
  test("the start is made consistent, and the unknowns hold at every output", async () => {
    const times = [0, 0.3, 1];
    const model = evolving(
      `at = [${times}]`,
      "state y = 1\nunknown z = 5\ny' = -y + z^3\n0 == -y - z^3",
      "{ y, z }",
    );
    expectClose(
      await valueOf(`${model}f()`),
      [times.map((t) => Math.exp(-2 * t)), times.map((t) => -Math.exp((-2 * t) / 3))],
      1e-7,
    );
  });

  test("an unknown jumps with its equation", async () => {
    const model = evolving(
      "at = [0.5, 2]",
      "state y = 0\nunknown z = 0\ny' = z\nz + z^3 == if t < 1 then 2 else 10",
      "{ y, z }",
    );
    expectClose(await valueOf(`${model}f()`), [0.5, 3, 1, 2], 1e-8);
  });

  test("a higher index is named, whether the text or only the numbers show it", async () => {
    const pendulum = "state x = 1\nstate v = 0\nunknown pull = 0\nx' = v\nv' = pull\nx == cos(t)";
    expect(await errorOf(`${evolving("at = 1", pendulum, "x")}y = f()`)).toMatch(
      /8:1: error: .*index 2 or higher/,
    );
    const hidden =
      "state y = 0\nunknown a = 0\nunknown b = 0\ny' = a\na + b == 1\n2 * a + 2 * b + y == 2 + t";
    expect(await failureOf(`${evolving("at = 1", hidden)}y = f()`)).toMatch(/index 2 or higher at t = 0/);
  });

  test("a failure names the equation, the time and the inputs", async () => {
    const model =
      "model f(a) {\n evolve(at = 3) {\n state y = a\n unknown z = 1\n y' = -1\n z^2 == y\n }\n return z\n}\n";
    const message = await failureOf(`${model}a ~ Uniform(1, 2)\nm = moments(f(a))`);
    const [, a, time] = /at a = ([\d.]+).* t = ([\d.]+)/.exec(message);
    expectClose(Number(time), Number(a), 1e-4);
    expect(message).toContain("`z^2 == y`");
  });
});

describe("delays", () => {
  /** y' = -y(t - tau) from a history of 1, by the method of steps. */
  const stepped = (t, tau) => {
    let total = 1;
    for (let k = 1, factorial = 1; (k - 1) * tau < t && k < 60; factorial *= ++k)
      total += (-(t - (k - 1) * tau)) ** k / factorial;
    return total;
  };

  test.each([
    ["auto", 1],
    ["stiff", 1],
    ["auto", 0.003],
    ["stiff", 0.003],
  ])("%s, with a delay of %d", async (method, tau) => {
    const times = [0.5, 2.5, 6];
    const model = evolving(
      `at = [${times}], rtol = 1e-10, method = "${method}"`,
      `state y = 1\ny' = -delay(y, ${tau})`,
    );
    expectClose(
      await valueOf(`${model}f()`),
      times.map((t) => stepped(t, tau)),
      1e-7,
    );
  });

  test("the explicit method keeps its order across the break points", async () => {
    const error = async (h) =>
      (await valueOf(`${evolving(`at = 9.1, step = ${h}`, "state y = 1\ny' = -delay(y, 1)")}f()`)) -
      stepped(9.1, 1);
    expectClose(Math.log2((await error(0.1)) / (await error(0.05))), 5, 0.1);
  });

  test.each([
    ["at = 10, history = sin(t)", ""],
    ["at = 10", ", history = sin(t)"],
  ])("a history: %s%s", async (settings, own) => {
    expectClose(
      await valueOf(`${evolving(settings, `state y = 0\ny' = -delay(y, pi / 2${own})`)}f()`),
      Math.sin(10),
      1e-6,
    );
  });

  test("a delay that changes with time: the pantograph's series", async () => {
    let [series, term] = [0, 1];
    for (let k = 0; k < 20; term *= (2 * 0.5 ** k) / ++k) series += term;
    expectClose(await valueOf(`${evolving("at = 2", "state y = 1\ny' = delay(y, t / 2)")}f()`), series, 1e-7);
  });

  test("a random delay", async () => {
    const model = "model f(tau) {\n evolve(at = 2) {\n state y = 1\n y' = -delay(y, tau)\n }\n return y\n}\n";
    expectClose(
      await valueOf(`${model}tau ~ Uniform(1, 2)\nmoments(f(tau), method = "quadrature").mean`),
      -1 + 1 / 6,
      1e-9,
    );
  });
});

describe("steady systems", () => {
  test.each([
    ["unknown x = 10\natan(x - 1) == 0", 1],
    ["unknown x = 0\nx^2 == 2", Math.SQRT2],
    ["unknown x = 0\n1e-14 * expm1(x / 0.025) == 1e-3", 0.025 * Math.log1p(1e11)],
    ["unknown x = 1\nx * 1e19 == 3", 3e-19],
    ["unknown x = 100\nlog(x) == -5", Math.exp(-5)],
    ["unknown x = -1.2\nunknown w = 1\n10 * (w - x^2) == 0\n1 - x == 0", 1],
  ])("%j", async (equations, root) => {
    expectClose(await valueOf(`${steady(equations)}f()`), root, 1e-10);
  });

  test("Bratu's problem on 10,000 points has its closed form", async () => {
    const n = 9999;
    const equations = `unknown x = zeros(${n})\nedge = concat(0, x, 0)\n(edge[1..${n}] - 2 * x + edge[3..${n + 2}]) * 1e8 == -exp(x)`;
    expectClose(
      await valueOf(`${steady(equations, "x[5000]")}f()`),
      2 * Math.log(Math.cosh(1.5171645990508 / 4)),
      1e-7,
    );
  });

  test("a system without a solution names the equation, and can be skipped", async () => {
    const model =
      "model f(a) {\n solve() {\n unknown x = 1\n x^2 == a\n }\n return abs(x)\n}\na ~ Uniform(-1, 3)\n";
    expect(await failureOf(`${model}m = moments(f(a))`)).toMatch(/at a = -.*`x\^2 == a`/);
    expect((await run(`${model}m = moments(f(a), n = 100, on_failure = "skip")`)).codes).toEqual([
      "failed-runs",
    ]);
  });
});
