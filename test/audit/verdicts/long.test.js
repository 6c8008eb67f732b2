import { problem, setting } from "../../operators/inference/model-error/problems.js";
import { auditErrors } from "../audit.js";

const SHORT = "metropolis(fit, draws = 1000, warmup = 300)";

function audited(name, title, { method = SHORT, more = ", n = 1000", hostile } = {}) {
  const { lines, p_exceeds } = problem(name, method, more);
  return {
    name: title,
    hostile,
    study: setting() + lines,
    claims: ({ judged }) => [{ found: judged.p_exceeds, truth: p_exceeds, error: judged.p_exceeds_error }],
  };
}

auditErrors("`credibility`", [
  audited("decay", "a true decay"),
  audited("multiplicative", "a multiplicative error"),
  audited("unknown_noise", "unknown noise"),
  audited("far_tail", "an exceedance that no draw shows", { hostile: true }),
  audited("decay", "three times more draws than the posterior has", { more: ", n = 12000", hostile: true }),
  audited("unknown_noise", "twenty draws", { more: ", n = 20", hostile: true }),
]);
