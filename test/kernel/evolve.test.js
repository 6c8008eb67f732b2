import { expect, test } from "vitest";
import { evolving, expectClose, expectSampled, failureOf, run, valueOf } from "../support.js";

test("dense output is as accurate as the steps, at times in any order and at the start", async () => {
  const times = [0, 7.3, 0.001, 2, 2, 10];
  const model = evolving(`at = [${times}], rtol = 1e-10`, "state y = 0\nstate v = 1\ny' = v\nv' = -y");
  expectClose(await valueOf(`${model}f()`), times.map(Math.sin), 0, 1e-9);
});

test("the method has order five", async () => {
  const error = async (h) =>
    (await valueOf(`${evolving(`at = 2, step = ${h}`, "state y = 1\ny' = y * cos(t)")}f()`)) -
    Math.exp(Math.sin(2));
  expectClose(Math.log2((await error(0.02)) / (await error(0.01))), 5, 0.05);
});

test.each([1e-19, 1, 1e12])("states and times of size %d", async (unit) => {
  const model = evolving(`at = 3 * ${unit}`, `state y = 0\ny' = 1 - y / ${unit}`);
  expectClose(await valueOf(`${model}f()`), unit * (1 - Math.exp(-3)), 1e-7);
});

test("a short pulse is not stepped over", async () => {
  const model = evolving("at = 100", "state y = 0\ny' = if t > 50 and t < 50.001 then 1000 else 0");
  expectClose(await valueOf(`${model}f()`), 1, 1e-7);
});

test.each([
  ["if t - 24 * floor(t / 24) < 0.5 then 2 else 0", 10],
  ["concat(zeros(100), 1, zeros(140))[floor(t) + 1]", 1],
  ["if sin(2 * pi * t / 24) > 0.99 then 1 else 0", (240 * Math.acos(0.99)) / Math.PI],
  ["if (t - 5.3)^2 < 1e-6 then 500 else 0", 1],
  ["if t * t - 2 * t + 1 < 0 then 1e9 else 1", 240],
  ["sum(interp(t - [1, 2], [0, 4.3, 4.301, 4.302, 10], [0, 0, 1000, 0, 0]))", 2],
  ["sum([if cos(t - k) > 0.9999 and t < 5 and y > -1 then 1 else 0 for k in 1..3])", 6 * Math.acos(0.9999)],
])("nor are the pulses of %s", async (slope, total) => {
  expectClose(await valueOf(`${evolving("at = 240", `state y = 0\ny' = ${slope}`)}f()`), total, 1e-7);
});

test("a state that sinks by 22 decades and grows back keeps its accuracy", async () => {
  expectClose(
    await valueOf(`${evolving("at = 100", "state y = 1\ny' = if t < 50 then -y else y")}f()`),
    1,
    1e-3,
  );
});

test("names in the braces are histories, and `from` moves the start", async () => {
  const model = evolving(
    "at = [1, 2], from = 1",
    "state y = [1, 2]\ntotal = sum(y) + t\ny' = [1, 0]",
    "{ y, total }",
  );
  expectClose(await valueOf(`${model}f()`), {
    y: [
      [1, 2],
      [2, 2],
    ],
    total: [4, 6],
  });
});

test("the heat equation by the method of lines decays at its discrete rate", async () => {
  const n = 40;
  const equations = `state y = sin(pi * (1..${n}) / ${n + 1})\nedge = concat(0, y, 0)\ny' = edge[1..${n}] - 2 * y + edge[3..${n + 2}]`;
  const rate = 2 - 2 * Math.cos(Math.PI / (n + 1));
  expectClose(
    await valueOf(`${evolving("at = 50", equations)}f()[1]`),
    Math.sin(Math.PI / (n + 1)) * Math.exp(-50 * rate),
    1e-6,
  );
});

test("the van der Pol ensemble has its known mean", async () => {
  const { values } = await run(`
    model oscillator(mu) {
      evolve(at = 20) {
        state y = 2
        state v = 0
        y' = v
        v' = mu * (1 - y^2) * v - y
      }
      return y
    }
    mu ~ Uniform(0.5, 1.5)
    exact = moments(oscillator(mu), method = "quadrature").mean
    sampled = moments(oscillator(mu))`);
  expectClose(values.exact, 1.458959, 0, 1e-6);
  expectSampled(values.sampled.mean, 1.458959, values.sampled.mean_error);
});

test("a solver that gives up says when, and at which inputs", async () => {
  const message = await failureOf(
    "model f(a) {\n evolve(at = 1) {\n state y = a\n y' = y^2\n }\n return y\n}\na ~ Uniform(0.5, 2)\nm = moments(f(a))",
  );
  const [, a, time] = /at a = ([\d.]+).* t = ([\d.]+)/.exec(message);
  expectClose(Number(time), 1 / a, 1e-4);
  expect(message).toContain('on_failure = "skip"');
});

test("a solve in a branch that a result rules out cannot fail the study", async () => {
  const model = evolving("at = 2", "state y = 1\ny' = y^2");
  expect(await valueOf(`${model}x ~ Normal(0, 1)\nif moments(x).sd < 0.4 then f() else 7`)).toBe(7);
});

test.each([
  ["exp(-((t - 37) / 0.1)^2)", 0.1 * Math.sqrt(Math.PI)],
  ["tanh(200 * (t - 37)) - tanh(200 * (t - 37.1))", 0.2],
  ["exp(-abs(t - 24 * floor(t / 24) - 13) / 0.01)", 0.08],
])("a state at rest does not miss the smooth pulse %s", async (slope, total) => {
  expectClose(await valueOf(`${evolving("at = 100", `state y = 3\ny' = ${slope}`)}f() - 3`), total, 1e-5);
});

test.each(["explicit", "stiff"])(
  "a state that has decayed by 40 decades still has digits: %s",
  async (method) => {
    expectClose(
      await valueOf(`${evolving(`at = [2, 5], method = "${method}"`, "state y = 1\ny' = -20 * y")}f()`),
      [-40, -100].map(Math.exp),
      1e-3,
    );
  },
);
