// Quantities with known moments and Sobol indices. `first` is the first-order index of the input `a`.
const { PI, E, sqrt, exp, sin } = Math;

const UNIT_SQUARE = "a ~ Uniform(0, 1)\nb ~ Uniform(0, 1)";

/** The problem f(a) + b for a uniform b, from the mean and the mean square of f(a). */
function plusUniform(name, law, f, mean, square) {
  const own = square - mean ** 2;
  const variance = own + 1 / 12;
  return {
    name,
    inputs: `a ~ ${law}\nb ~ Uniform(0, 1)`,
    y: `${f} + b`,
    mean: mean + 0.5,
    variance,
    first: own / variance,
  };
}

const [EXP_MEAN, EXP_SQUARE] = [E - 1, (E * E - 1) / 2];

export const EXPONENTIAL = {
  name: "exp(a + b)",
  inputs: UNIT_SQUARE,
  y: "exp(a + b)",
  mean: EXP_MEAN ** 2,
  variance: EXP_SQUARE ** 2 - EXP_MEAN ** 4,
  first: EXP_MEAN ** 2 / (EXP_SQUARE + EXP_MEAN ** 2),
};

export const MILD_LOG_NORMAL = plusUniform(
  "a mild log-normal",
  "Normal(0, 0.3)",
  "exp(a)",
  exp(0.045),
  exp(0.18),
);

export const LONG_TAIL = plusUniform("a long tail", "Normal(0, 1)", "exp(a)", exp(0.5), exp(2));

export const CORNER = plusUniform("a corner", "Uniform(0, 1)", "abs(a - 0.3)", 0.29, 0.37 / 3);

export const JUMP = plusUniform(
  "a small jump",
  "Uniform(0, 1)",
  "(if a > 0.77 then 0.1 else 0)",
  0.023,
  0.0023,
);

export const RIPPLE = plusUniform(
  "a ripple",
  "Uniform(0, 1)",
  "0.03 * sin(40 * a)",
  (0.03 * (1 - Math.cos(40))) / 40,
  9e-4 * (0.5 - sin(80) / 160),
);

export const PEAK = plusUniform(
  "a narrow peak",
  "Uniform(0, 1)",
  "exp(-((a - 0.37) / 0.02)^2)",
  0.02 * sqrt(PI),
  0.02 * sqrt(PI / 2),
);

// E[max(z - 2, 0)] and E[max(z - 2, 0)²], from φ(2) and Φ(-2).
const [DENSITY, TAIL] = [exp(-2) / sqrt(2 * PI), 0.022750131948179195];
export const HINGE_IN_TAIL = plusUniform(
  "a hinge in the tail",
  "Normal(0, 1)",
  "max(a - 2, 0)",
  DENSITY - 2 * TAIL,
  5 * TAIL - 2 * DENSITY,
);

export const RARE_PART = plusUniform(
  "a rare part",
  "Mixture([Uniform(0, 1), Uniform(9, 10)], [0.999, 0.001])",
  "(if a > 5 then 30 else a)",
  0.4995 + 0.03,
  0.333 + 0.9,
);

export const HINGE_IN_CORNER = {
  name: "a hinge across a corner",
  inputs: UNIT_SQUARE,
  y: "a + b + 2 * max(a + b - 1.7, 0)",
  // With h the hinge: E h = 0.3³ / 6, E h² = 0.3⁴ / 12, and a + b - 1 = h + 0.7 wherever h > 0.
  mean: 1 + 0.3 ** 3 / 3,
  variance: 1 / 6 + (8 * 0.3 ** 4) / 12 + (4 * 0.7 * 0.3 ** 3) / 6 - (0.3 ** 3 / 3) ** 2,
};

/** Tables of runs. The columns are formulas of the uniform u, v and w, or of the `k`-th of some fixed draws `d`. */
export const SCATTERED = { name: "a scattered table", rows: 60, a: "u", b: "v" };
export const NEAR_TWINS = { name: "near twins", rows: 26, a: "d.u[k] * (1 - 1e-3 * w)", b: "d.v[k]" };
export const ONE_AT_A_TIME = {
  name: "one at a time",
  rows: 40,
  a: "if w < 0.5 then u else 0.5",
  b: "if w < 0.5 then 0.5 else v",
};
export const CURVE = { name: "runs on a curve", rows: 40, a: "u", b: "4 * u * (1 - u)" };

/** The bump and the interaction are what a poor table cannot show. */
export const TWISTED = {
  name: "an interaction",
  inputs: UNIT_SQUARE,
  y: "a + b + 3 * sin(2 * pi * a) * sin(2 * pi * b)",
  mean: 1,
  variance: 1 / 6 + 9 / 4,
  first: 1 / 12 / (1 / 6 + 9 / 4),
};
