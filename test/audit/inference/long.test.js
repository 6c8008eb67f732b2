import { auditErrors } from "../audit.js";
import { BOUNDED, integrate, LINE, logNormalPdf, PROBLEMS, TWO_MODES } from "./problems.js";

function means({ post }, problem) {
  return Object.entries(problem.means).map(([name, truth]) => ({
    found: post.mean[name],
    truth,
    error: post.mcse[name],
  }));
}

function evidence({ post }, problem) {
  return [{ found: post.log_evidence, truth: problem.logEvidence, error: post.log_evidence_error }];
}

function solvedBy(call, ...claims) {
  return PROBLEMS.map((problem) => ({
    ...problem,
    study: `${problem.model}\npost = ${call}`,
    claims: (values) => claims.flatMap((claim) => claim(values, problem)),
  }));
}

// The runs are shorter than by default, which saves time and makes the errors no easier to state.
auditErrors("`nuts`", solvedBy("nuts(fit, draws = 500, warmup = 400)", means));
auditErrors("`metropolis`", solvedBy("metropolis(fit, draws = 2000, warmup = 2000)", means));
auditErrors("`smc`", solvedBy("smc(fit, particles = 1000)", means, evidence));
auditErrors("`laplace`", solvedBy("laplace(fit)", evidence));

/** A problem against a rival model of the same data. */
function contest(problem, call, rival, logEvidence) {
  return {
    ...problem,
    study: `${problem.model}\n${rival}\nverdict = compare([${call("fit")}, ${call("rival")}])`,
    claims: ({ verdict: { log_bayes_factor: factors, error } }) => [
      {
        found: factors[0] - factors[1],
        truth: problem.logEvidence - logEvidence,
        error: Math.hypot(...error),
      },
    ],
  };
}

const bySmc = (fit) => `smc(${fit}, particles = 1000)`;
const byLaplace = (fit) => `laplace(${fit})`;
const level = integrate(
  (c) => [1, 3, 4].reduce((total, y) => total + logNormalPdf(y, c, 1), logNormalPdf(c, 0, 1)),
  -10,
  10,
);

auditErrors("`compare`", [
  contest(LINE, bySmc, "c ~ Normal(0, 1)\nrival = likelihood([1, 3, 4], Normal(c, 1))", level.logEvidence),
  contest(
    BOUNDED,
    byLaplace,
    "other ~ Exponential(rate = 4)\nrival = [likelihood(30, Binomial(100, p)), likelihood(40, Poisson(other * 20))]",
    -Math.log(101) + Math.log(4) + 40 * Math.log(20) - 41 * Math.log(24),
  ),
  contest(
    TWO_MODES,
    byLaplace,
    "c ~ Normal(0, 4)\nrival = likelihood(9, Normal(c, 3))",
    logNormalPdf(9, 0, 5),
  ),
]);
