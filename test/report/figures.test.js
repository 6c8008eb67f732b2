// What the figures hold, before anything is drawn.
import { expect, test } from "vitest";
import { band, dots, line } from "../../build/operators/figures/layers.js";
import { expectClose, expectSampled } from "../support.js";
import { figuresOf, layerOf } from "./support.js";

const normal = (x, mean, sd) => Math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
/** The far ends of a layer's bars. */
const ends = ({ x }) => x.filter((_, i) => i % 3 === 1);

test("a conjugate posterior: its densities, its fit and its history", async () => {
  const { post, m } = await figuresOf(`
    x = [1, 3, 2]
    slope ~ Normal(0, 2)
    y = slope * x
    post = uki(likelihood([1, 2, 3], Normal(y, 1)))
    m = moments(y, given = post)`);
  const [mean, sd] = [13 / 14.25, 14.25 ** -0.5];

  const [before, after] = ["prior", "posterior"].map((name) => layerOf(post.density.panels[0], name));
  expectClose(
    before.y2,
    before.x.map((x) => normal(x, 0, 2)),
  );
  // A kernel of width h = 1.06 sd / 4000^0.2 lowers a normal peak by h² / 2 sd², which is 2%.
  expectClose(
    after.y2,
    after.x.map((x) => normal(x, mean, sd)),
    0,
    0.03 * normal(0, 0, sd),
  );

  const [fit] = post.fit.panels;
  expect(fit.x.title).toBe("x");
  expect(layerOf(fit, "data")).toMatchObject({ x: [1, 3, 2], y: [1, 2, 3] });
  const spreads = {
    "90% of the model": (x) => sd * x,
    "90% of new measurements": (x) => Math.hypot(sd * x, 1),
  };
  for (const [name, spread] of Object.entries(spreads)) {
    const { x, y2 } = layerOf(fit, name);
    expect(x).toEqual([1, 2, 3]);
    // The 95% quantile of n normal draws has the standard error 2.11 sd / √n.
    expectSampled(
      y2,
      x.map((own) => mean * own + 1.6449 * spread(own)),
      x.map((own) => (2.11 * spread(own)) / Math.sqrt(1000)),
    );
  }

  expectClose(layerOf(post.history.panels[1], "mean").y.at(-1), mean, 1e-6);
  expect(layerOf(m.band.panels[0], "data").y).toEqual([1, 2, 3]);
  expect(post.trace).toBeUndefined();
});

test("chains have traces and pairs; a flat prior has no curve, and a discrete one has stems", async () => {
  const { post } = await figuresOf(`
    a ~ Flat()
    k ~ Bernoulli(0.25)
    post = metropolis(likelihood(0, Normal(a + k, 1)), draws = 600, chains = 2)`);
  const [a, k] = post.density.panels;
  expect([layerOf(a, "prior"), layerOf(a, "posterior").mark]).toEqual([undefined, "band"]);
  expectClose(
    layerOf(k, "prior").y.filter((y) => y > 0),
    [0.75, 0.25],
    1e-3,
  );
  expect(post.trace.panels[0].layers.map(({ name, x }) => [name, x.at(-1)])).toEqual([
    ["chain 1", 600],
    ["chain 2", 600],
  ]);
  expect(post.pairs.panels.map(({ x, y }) => [x.title, y.title])).toEqual([["a", "k"]]);
});

test("a law that spans decades is drawn as that of its logarithm", async () => {
  const { post } = await figuresOf(
    "k ~ LogNormal(mu = 0, sigma = 4)\npost = uki(likelihood(0, Normal(log(k), 4)))",
  );
  const [panel] = post.density.panels;
  const { x, y2 } = layerOf(panel, "prior");
  expect(panel.x.log).toBe(true);
  expectClose(
    y2,
    x.map((own) => normal(Math.log(own), 0, 4)),
    1e-9,
  );
});

test("an array is drawn along its time, its grid or a vector that it was made from", async () => {
  const figures = await figuresOf(`
    model decay(k) {
      evolve(at = [0.5, 1, 4]) {
        state y = 1
        state cells = [1, 2, 3]
        y' = -k * y
        cells' = -cells
      }
      return { y, cells }
    }
    k ~ Uniform(1, 2)
    depth = linspace(2, 3, 5)
    f ~ KL(Matern(1, 1, 0.5), on = linspace(-1, 1, 201), modes = 3)
    times = moments(pce(decay(k).y, degree = 1))
    last = moments(decay(k).cells[3], n = 2)
    places = moments(exp(f), n = 2)
    folded = moments(k * depth^2, method = "quadrature")
    list = moments([k, 2 * k, k^2], n = 2)`);
  const meanOf = (name) => layerOf(figures[name].band.panels[0], "mean");
  expect([figures.times.band.panels[0].x.title, meanOf("times").x]).toEqual(["time", [0.5, 1, 4]]);
  expect([meanOf("places").x[0], meanOf("places").x.at(-1)]).toEqual([-1, 1]);
  expect(figures.folded.band.panels[0].x.title).toBe("depth");
  expectClose(
    meanOf("folded").y,
    meanOf("folded").x.map((x) => 1.5 * x * x),
  );
  expect([figures.last, figures.list]).toEqual([{}, {}]);
  // The exponential kernel on [-1, 1] has the eigenvalues 2 / (1 + ω²), with ω tan ω = 1 or ω = -tan ω.
  const shares = [0.860334, 2.028758, 3.425618].map((omega) => 1 / (1 + omega ** 2));
  expectClose(figures.f.spectrum.panels[0].layers[0].y, shares, 1e-3);
  expect(figures.f.modes.panels[0].layers).toHaveLength(3);
});

