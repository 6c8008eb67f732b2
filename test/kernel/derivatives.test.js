import fc from "fast-check";
import { expect, test } from "vitest";
import * as algebra from "../../build/kernel/algebra.js";
import { build, matmul, reduce } from "../../build/kernel/arrays.js";
import { compile, pointLeaf } from "../../build/kernel/compile.js";
import { jacobian } from "../../build/kernel/derive/jacobian.js";
import { constant } from "../../build/kernel/expr.js";
import { instantiate } from "../../build/kernel/kernel.js";
import { at, concat, slice } from "../../build/kernel/layout.js";
import { lookUp, routine } from "../../build/kernel/routines.js";
import { errorOf, expectClose, run, valueOf } from "../support.js";

const { add, apply, div, logistic, mul, square } = algebra;
const x = pointLeaf("x", 3);
const positive = (a) => add(0.5, square(a));

/** Each takes two vectors of three numbers to a third, smoothly. */
const OPERATIONS = [
  ...["add", "subtract", "multiply", "logAdd"].map((name) => (a, b) => apply(name, a, b)),
  ...["sin", "cos", "atan", "tanh", "erf", "normalLogCdf"].map((name) => (a) => apply(name, a)),
  ...["log", "log1p", "log10", "sqrt", "cbrt", "logGamma"].map((name) => (a) => apply(name, positive(a))),
  ...["exp", "expm1", "sinh", "cosh", "tan", "asin", "acos", "gamma"].map(
    (name) => (a) => apply(name, add(0.1, mul(0.8, logistic(a)))),
  ),
  (a, b) => div(a, positive(b)),
  (a, b) => apply("pow", positive(a), logistic(b)),
  (a, b) => apply("atan2", a, positive(b)),
  (a, b) => apply("gammaLogTail", positive(a), positive(b), 1),
  (a, b) => mul(a, reduce("add", b)),
  (a, b) => add(a, reduce("multiply", b)),
  (a, b) => concat([slice(a, 1, 2), at(b, 0)]),
  (a) => lookUp(a, constant([2, 0, 2])),
  (a) => routine("cumsum", null, [a], [3]),
  (a, b) => build(3, (i) => mul(at(a, i), at(b, algebra.sub(2, i)))),
  (a, b) =>
    matmul(
      build(3, (i) => apply("sin", mul(a, at(b, i)))),
      b,
    ),
  (a, b) =>
    routine(
      "linsolve",
      3,
      [
        add(
          constant([4, 0, 0, 0, 4, 0, 0, 0, 4], [3, 3]),
          build(3, (i) => logistic(mul(a, at(b, i)))),
        ),
        b,
      ],
      [3],
    ),
];

