import { sum } from "../linear/vectors.js";
import { gaussRule, legendre, type Rule } from "./recurrence.js";

/** The product of one-dimensional rules: `nodes` has a row for each point. */
export function tensorRule(rules: Rule[]): Rule {
  const width = rules.length;
  const count = rules.reduce((product, rule) => product * rule.nodes.length, 1);
  const nodes = new Float64Array(count * width);
  const weights = new Float64Array(count).fill(1);
  for (let row = 0; row < count; row++) {
    for (let j = width - 1, rest = row; j >= 0; j--) {
      const index = rest % rules[j].nodes.length;
      rest = (rest - index) / rules[j].nodes.length;
      nodes[row * width + j] = rules[j].nodes[index];
      weights[row] *= rules[j].weights[index];
    }
  }
  return { nodes, weights };
}

/** The normal density underflows just beyond this score. */
const SCORE_LIMIT = 37;

/**
 * A fine composite rule for the standard normal law. Mapped through a law's quantiles, it integrates
 * under that law, tails and singular ends included. `kinks` are scores where the map is not smooth.
 */
export function normalScoreRule(kinks: number[] = []): Rule {
  const panel = gaussRule(legendre(16), 16);
  const edges = Array.from({ length: 4 * SCORE_LIMIT + 1 }, (_, i) => i / 2 - SCORE_LIMIT)
    .concat(kinks.filter((score) => Math.abs(score) < SCORE_LIMIT))
    .sort((p, q) => p - q);
  const nodes: number[] = [];
  const weights: number[] = [];
  for (let i = 1; i < edges.length; i++) {
    const half = (edges[i] - edges[i - 1]) / 2;
    panel.nodes.forEach((node, k) => {
      const score = edges[i - 1] + half * (1 + node);
      nodes.push(score);
      weights.push(half * panel.weights[k] * Math.exp(-0.5 * score * score));
    });
  }
  const total = sum(weights);
  return { nodes: Float64Array.from(nodes), weights: Float64Array.from(weights, (weight) => weight / total) };
}
