// The SIMD back end must give the bits of the JavaScript one, which serves as its oracle.
import fc from "fast-check";
import { expect, test } from "vitest";
import { apply } from "../../build/kernel/algebra.js";
import { compile, pointLeaf } from "../../build/kernel/compile.js";
import { instantiate } from "../../build/kernel/kernel.js";
import { at, concat } from "../../build/kernel/layout.js";
import { fillRandomRows, randomRows } from "../../build/numerics/designs/independent.js";
import { basisOf, seriesEvaluator } from "../../build/numerics/polynomials/basis.js";
import { hermite, legendre } from "../../build/numerics/polynomials/recurrence.js";
import { fillUniform, substream } from "../../build/numerics/random.js";
import { LANE_OPERATIONS } from "../../build/numerics/simd/lanes.js";
import { seriesOverRows } from "../../build/numerics/simd/series.js";
import { simdFunction, vectorised } from "../../build/numerics/simd/vectorised.js";
import { normalQuantile } from "../../build/numerics/special/normal.js";

const KEY = Int32Array.of(1, 2, 3, 4);
const SPECIAL = [0, -0, 1, -1, 0.5, 2, NaN, Infinity, -Infinity, 5e-324, 1e308, Math.PI, 709.9, -745];
const SLOW = { exp: Math.exp, log: Math.log, sin: Math.sin, cos: Math.cos, normalQuantile };

function uniforms(count, stream = 0) {
  const out = new Float64Array(count);
  fillUniform(substream(KEY, stream), out, 0, count);
  return out;
}

const firstDifference = (a, b) => a.findIndex((value, i) => !Object.is(value, b[i]));

test.each(Object.keys(SLOW))("%s in SIMD has the scalar function's bits", (name) => {
  if (process.versions.node.startsWith("20.")) expect(simdFunction(name)).toBeDefined();
  const [u, v] = [uniforms(40_000), uniforms(40_000, 1)];
  // The algorithms change their form near these.
  const edges = [
    Math.LN2 / 2,
    1.5 * Math.LN2,
    Math.SQRT2,
    1.38,
    0.71,
    1,
    Math.PI / 4,
    Math.PI / 2,
    0.75 * Math.PI,
    0.3,
    0.78125,
    1 / 64,
  ];
  const x = Float64Array.from([
    ...SPECIAL,
    ...u,
    ...u.map((own, i) => (own - 0.5) * 2 ** (60 * v[i] - 35)),
    ...u.map((own, i) => edges[i % edges.length] * (1 + (own - 0.5) * 2 ** (-10 - 30 * v[i]))),
  ]);
  const y = x.slice();
  vectorised(name, y.length)(y, y.length);
  expect(
    x[
      firstDifference(
        y,
        x.map((own) => SLOW[name](own)),
      )
    ],
  ).toBeUndefined();
});

test("random formulas give the same bits in lanes as row by row", () => {
  const [point, width, rows] = [pointLeaf("x", 3), 3, 255];
  const arity = (name) =>
    name === "select" ? 3 : /^(negate|not|is|sqrt|abs|floor|ceil)/.test(name) || name in SLOW ? 1 : 2;
  const step = fc.tuple(
    fc.constantFrom(...Object.keys({ ...LANE_OPERATIONS, ...SLOW })),
    fc.array(fc.nat(), { minLength: 3, maxLength: 3 }),
  );
  const points = uniforms(rows * width).map((u) =>
    u < 0.3 ? SPECIAL[Math.floor(u * 1e4) % SPECIAL.length] : 6 * u - 4,
  );
  fc.assert(
    fc.property(fc.array(step, { minLength: 3, maxLength: 25, size: "max" }), (steps) => {
      const nodes = [at(point, 0), at(point, 1), at(point, 2), 1.5, 0];
      for (const [name, picks] of steps)
        nodes.push(apply(name, ...picks.slice(0, arity(name)).map((pick) => nodes[pick % nodes.length])));
      const formula = concat([nodes[0], ...nodes.slice(5)]);
      const [lanes, plain] = [true, false].map((batches) => {
        const program = compile(formula, [point], batches);
        expect(program.source.includes("laneRunner")).toBe(batches);
        const [kernel, values] = [instantiate(program), new Float64Array(rows * formula.size)];
        for (let run = 0; run < (batches ? 6 : 1); run++) kernel.run(rows, values, points);
        return values;
      });
      expect(firstDifference(lanes, plain)).toBe(-1);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("a long table of uniforms is the one that is drawn number by number", () => {
  const fill = randomRows({ key: KEY, width: 3, count: 1e6 });
  for (const [first, count] of [
    [0, 256],
    [256, 256],
    [1000, 24],
    [5000, 100],
    [200, 900],
  ]) {
    const [fast, plain] = [0, 1].map(() => new Float64Array(3 * count));
    fill(first, count, fast);
    fillRandomRows(KEY, 3, first, count, plain);
    expect(firstDifference(fast, plain)).toBe(-1);
  }
});

test.each([1, 2, 3, 4])("a series of degree %i has the same bits at many points as at one", (degree) => {
  const orders = Array.from({ length: degree + 1 }, (_, k) => k);
  const terms = orders
    .flatMap((p) =>
      orders.map((q) =>
        [
          { coordinate: 0, degree: p },
          { coordinate: 1, degree: q },
        ].filter((own) => own.degree),
      ),
    )
    .slice(0, -degree);
  const series = {
    basis: basisOf(terms, 2, [hermite(degree + 1), legendre(degree + 1)]),
    coefficients: uniforms(3 * terms.length),
  };
  const [points, many, one] = [uniforms(2 * 21, 1), new Float64Array(3 * 21), new Float64Array(3 * 21)];
  seriesOverRows(series)(21, many, points);
  for (let row = 0; row < 21; row++) seriesEvaluator(series)(one.subarray(3 * row), points.subarray(2 * row));
  expect(firstDifference(many, one)).toBe(-1);
});