test("both modes agree with differences on random formulas", () => {
  const steps = fc.array(fc.tuple(fc.nat(OPERATIONS.length - 1), fc.nat()), { minLength: 3, maxLength: 8 });
  const points = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 3, maxLength: 3 });
  const evaluator = (expr) => {
    const kernel = instantiate(compile(expr, [x]));
    return (point) => {
      const out = new Float64Array(expr.size);
      kernel.run(1, out, Float64Array.from(point));
      return [...out];
    };
  };
  const property = fc.property(steps, points, (program, whole) => {
    const nodes = [x];
    for (const [k, b] of program) nodes.push(OPERATIONS[k](nodes.at(-1), nodes[b % nodes.length]));
    const [f, point] = [evaluator(nodes.at(-1)), whole.map((value) => value / 1000)];
    const h = 1e-5;
    const differences = point.flatMap((own, j) => {
      const [up, down] = [h, -h].map((step) => f(point.with(j, own + step)));
      return up.map((value, c) => (value - down[c]) / (2 * h));
    });
    const size = Math.max(1, ...differences.map(Math.abs), ...f(point).map(Math.abs));
    const [forward, reverse] = ["forward", "reverse"].map((mode) =>
      evaluator(jacobian(nodes.at(-1), x, constant([1, 1, 1]), mode).matrix)(point),
    );
    expectClose(forward, differences, 0, 1e-6 * size);
    expectClose(reverse, forward, 0, 1e-12 * size);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("the result is absolute, relative, scaled and ranked", async () => {
  const { values, codes } = await run(`
    a ~ Normal(2, 0.1)
    b ~ Uniform(2, 6)
    c[2] ~ Normal(1, 3)
    s = sensitivity({ y = a^3 * sqrt(b) * c[2]^2, z = [b, c[1]] })
    assert s.ranking.y[1] == "a"
    moved = sensitivity(a * b, at = { b = 10 }).gradient`);
  const { value, gradient, relative, scaled, ranking } = values.s;
  expectClose([value.y, gradient.a.y, gradient.b.y, gradient.c.y, scaled.a.y], [16, 24, 2, 0, 32, 2.4]);
  expectClose([relative.a.y, relative.b.y, relative.c.y], [3, 0.5, 0, 2]);
  expect(ranking.y).toEqual(["a", "c[2]", "b", "c[1]"]);
  expect(ranking.z.map(([first]) => first)).toEqual(["b", "c[1]"]);
  expectClose(values.moved, { a: 10, b: 2 });
  expect(codes).toEqual([]);
});

const THREE = "a ~ Normal(2, 0.1)\nb ~ Normal(3, 0.1)\nc ~ Normal(0.5, 0.1)\n";
const decayed = Math.exp(-1.5);

test.each([
  [
    "an explicit solve",
    "evolve(at = 1) {\nstate y = a\ny' = -b * c * y\n}",
    [decayed, -decayed, -6 * decayed],
  ],
  [
    "a stiff one",
    'evolve(at = 1, method = "stiff") {\nstate y = a\ny\' = -b * c * y\n}',
    [decayed, -decayed, -6 * decayed],
  ],
  [
    "an algebraic equation",
    "evolve(at = 1) {\nstate y = a\nunknown z = 1\ny' = -b * z\nz^3 == (c * y)^3\n}",
    [decayed, -decayed, -6 * decayed],
  ],
  ["a delay", "evolve(at = 2) {\nstate y = a\ny' = b * c * delay(y, 1)\n}", [5.125, 3.5, 21]],
  [
    "a steady system",
    "solve() {\nunknown y = 1\nunknown w = 1\nw * c == a\ny^2 == w * b\n}",
    [0.25, 1 / 6, -1].map((k) => k * Math.sqrt(12)),
  ],
  ["linsolve", "y = linsolve([[a, 1], [c, b]], [1, 0])[1]", [-9, -0.5, 3].map((k) => k / 5.5 ** 2)],
])("through %s, in both modes", async (_, body, gradient) => {
  const { values, codes } = await run(
    `model f(a, b, c) {\n${body}\nreturn y\n}\n${THREE}one = sensitivity(f(a, b, c)).gradient\nmany = sensitivity(f(a, b, c) * ones(4)).gradient`,
  );
  expectClose(values.one, gradient, 1e-7);
  expectClose(
    Object.values(values.many).map(([first]) => first),
    gradient,
    1e-7,
  );
  expect(codes).toEqual([]);
});

test("5,000 parameters of a steady system take one adjoint solve", async () => {
  const n = 5000;
  const { values } = await run(`
    model rod(load) {
      solve() {
        unknown u = zeros(${n})
        edge = concat(0, u, 0)
        2 * u - edge[1..${n}] - edge[3..${n + 2}] == load
      }
      return u[1000]
    }
    load[${n}] ~ Normal(1, 0.1)
    green = sensitivity(rod(load)).gradient.load[[1, 1000, 4000]]`);
  expectClose(
    values.green,
    [4001, 1000 * 4001, 1000 * 1001].map((k) => k / (n + 1)),
    1e-7,
  );
});

test.each([
  "pce(y, degree = 3)",
  "interpolate(y, points = 4)",
  "multi_element(y, elements = 2)",
  'gp(y, kernel = "squared_exponential")',
])("through %s", async (fit) => {
  const study = `a ~ Uniform(1, 2)\nb ~ Normal(1, 0.5)\ny = a^2 * b\nsensitivity(${fit}, at = { a = 1.2, b = 0.7 }).gradient`;
  expectClose(await valueOf(study), [2 * 1.2 * 0.7, 1.44], fit.startsWith("gp") ? 1e-3 : 1e-9);
});

test("through a field, and in the named values of a joint law", async () => {
  const { values } = await run(`
    field ~ KL(SquaredExponential(1, 0.5), on = linspace(0, 1, 11), modes = 3)
    slopes = sensitivity(exp(2 * field[4])).gradient.field
    a, b ~ GaussianCopula([Uniform(0, 4), LogNormal(mean = 3, sd = 1)], spearman = [[1, 0.6], [0.6, 1]])
    joint = sensitivity(a^2 * b).gradient
    spread = moments(field[4], method = "quadrature").sd`);
  expectClose(Math.hypot(...values.slopes), 2 * values.spread, 1e-10);
  expectClose(values.joint, { a: 12, b: 4 }, 1e-10);
});

test("a black box, and a switch whose time moves, are differenced with a warning", async () => {
  const script =
    'import { array, defineModel, number } from "uqflow";\nexport const cube = defineModel({ summary: "", params: { x: number() }, returns: array(), run: ({ x }) => x ** 3 });';
  const { values, warnings } = await run(
    `import { cube } from "./cube.ts"
    model tank(shut) {
      evolve(at = 5) {
        state y = 0
        y' = if t < shut then t else 0
      }
      return y
    }
    ${THREE}box = sensitivity(cube(a) * b).gradient\nswitch = sensitivity(tank(a)).gradient`,
    { "cube.ts": script },
  );
  expectClose([values.box, values.switch], [36, 8, 2], 1e-6);
  expect(warnings.map(({ code }) => code)).toEqual(["finite-differences", "finite-differences"]);
  expect(warnings[0].message).toContain("`cube`");
});

test.each(["abs(a - 2)", "floor(a)", "sqrt(a - 2)"])(
  "%s has no derivative at the mean, and says so",
  async (formula) => {
    expect((await run(`${THREE}s = sensitivity(${formula})`)).codes).toEqual(["no-derivative"]);
  },
);

test("a point names real inputs", async () => {
  expect(await errorOf(`${THREE}s = sensitivity(a, at = { A = 1 })`)).toContain("did you mean `a`?");
});

test("a derivative that is tiny beside its state has error control of its own", async () => {
  const model =
    "model f(e) {\nevolve(at = 100) {\nstate y = 1\ny' = -0.01 * y + e * sin(5 * t)\n}\nreturn y\n}\n";
  const exact = (0.01 * Math.sin(500) - 5 * Math.cos(500) + 5 / Math.E) / 25.0001;
  expectClose(await valueOf(`${model}e ~ Normal(1e-12, 1e-13)\nsensitivity(f(e)).gradient.e`), exact, 1e-5);
});

test("the 51 directions of a stiff rod share one factorisation, and agree with the explicit method", async () => {
  const { values } = await run(`
    model rod(k, method) {
      evolve(at = 0.05, method = method, rtol = 1e-6) {
        state u = zeros(50)
        u' = diff(k * diff(concat(1, u, 0))) * 51^2
      }
      return u[25]
    }
    k[51] ~ Normal(1, 0.1)
    both = [sensitivity(rod(k, "stiff")).gradient.k, sensitivity(rod(k, "explicit")).gradient.k]`);
  expectClose(values.both[0], values.both[1], 0, 1e-8);
});

test("a switch on a shifted state is differenced accurately", async () => {
  const model =
    "model f(k) {\nevolve(at = 3) {\nstate y = 301\ny' = if y > 300.5 then -k else -0.1\n}\nreturn y\n}\n";
  expectClose(await valueOf(`${model}k ~ Normal(1, 0.001)\nsensitivity(f(k)).gradient.k`), -0.05, 1e-3);
});
