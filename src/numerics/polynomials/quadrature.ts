import { gridPoints } from "../interpolation/lagrange.js";
import { sum } from "../linear/vectors.js";
import { gaussRule, type Rule } from "./gauss.js";
import { legendre, type Measure } from "./recurrence.js";

/** The product of one-dimensional rules: `nodes` has a row for each point. */
export function tensorRule(rules: Rule[]): Rule {
  const weights = rules.reduce<Float64Array>(
    (outer, { weights: inner }) =>
      Float64Array.from(
        { length: outer.length * inner.length },
        (_, i) => outer[Math.floor(i / inner.length)] * inner[i % inner.length],
      ),
    Float64Array.of(1),
  );
  return { nodes: gridPoints(rules.map(({ nodes }) => ({ knots: nodes }))), weights };
}

let panel: Rule | undefined;

/** The 16-point Gauss rule on each interval between the edges, in any order. The weights sum to the length. */
export function compositeRule(edges: Iterable<number>): Rule {
  const { nodes, weights } = (panel ??= gaussRule(legendre(16), 16));
  const sorted = Float64Array.from(new Set(edges)).sort();
  const each = (value: (from: number, length: number, k: number) => number): Float64Array =>
    Float64Array.from({ length: 16 * (sorted.length - 1) }, (_, i) =>
      value(sorted[i >> 4], sorted[(i >> 4) + 1] - sorted[i >> 4], i & 15),
    );
  return {
    nodes: each((from, length, k) => from + (length * (1 + nodes[k])) / 2),
    weights: each((_, length, k) => length * weights[k]),
  };
}

export interface ScoreRange {
  from: number;
  to: number;
  /** Scores at which what is integrated is not smooth. */
  kinks?: Iterable<number>;
  /** The rule serves polynomials of up to twice this degree. */
  degree?: number;
}

/**
 * A fine rule for the standard normal law on a range. Mapped through a law's quantiles, it integrates
 * under that law, tails and singular ends included.
 */
export function scoreMeasure({ from, to, kinks = [], degree = 1 }: ScoreRange): Measure {
  const edges = [0, ...kinks];
  // Near the middle a bounded law's polynomials oscillate fastest.
  for (let z = 0; z < Math.max(-from, to); edges.push(z, -z)) z += Math.min(0.5, (z < 4 ? 4 : 40) / degree);
  const { nodes, weights } = compositeRule([from, to, ...edges.filter((z) => z > from && z < to)]);
  return { nodes, logWeights: weights.map((weight, i) => Math.log(weight) - nodes[i] ** 2 / 2) };
}

export function ruleOf({ nodes, logWeights }: Measure): Rule {
  const highest = logWeights.reduce((p, q) => Math.max(p, q));
  const weights = logWeights.map((logWeight) => Math.exp(logWeight - highest));
  const total = sum(weights);
  return { nodes, weights: weights.map((weight) => weight / total) };
}

/** The normal density underflows just beyond this score. */
export const WHOLE_LINE = { from: -37, to: 37 };
