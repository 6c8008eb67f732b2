// Each seed draws a truth and its data. An estimate's stated standard deviation must cover that truth.
import { auditErrors } from "../audit.js";

const STEPS = 12;

/** The models take no noise. `noise` and `error` are standard deviations, and `shown` is what the sensor makes of a reading. */
function tracking({ name, hostile, models, mean, sd, noise, error, shown = "y", more = "" }, method) {
  const states = Array.from(
    { length: STEPS },
    (_, k) => `x${k + 1} = step(x${k}) + [${noise}] * w[${k + 1}]`,
  );
  const readings = states.map((_, k) => `shown(observe(x${k + 1}) + ${error} * v[${k + 1}])`);
  return {
    name,
    hostile,
    study: `${models}
      model wrap(x) { return x - 2 * pi * floor(x / (2 * pi) + 0.5) }
      model shown(y) { return ${shown} }
      z[${mean.length}] ~ Normal(0, 1)
      e ~ Normal(0, 1)
      drawn = sample({ z, e }, n = ${STEPS + 1})
      w = drawn.z
      v = drawn.e
      x0 = [${mean}] + [${sd}] * w[${STEPS + 1}]
      ${states.join("\n")}
      f = kalman(step, observe, [${readings}], mean = [${mean}], cov = [${sd}]^2, process_noise = [${noise}]^2,
        measurement_noise = ${error}^2, method = "${method}"${more})`,
    claims: (values) =>
      values[`x${STEPS}`].map((truth, j) => ({
        found: values.f.mean[STEPS - 1][j],
        error: values.f.sd[STEPS - 1][j],
        truth,
      })),
  };
}

const GLIDE = "model step(x) { return [x[1] + x[2], x[2]] }\n";
const POSITION = "model observe(x) { return x[1] }";
const SPINNING = {
  models: GLIDE + POSITION,
  mean: [2, 0.5],
  sd: [0.2, 0.1],
  noise: [0.02, 0.02],
  error: 0.05,
};
const TRACKS = [
  { name: "a steady speed", ...SPINNING },
  { name: "a marked compass", ...SPINNING, shown: "wrap(y)", more: ", angles = [1]" },
  {
    name: "a pendulum",
    models: `model step(x) { return [x[1] + 0.1 * x[2], x[2] - 0.98 * sin(x[1])] }
      model observe(x) { return sin(x[1]) }`,
    mean: [0.5, 0],
    sd: [0.1, 0.2],
    noise: [0.005, 0.03],
    error: 0.05,
  },
  { name: "an unmarked compass", hostile: true, ...SPINNING, shown: "wrap(y)" },
  {
    name: "a bearing along the cut",
    hostile: true,
    models: "model step(x) { return x }\nmodel observe(x) { return atan2(x[2], x[1]) }",
    mean: [-10, 0.1],
    sd: [0.1, 1],
    noise: [0.01, 0.1],
    error: 0.01,
    shown: "wrap(y)",
  },
  {
    name: "a sensor that changes its range",
    hostile: true,
    ...SPINNING,
    models: `${GLIDE}model observe(x) { return x[1] - 3 * (x[1] > 7) }`,
  },
  {
    name: "a square that hides the sign",
    hostile: true,
    models: "model step(x) { return 0.95 * x }\nmodel observe(x) { return x[1]^2 }",
    mean: [0.5],
    sd: [1],
    noise: [0.05],
    error: 0.05,
  },
  {
    name: "a range from a vague start",
    hostile: true,
    models: "model step(x) { return [x[1] + 1, x[2]] }\nmodel observe(x) { return norm(x) }",
    mean: [-6, 4],
    sd: [2, 2],
    noise: [0.01, 0.01],
    error: 0.05,
  },
];

for (const method of ["extended", "unscented"])
  auditErrors(
    `\`kalman\`, ${method}`,
    TRACKS.map((track) => tracking(track, method)),
  );

/** `prior` draws the vector x, and `formula` gives `size` responses of it. */
function inverse({ name, hostile, prior, formula, size, error }, call) {
  return {
    name,
    hostile,
    study: `${prior}
      model response(x) { return ${formula} }
      e[${size}] ~ Normal(0, ${error})
      drawn = sample({ x, e }, n = 1)
      truth = drawn.x[1]
      data = response(truth) + drawn.e[1]
      post = ${call(error)}`,
    claims: ({ post, truth }) =>
      truth.map((own, j) => ({ found: post.mean.x[j], error: post.sd.x[j], truth: own })),
  };
}

const INVERSES = [
  { name: "a line", prior: "x[2] ~ Normal(0, 1)", formula: "x[1] + x[2] * (1..5)", size: 5, error: 0.3 },
  {
    name: "a well-known decay",
    prior: "x[2] ~ LogNormal(mean = 1, sd = 0.05)",
    formula: "x[1] * exp(-x[2] * (0..4) / 2)",
    size: 5,
    error: 0.03,
  },
  {
    name: "a vague decay",
    hostile: true,
    prior: "x[2] ~ LogNormal(mu = 0, sigma = 1)",
    formula: "x[1] * exp(-x[2] * (0..4) / 2)",
    size: 5,
    error: 0.03,
  },
  {
    name: "a frequency",
    hostile: true,
    prior: "x[1] ~ Uniform(1, 5)",
    formula: "sin(x[1] * (1..20) / 2)",
    size: 20,
    error: 0.1,
  },
  {
    name: "a square that hides the sign",
    hostile: true,
    prior: "x[1] ~ Normal(0.5, 1)",
    formula: "x^2",
    size: 1,
    error: 0.1,
  },
  {
    name: "dependent skewed inputs",
    hostile: true,
    prior:
      "x ~ GaussianCopula([Uniform(0, 1), LogNormal(mu = 0, sigma = 1)], spearman = [[1, 0.9], [0.9, 1]])",
    formula: "[x[1]]",
    size: 1,
    error: 0.05,
  },
];

const CALLS = {
  uki: (error) => `uki(likelihood(data, Normal(response(x), ${error})))`,
  etki: (error) => `etki(likelihood(data, Normal(response(x), ${error})))`,
  best_estimate: (error) => `best_estimate(response(x), measured = data, cov = ${error}^2)`,
};

for (const [method, call] of Object.entries(CALLS))
  auditErrors(
    `\`${method}\``,
    INVERSES.map((problem) => inverse(problem, call)),
  );
