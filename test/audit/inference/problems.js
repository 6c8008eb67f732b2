// Posteriors whose means and evidence are known in closed form, or by quadrature in one variable.

export function logNormalPdf(x, mean, sd) {
  return -0.5 * ((x - mean) / sd) ** 2 - Math.log(sd * Math.sqrt(2 * Math.PI));
}

function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** By the midpoint rule: the log of a density's mass, and the mean of `value` under it. */
export function integrate(logDensity, from, to, value = (x) => x) {
  const n = 100_000;
  const points = Array.from({ length: n }, (_, i) => from + ((i + 0.5) * (to - from)) / n);
  const logs = points.map(logDensity);
  const top = logs.reduce((most, own) => Math.max(most, own));
  const weights = logs.map((own) => Math.exp(own - top));
  return {
    logEvidence: top + Math.log((sum(weights) * (to - from)) / n),
    mean: sum(weights.map((weight, i) => weight * value(points[i]))) / sum(weights),
  };
}

/** y = a + b x with unit noise, and normal priors of this standard deviation around 0. */
function regression(x, y, sd) {
  const aa = x.length + sd ** -2;
  const ab = sum(x);
  const bb = sum(x.map((own) => own * own)) + sd ** -2;
  const ay = sum(y);
  const by = sum(x.map((own, i) => own * y[i]));
  const determinant = aa * bb - ab * ab;
  const a = (bb * ay - ab * by) / determinant;
  const b = (aa * by - ab * ay) / determinant;
  const atPeak = sum(y.map((own, i) => logNormalPdf(own, a + b * x[i], 1)));
  const prior = logNormalPdf(a, 0, sd) + logNormalPdf(b, 0, sd);
  return {
    model: `a ~ Normal(0, ${sd})\nb ~ Normal(0, ${sd})\nfit = likelihood([${y}], Normal(a + b * [${x}], 1))`,
    means: { a, b },
    logEvidence: atPeak + prior + Math.log((2 * Math.PI) / Math.sqrt(determinant)),
  };
}

function single(name, model, { mean, logEvidence }) {
  return { model, means: { [name]: mean }, logEvidence };
}

const TIMES = Array.from({ length: 16 }, (_, i) => 6 * i + 2 * Math.sin(i * i));
const WAVE = TIMES.map((t) => Math.sin(2.3 * t) + 0.2 * Math.sin(1000 * t * t));

export const LINE = { name: "a straight line", ...regression([0, 1, 2], [1, 3, 4], 3) };

export const BOUNDED = {
  name: "a probability and a rate",
  model:
    "p ~ Uniform(0, 1)\nrate ~ Exponential(rate = 1)\nfit = [likelihood(30, Binomial(100, p)), likelihood(40, Poisson(rate * 20))]",
  means: { p: 31 / 102, rate: 41 / 21 },
  logEvidence: -Math.log(101) + 40 * Math.log(20) - 41 * Math.log(21),
};

export const TWO_MODES = {
  name: "two unequal modes",
  hostile: true,
  ...single(
    "x",
    "x ~ Normal(0.5, 1)\nfit = likelihood(9, Normal(x^2, 0.3))",
    integrate((x) => logNormalPdf(x, 0.5, 1) + logNormalPdf(9, x * x, 0.3), -5, 5),
  ),
};

export const PROBLEMS = [
  LINE,
  BOUNDED,
  TWO_MODES,
  { name: "a correlation of 0.999999", hostile: true, ...regression([999, 1000, 1001], [1, 3, 4], 1e4) },
  {
    name: "a funnel",
    hostile: true,
    ...single(
      "tau",
      "tau ~ LogNormal(mu = 0, sigma = 0.7)\nx[2] ~ Normal(0, tau)\nfit = likelihood([1, -1], Normal(x, 1))",
      integrate(
        (z) => logNormalPdf(z, 0, 0.7) + 2 * logNormalPdf(1, 0, Math.hypot(1, Math.exp(z))),
        -8,
        8,
        Math.exp,
      ),
    ),
  },
  {
    name: "a tail with no variance",
    hostile: true,
    // The posterior density is 2 / x³ beyond 1.
    model: "x ~ LogUniform(1, 1e12)\nfit = likelihood([0.5, 0.5], Uniform(0, x))",
    means: { x: 2 },
    logEvidence: -Math.log(2 * Math.log(1e12)),
  },
  {
    name: "mass that rounds to 1",
    hostile: true,
    model: "p ~ Beta(0.03, 0.03)\nfit = likelihood(2, Binomial(2, p))",
    means: { p: 2.03 / 2.06 },
    logEvidence: Math.log(1.03 / 1.06 / 2),
  },
  {
    name: "ninety peaks",
    hostile: true,
    ...single(
      "w",
      `w ~ Uniform(0, 6)\nfit = likelihood([${WAVE}], Normal(sin(w * [${TIMES}]), 0.2))`,
      integrate(
        (w) => sum(TIMES.map((t, i) => logNormalPdf(WAVE[i], Math.sin(w * t), 0.2))) - Math.log(6),
        0,
        6,
      ),
    ),
  },
];
