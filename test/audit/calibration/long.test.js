// Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman 2018). If inputs are drawn from the
// prior, and data from them, then their rank among draws of the right posterior is uniform.
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { run } from "../../support.js";

const REPLICATES = 100;
/** Taken evenly from all of a posterior's draws, so that they are nearly independent. */
const DRAWS = 19;
/** χ² with four degrees of freedom exceeds this once in 10,000 times. */
const CRITICAL = 23.51;

/** The simulations share no code with the samplers. */
function generator(seed) {
  let count = 0;
  const uniform = () =>
    (createHash("sha256").update(`${seed} ${count++}`).digest().readUInt32BE() + 0.5) / 2 ** 32;
  const normal = (mean, sd) =>
    mean + sd * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

/** Each gives a study with simulated data, and the true values of some formulas. The misfit shows a sampler that ignores the data. */
const MODELS = {
  "a decay with unknown noise"({ normal }, { copies = 1 } = {}) {
    const times = [0.5, 1, 2, 3];
    const rate = Math.exp(normal(-1, 0.5));
    const noise = Math.exp(normal(-2, 0.4));
    const y = times.map((t) => normal(Math.exp(-rate * t), noise));
    const misfit = y.reduce((total, own, i) => total + ((own - Math.exp(-rate * times[i])) / noise) ** 2, 0);
    return {
      study: `rate ~ LogNormal(mu = -1, sigma = 0.5)
        noise ~ LogNormal(mu = -2, sigma = 0.4)
        y = [${y}]
        curve = exp(-rate * [${times}])
        fit = [${Array(copies).fill("likelihood(y, Normal(curve, noise))")}]`,
      truths: { rate, noise, "sum(((y - curve) / noise)^2)": misfit },
    };
  },
  "bounded inputs"({ uniform, normal }, { prior = "Triangular(0, 1, 1)" } = {}) {
    const p = Math.sqrt(uniform());
    const depth = -Math.log(uniform());
    const successes = Array.from({ length: 4 }, uniform).filter((own) => own < p).length;
    const reading = normal(p * depth, 0.5);
    return {
      study: `p ~ ${prior}
        depth ~ Exponential(rate = 1)
        fit = [likelihood(${successes}, Binomial(4, p)), likelihood(${reading}, Normal(p * depth, 0.5))]`,
      truths: { p, depth, [`abs(p * depth - (${reading}))`]: Math.abs(p * depth - reading) },
    };
  },
  "a hierarchy"({ normal }) {
    const mu = normal(0, 1);
    const tau = Math.exp(normal(0, 0.4));
    const groups = [0, 1, 2].map(() => normal(mu, tau));
    const y = groups.map((own) => normal(own, 0.5));
    const misfit = y.reduce((total, own, i) => total + (own - groups[i]) ** 2, 0);
    return {
      study: `mu ~ Normal(0, 1)
        tau ~ LogNormal(mu = 0, sigma = 0.4)
        groups[3] ~ Normal(mu, tau)
        y = [${y}]
        fit = likelihood(y, Normal(groups, 0.5))`,
      truths: { mu, tau, "groups[1]": groups[0], "sum((y - groups)^2)": misfit },
    };
  },
};

const SAMPLERS = {
  nuts: "nuts(fit, chains = 2, draws = 100, warmup = 150)",
  metropolis: "metropolis(fit, chains = 2, draws = 500, warmup = 1000)",
  smc: "smc(fit, particles = 400)",
};

/** Neyman's smooth test: the ranks' first four Legendre components, which see a shift, a wrong spread and wrong tails. */
function departure(uniforms) {
  const polynomials = [
    (x) => x,
    (x) => (3 * x ** 2 - 1) / 2,
    (x) => (5 * x ** 3 - 3 * x) / 2,
    (x) => (35 * x ** 4 - 30 * x ** 2 + 3) / 8,
  ];
  return polynomials.reduce((statistic, polynomial, k) => {
    const total = uniforms.reduce((sum, u) => sum + polynomial(2 * u - 1), 0);
    return statistic + ((2 * k + 3) * total ** 2) / uniforms.length;
  }, 0);
}

/** The test's statistic for each of the model's formulas. */
async function departures(sampler, model, mistake) {
  const random = generator(`${sampler} ${model}`);
  const ranks = [];
  for (let seed = 1; seed <= REPLICATES; seed++) {
    const { study, truths } = MODELS[model](random, mistake);
    const below = Object.entries(truths).map(([formula, truth]) => `${formula} < ${truth}`);
    const { values } = await run(
      `seed = ${seed}\n${study}\nbelow = moments([${below}], given = ${SAMPLERS[sampler]}, n = ${DRAWS}).mean`,
    );
    // Spread over its own cell, a uniform rank is a uniform number.
    ranks.push(values.below.map((share) => (share * DRAWS + random.uniform()) / (DRAWS + 1)));
  }
  const statistics = ranks[0].map((_, j) => departure(ranks.map((row) => row[j])));
  if (process.env.MODE === "record") console.log(sampler, model, mistake ?? "", statistics.map(Math.round));
  return statistics;
}

describe.each(Object.keys(SAMPLERS))("the ranks of %s", { timeout: 1_200_000 }, (sampler) => {
  test.each(Object.keys(MODELS))("are uniform for %s", async (model) => {
    expect(Math.max(...(await departures(sampler, model)))).toBeLessThan(CRITICAL);
  });
});

describe("the test has power", { timeout: 1_200_000 }, () => {
  test.each([
    ["data that count three times", "metropolis", "a decay with unknown noise", { copies: 3 }],
    ["a prior that leans the wrong way", "smc", "bounded inputs", { prior: "Triangular(0, 0, 1)" }],
  ])("against %s", async (_, sampler, model, mistake) => {
    expect(Math.max(...(await departures(sampler, model, mistake)))).toBeGreaterThan(CRITICAL);
  });
});
