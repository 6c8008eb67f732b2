import { problem, setting } from "../../operators/inference/model-error/problems.js";
import { auditErrors } from "../audit.js";

function claimsOf(truth) {
  return ({ judged }) => [{ found: judged.p_exceeds, truth, error: judged.p_exceeds_error }];
}

function sampled(name, title, { draws = 2500, n = 1000, hostile } = {}) {
  const method = `metropolis(fit, draws = ${draws}, warmup = 500)`;
  const { lines, p_exceeds } = problem(name, method, `, n = ${n}`);
  return { name: title, hostile, study: setting() + lines, claims: claimsOf(p_exceeds) };
}

/** The discrepancy's posterior is Normal(1, √(2 / 3)). */
function exact(title, tolerance, truth, { n = 4000, hostile } = {}) {
  const study = `x ~ Normal(0, 1)
    fit = likelihood([3], Normal(x, 1), discrepancy = SquaredExponential(1, 1), at = [0])
    judged = credibility(fit, given = laplace(fit), tolerance = ${tolerance}, n = ${n})`;
  return { name: title, hostile, study, claims: claimsOf(truth) };
}

auditErrors("`credibility`", [
  exact("a normal posterior", 1.5, 0.271246),
  sampled("multiplicative", "a multiplicative error"),
  sampled("unknown_noise", "unknown noise"),
  exact("an exceedance that few draws show", 3.6, 0.00072544, { hostile: true }),
  exact("twenty draws", 2, 0.110455, { n: 20, hostile: true }),
  sampled("decay", "three times more draws than a short chain has", {
    draws: 1000,
    n: 12_000,
    hostile: true,
  }),
]);
