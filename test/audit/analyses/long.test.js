import { auditErrors } from "../audit.js";

const U = "u ~ Uniform(0, 1)\n";
const X = "x ~ Normal(0, 1)\n";
/** A fraction that differs from seed to seed, so that a method with no randomness of its own meets 100 problems. */
const T = "t = (seed - 0.37) / 100\n";
const fractionAt = (seed) => (seed - 0.37) / 100;
/** The normal tail beyond 3.9. */
const RARE = 4.8096344e-5;
/** The posterior of `mu` is normal, with mean 1 and variance 1/2. */
const POSTERIOR =
  "mu ~ Normal(0, 1)\npost = metropolis(likelihood(2, Normal(mu, 1)), draws = 1000, warmup = 300)\n";

/** `truth` is a number, or a function of `t`. */
function mean(name, inputs, y, truth, { hostile = false, settings = "" } = {}) {
  return (method) => ({
    name,
    hostile,
    study: `${T}${inputs}m = moments(${[y, method, settings].filter(Boolean)})`,
    claims({ m, seed }) {
      const exact = typeof truth === "function" ? truth(fractionAt(seed)) : truth;
      return [{ found: m.mean, truth: exact, error: m.mean_error + 1e-10 * m.sd }];
    },
  });
}

const HOSTILE = { hostile: true };
const SHORT = { hostile: true, settings: "n = 1024" };

const SAMPLED_MEANS = [
  mean("a smooth product", U + X, "exp(x / 2) * (1 + u)", 1.5 * Math.exp(1 / 8), { settings: "n = 1024" }),
  mean("a rare input", `${U}c ~ Bernoulli(t / 500)\n`, "u + 100 * c", (t) => 0.5 + t / 5, SHORT),
  mean("a step", U, "u + (if u > t then 1 else 0)", (t) => 1.5 - t, SHORT),
  mean("five skewed draws", U, "-log(u)", 1, { hostile: true, settings: "n = 5" }),
];
const MORE_SAMPLED_MEANS = [
  mean("a long tail", X, "exp(2 * x)", Math.exp(2), SHORT),
  mean("counts", "k[5] ~ Poisson(2)\n", "sum(k)", 10, { settings: "n = 500" }),
  mean("an infinite variance", U, "u^-0.7", 1 / 0.3, HOSTILE),
  mean("a rare jump", U + X, "u + (if x > 3.9 then 500 else 0)", 0.5 + 500 * RARE, HOSTILE),
  mean(
    "a rare jump that eight inputs cause",
    "w[8] ~ Normal(0, 1)\n",
    "w[1] + (if sum(w) > 3.9 * sqrt(8) then 2000 else 0)",
    2000 * RARE,
    HOSTILE,
  ),
  mean("a rare component", "z ~ Mixture([Normal(0, 1), Normal(1000, 1)], [9999, 1])\n", "z", 0.1, SHORT),
  mean(
    "a rare input of a solver",
    `${U}c ~ Bernoulli(0.005)\nmodel f(b) {\n solve() {\n unknown y = 1\n y^3 == b^3\n}\n return y\n}\n`,
    "f(1 + u + 100 * c)",
    2,
    { hostile: true, settings: "n = 200" },
  ),
];

for (const design of ["random", "lhs", "sobol", "halton"]) {
  const problems = design === "random" ? [...SAMPLED_MEANS, ...MORE_SAMPLED_MEANS] : SAMPLED_MEANS;
  auditErrors(
    `\`moments\`, ${design} draws`,
    problems.map((problem) => problem(`design = "${design}"`)),
  );
}

const COPULA =
  "a, b ~ GaussianCopula([Uniform(0, 2), Gamma(shape = 9, rate = 1)], spearman = [[1, t / 2], [t / 2, 1]])\n";
const RULE_MEANS = [
  mean("a gentle curve", U + X, "exp(t * x / 5) + u", (t) => Math.exp((t * t) / 50) + 0.5),
  mean(
    "a skewed input",
    "g ~ Gamma(shape = 2, rate = 1)\n",
    "g + t * (g - 2)^3 / 50",
    (t) => 2 + (4 * t) / 50,
    HOSTILE,
  ),
  mean("a step", `${U}w[3] ~ Normal(0, 1)\n`, "sum(w) + (if u > t then 1 else 0)", (t) => 1 - t, SHORT),
  mean(
    "a narrow peak",
    `${U}w[3] ~ Normal(0, 1)\n`,
    "sum(w) + 20 * exp(-(100 * (u - 0.1 - 0.8 * t))^2)",
    0.2 * Math.sqrt(Math.PI),
    SHORT,
  ),
];

for (const method of ["quadrature", "unscented", "linear"]) {
  const copula = method === "linear" ? [mean("a sum under a copula", COPULA, "a + b", 10)] : [];
  auditErrors(
    `\`moments\`, ${method}`,
    [...RULE_MEANS, ...copula].map((problem) => problem(`method = "${method}"`)),
  );
}

/** `exact` is the true quantile function. */
function quantiles(name, inputs, call, exact, hostile = false) {
  return {
    name,
    hostile,
    study: `${inputs}q = quantiles(${call})`,
    claims: ({ q }) => q.p.map((p, k) => ({ found: q.values[k], truth: exact(p), error: q.error[k] })),
  };
}

