import { expect, test } from "vitest";
import { errorOf, expectClose, run } from "../../support.js";

const TURN = 2 * Math.PI;
const WRAP = "model wrap(x) { return x - 2 * pi * floor(x / (2 * pi) + 0.5) }\n";
const wrap = (angle) => angle - TURN * Math.round(angle / TURN);
const results = ({ mean, cov, log_likelihood }) => [mean, cov, log_likelihood];

/** A target due west, whose bearings lie about the cut, and the same scene with its bearings taken from the west. */
function bearings({ observe, offsets, unit = 1, y = 0.1, variance = 1, more }) {
  const rest = `mean = [-10, ${y}], cov = [0.01, ${variance}], process_noise = 0, measurement_noise = ${1e-4 * unit ** 2}`;
  return `${observe}
    model from_west(x) { return ${unit} * atan(x[2] / x[1]) }
    cut = kalman(1, bearing, [${offsets.map((own) => unit * wrap(Math.PI + own))}], ${rest}, ${more})
    smooth = kalman(1, from_west, [${offsets.map((own) => unit * own)}], ${rest}, ${more.split(",")[0]})`;
}

const RADIANS = "model bearing(x) { return atan2(x[2], x[1]) }";
const SCENES = {
  "a marked angle": { observe: RADIANS, offsets: [-0.02, 0.01, 0.005], more: ", angles = [1]" },
  "sigma points across the cut": { observe: RADIANS, offsets: [-0.04, -0.04, -0.04], more: "" },
  "only a datum across the cut": { observe: RADIANS, offsets: [0.005], variance: 1e-3, more: "" },
  degrees: {
    observe: "model bearing(x) { return 180 / pi * atan2(x[2], x[1]) }",
    offsets: [-0.02, 0.01, 0.005],
    unit: 180 / Math.PI,
    more: "",
  },
};

test.each(["extended", "unscented"].flatMap((method) => Object.keys(SCENES).map((scene) => [method, scene])))(
  "the %s filter with %s agrees with axes that have no cut",
  async (method, name) => {
    const { values, codes } = await run(
      bearings({ ...SCENES[name], more: `method = "${method}"${SCENES[name].more}` }),
    );
    expectClose(results(values.cut), results(values.smooth), 1e-8, 1e-12);
    expect(codes).toEqual([]);
  },
);

test("the cut of a black box is found from its sigma points", async () => {
  const script = `import { array, defineModel, vector } from "uqflow";
    export const bearing = defineModel({ params: { x: vector() }, returns: () => array(), run: ({ x }) => Math.atan2(x[1], x[0]) });`;
  const observe = 'import { bearing } from "./bearing.js"';
  const { values, codes } = await run(
    bearings({ observe, offsets: [-0.04, -0.04], more: 'method = "unscented"' }),
    { "bearing.js": script },
  );
  expectClose(results(values.cut), results(values.smooth), 1e-8, 1e-12);
  expect(codes).toEqual([]);
});

const HEADINGS = [2.9, 3.05, 3.2, 3.3, 3.45];
const COMPASS = "mean = 2.8, process_noise = 0.02, measurement_noise = 0.01";

test.each(["linear", "extended", "unscented"])(
  "the %s filter follows a compass round, even from a start that spans several turns",
  async (method) => {
    const rest = `${COMPASS}, cov = 10, method = "${method}"`;
    const { values, codes } = await run(`${WRAP}
      plain = kalman(1, 1, [${HEADINGS}], ${rest})
      data_wrap = kalman(1, 1, [${HEADINGS.map(wrap)}], ${rest}, angles = 1)
      both_wrap = kalman(1, wrap, [${HEADINGS.map(wrap)}], ${rest}, angles = [1])`);
    expectClose(results(values.data_wrap), results(values.plain), 1e-9);
    expectClose(results(values.both_wrap), results(values.plain), 1e-9);
    expect(codes).toEqual([]);
  },
);

test("a step may wrap its state", async () => {
  const rest = `${COMPASS}, cov = 0.1, method = "unscented"`;
  const { values, codes } = await run(`${WRAP}
    plain = kalman(1, 1, [${HEADINGS}], ${rest})
    wrapped = kalman(wrap, 1, [${HEADINGS.map(wrap)}], ${rest}, angles = [1])`);
  expectClose(values.wrapped.mean.map(wrap), values.plain.mean.map(wrap), 1e-9);
  expectClose(values.wrapped.sd, values.plain.sd, 1e-9);
  expect(codes).toEqual([]);
});

test("data that wrap unmarked are named as the cause", async () => {
  const { warnings } = await run(`f = kalman(1, 1, [${HEADINGS.map(wrap)}], ${COMPASS}, cov = 0.1)`);
  expect(warnings.map(({ code }) => code)).toEqual(["unmarked-angle"]);
  expect(warnings[0].message).toMatch(/row 3.*`angles = \[1\]`/);
});

test.each(["extended", "unscented"])("the %s filter warns of a jump, and not of a corner", async (method) => {
  const codesOf = async (formula, datum) =>
    (
      await run(`model sensor(x) { return ${formula} }
        f = kalman(1, sensor, [${datum}], mean = 0, cov = 1, process_noise = 0, measurement_noise = 0.1, method = "${method}")`)
    ).codes;
  expect(await codesOf("x + 10 * (x > 0.7)", 0.2)).toEqual(["filter-jump"]);
  expect(await codesOf("x + 5 * sign(x)", 0.2)).toEqual(["filter-jump"]);
  expect(await codesOf("x + 10 * (x > 2.2)", 12.5)).toEqual(["filter-jump"]);
  expect(await codesOf("x + 10 * (x > 9)", 0.2)).toEqual([]);
  expect(await codesOf("if x > 0.7 then 2 * x - 0.7 else x", 0.2)).toEqual([]);
});

test.each(["extended", "unscented"])(
  "the %s filter warns of a square that hides the sign",
  async (method) => {
    const study = (mean) => `model square(x) { return x^2 }
    f = kalman(1, square, [${mean ** 2}], mean = ${mean}, cov = 1, process_noise = 0, measurement_noise = 4, method = "${method}")`;
    expect((await run(study(0.5))).warnings[0].message).toContain("turns back");
    expect((await run(study(20))).codes).toEqual([]);
  },
);

test("the extended filter warns where its tangents stray, and the unscented one does not", async () => {
  const codesOf = async (method) =>
    (
      await run(`model growth(x) { return exp(x) }
        f = kalman(1, growth, [1.9], mean = 0, cov = 0.09, process_noise = 0, measurement_noise = 1e-6, method = "${method}")`)
    ).codes;
  expect(await codesOf("extended")).toEqual(["not-linear"]);
  expect(await codesOf("unscented")).toEqual([]);
});

test("a random model and an angle that is no column are refused", async () => {
  const rest = "[1], mean = 0, cov = 1, process_noise = 0, measurement_noise = 1";
  expect(await errorOf(`a ~ Normal(1, 0.1)\nf = kalman(a, 1, ${rest})`)).toContain(
    "`step` must not be random, but it depends on `a`",
  );
  expect(await errorOf(`f = kalman(1, 1, ${rest}, angles = [2])`)).toContain("none has the number 2");
});