test("bars, and surrogates against their models", async () => {
  const figures = await figuresOf(`
    a ~ Normal(0, 1)
    b ~ Normal(0, 1)
    y = a + 2 * a * b
    s = sobol(pce(y, degree = 2))
    u ~ Uniform(-1, 1)
    slopes = sensitivity(a - 3 * b)
    screened = morris(a - 3 * b)
    event = probability(3 * a + 4 * b > 15, method = "form", starts = 0)
    flat = pce(u^2, degree = 1, method = "quadrature")
    check = validate(flat)`);
  const [bars, together] = figures.s.sobol.panels;
  expect([bars.y.names, together.y.names]).toEqual([["a", "b"], ["a:b"]]);
  expectClose(
    ["first order", "total"].map((name) => ends(layerOf(bars, name))),
    [0.2, 0, 1, 0.8],
    0,
    1e-9,
  );
  const barsOf = ({ panels: [{ y, layers }] }) =>
    Object.fromEntries(y.names.map((name, i) => [name, ends(layers[0])[i]]));
  expect(barsOf(figures.slopes.slopes)).toEqual({ a: 1, b: -3 });
  expectClose(barsOf(figures.screened.morris), [3 * Math.sqrt(12), Math.sqrt(12)], 1e-9);
  expectClose(barsOf(figures.event.importance), [0.64, 0.36], 1e-6);

  const exact = figures["s/pce"].parity;
  expect(exact.caption).toContain("that it was fitted to");
  expectClose(exact.panels[0].layers[1].y, exact.panels[0].layers[1].x, 0, 1e-9);
  // The best straight line through u² is the constant 1/3.
  for (const { parity } of [figures.flat, figures.check]) {
    const [values, gaps] = parity.panels.map(({ layers }) => layers[1]);
    expect(parity.caption).toContain("not fitted to");
    expectClose(
      values.y,
      values.x.map(() => 1 / 3),
      1e-9,
    );
    expectClose(
      gaps.y,
      gaps.x.map((x) => 1 / 3 - x),
      0,
      1e-9,
    );
  }
});

test("samples and filters", async () => {
  const { s, kf } = await figuresOf(`
    u ~ Uniform(0, 4)
    y = 2 * u
    s = sample(y, n = 4000, design = "lhs")
    model same(x) { return x }
    model seen(x, k) { return 2 * x + k }
    kf = kalman(same, seen, [7, 14], mean = 0, cov = 1, process_noise = 0, measurement_noise = 4)`);
  const [heights] = s.histogram.panels[0].layers;
  expectClose(
    heights.y2,
    heights.y2.map(() => 1 / 8),
    2 / 125,
  );
  const [cloud] = s.scatter.panels[0].layers;
  expectClose(
    cloud.y,
    cloud.x.map((x) => 2 * x),
  );
  expectClose(layerOf(kf.states.panels[0], "mean").y, [1.5, 3]);
  expectClose(layerOf(kf.observations.panels[0], "from the filtered state").y, [4, 8]);
});

test("no figure runs a user's model", async () => {
  const script = `import { defineModel, number, array } from "uqflow";
    export const twice = defineModel({ summary: "", params: { x: number() }, returns: () => array(2), run: ({ x }) => [x, 2 * x] });`;
  const { post } = await figuresOf(
    'import { twice } from "./twice.js"\nx ~ Normal(0, 1)\npost = uki(likelihood([1, 2], Normal(twice(x), 1)), iterations = 2)',
    { "twice.js": script },
  );
  expect(Object.keys(post)).toEqual(["history", "density"]);
});

test("long results are thinned, and keep their extremes", () => {
  const x = Float64Array.from({ length: 50_000 }, (_, i) => i);
  const y = x.map((i) => (i === 12_345 ? 9 : i === 33_333 ? -7 : Math.sin(i)));
  const layers = [line(x, y), band(x, y, y), dots(x, y)];
  for (const layer of layers) expect(layer.x.length).toBeLessThanOrEqual(1000);
  for (const { y: low, y2: high = low } of layers.slice(0, 2))
    expect([Math.min(...low), Math.max(...high)]).toEqual([-7, 9]);
});