auditErrors("`quantiles`", [
  quantiles("an exponential", U, "-log(u), [0.05, 0.5, 0.99]", (p) => -Math.log(1 - p)),
  quantiles("Sobol points", U, 'u^2, [0.1, 0.9], n = 1024, design = "sobol"', (p) => p * p),
  quantiles(
    "a far point of a heavy tail",
    U,
    "1 / u^2, [0.012, 0.988], n = 1000",
    (p) => (1 - p) ** -2,
    true,
  ),
  quantiles("the edge of an atom", "c ~ Bernoulli(0.52)\n", "c, [0.5], n = 1000", () => 1, true),
  quantiles("the edge of a gap", U, "if u < 0.48 then u else u + 100, [0.5], n = 1000", () => 100.5, true),
  quantiles("too few draws", U, "-log(u), [0.99], n = 150", () => Math.log(100), true),
]);

function underPosterior(name, draws, hostile) {
  return {
    name,
    hostile,
    study: `${POSTERIOR.replace("1000", draws)}m = moments(mu^2, given = post)
      q = quantiles(mu, 0.5, given = post)
      risk = probability(mu < 1, given = post)`,
    claims: ({ m, q, risk }) => [
      { found: m.mean, truth: 1.5, error: m.mean_error },
      { found: q.values, truth: 1, error: q.error },
      { found: risk.p, truth: 0.5, error: risk.error },
    ],
  };
}

auditErrors("analyses under `given`", [
  underPosterior("long chains", 2000, false),
  underPosterior("short chains", 600, true),
]);

/** `first` and `total` hold the true indices by input. */
function sobol(name, inputs, call, { first, total = first }, hostile = false) {
  const claimsOf = (found, intervals, truths) =>
    Object.entries(truths).map(([input, truth]) => {
      const [lower, upper] = intervals[input];
      return { found: Number(found[input]), truth, error: (upper - lower) / 3.92 + 1e-12 };
    });
  return {
    name,
    hostile,
    study: `${inputs}s = sobol(${call})`,
    claims: ({ s }) => [
      ...claimsOf(s.first, s.first_interval, first),
      ...claimsOf(s.total, s.total_interval, total),
    ],
  };
}

/** Of a sum of two terms with these variances. */
const additive = (u, x) => ({ first: { u: u / (u + x), x: x / (u + x) } });
const ISHIGAMI =
  "a ~ Uniform(-pi, pi)\nb ~ Uniform(-pi, pi)\nc ~ Uniform(-pi, pi)\ny = sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)\n";
const ISHIGAMI_INDICES = {
  first: { a: 0.313905, b: 0.442411, c: 0 },
  total: { a: 0.557589, b: 0.442411, c: 0.243684 },
};
const SPREAD = Math.E - 1;
const PRODUCT = SPREAD / (Math.E ** 2 - 1);

auditErrors("`sobol`, sampled", [
  sobol("Ishigami", ISHIGAMI, "y", ISHIGAMI_INDICES),
  sobol("Ishigami at Sobol points", ISHIGAMI, 'y, n = 2048, design = "sobol"', ISHIGAMI_INDICES),
  sobol("a discrete input", `${U}x ~ Bernoulli(0.3)\n`, "u + x, n = 2000", additive(1 / 12, 0.21)),
  sobol("a rare input", `${U}x ~ Bernoulli(1e-4)\n`, "u + 1000 * x", additive(1 / 12, 99.99), true),
  sobol(
    "a rare small jump",
    U + X,
    "u + (if x > 3.9 then 2 else 0), n = 4000",
    additive(1 / 12, 4 * RARE),
    true,
  ),
  sobol(
    "a product of long tails",
    `u ~ Normal(0, 1)\n${X}`,
    "exp(u + x), n = 4000",
    { first: { u: PRODUCT, x: PRODUCT }, total: { u: 1 - PRODUCT, x: 1 - PRODUCT } },
    true,
  ),
  sobol(
    "a weak input with a long tail",
    U + X,
    "u + exp(1.5 * x) / 1000, n = 2000",
    additive(1 / 12, 1e-6 * (Math.exp(4.5) - Math.exp(2.25))),
    true,
  ),
]);

/** The mean size of the slope of f on [0, 1] over a step of 1/4 to 3/4 that wraps around, by the midpoint rule. */
function meanEffect(f) {
  let total = 0;
  for (let i = 0; i < 2000; i++) {
    for (let k = 0; k < 200; k++) {
      const from = (i + 0.5) / 2000;
      const to = (from + 0.25 + (k + 0.5) / 400) % 1;
      total += Math.abs((f(to) - f(from)) / (to - from));
    }
  }
  return total / 400_000;
}

function morris(name, inputs, call, truths, hostile = false) {
  return {
    name,
    hostile,
    study: `${inputs}m = morris(${call})`,
    claims: ({ m }) =>
      Object.entries(truths).map(([input, truth]) => ({
        found: m.mu_star[input],
        truth,
        error: m.mu_star_error[input] + 1e-12,
      })),
  };
}

const UV = `${U}v ~ Uniform(0, 1)\n`;

auditErrors("`morris`", [
  morris("a product", UV, "u * v + u^2", { u: 1.5, v: 0.5 }),
  morris("Ishigami", ISHIGAMI, "y", { b: meanEffect((u) => 7 * Math.sin(2 * Math.PI * u) ** 2) }),
  morris(
    "a rare jump",
    UV,
    "u + (if v > 0.98 then 5 else 0)",
    { u: 1, v: meanEffect((v) => (v > 0.98 ? 5 : 0)) },
    true,
  ),
  morris(
    "a rare small jump",
    UV,
    "u + (if v > 0.98 then 0.5 else 0)",
    { v: meanEffect((v) => (v > 0.98 ? 0.5 : 0)) },
    true,
  ),
  morris("a long tail", U + X, "u * exp(1.5 * x)", { u: Math.exp(1.125) }, true),
  morris("four trajectories", UV, "u * v^2, trajectories = 4", { u: 1 / 3 }, true),
]);
