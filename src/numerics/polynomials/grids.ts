// Projection on tensor and Smolyak grids. Each tensor rule projects only on the degrees that it resolves,
// and the projections are combined, so there is no internal aliasing (Conrad and Marzouk 2013).
import { addScaled } from "../linear/vectors.js";
import { basisEvaluator, basisOf, type Basis } from "./basis.js";
import type { Rule } from "./gauss.js";
import { tensorRule } from "./quadrature.js";
import type { Recurrence } from "./recurrence.js";
import { termKey, type Term } from "./terms.js";

/** The rule of one coordinate that resolves a degree. */
export type RuleSource = (coordinate: number, degree: number) => Rule;

interface Part {
  factor: number;
  /** The coordinates with more than one node. */
  axes: { coordinate: number; degree: number; rule: Rule }[];
  /** The grid's row for each of the tensor's nodes. */
  rows: Int32Array;
}

export interface Grid {
  /** A row for each distinct node. */
  nodes: Float64Array;
  parts: Part[];
}

/** The highest degrees of one tensor rule, and its factor in the combination. */
export type Combination = { term: Term; factor: number }[];

/** For terms that hold, with each term, all of lower degrees. */
export function smolyakCombination(terms: Term[]): Combination {
  const entries = new Map(terms.map((term) => [termKey(term), { term, factor: 0 }]));
  for (const term of terms) {
    for (let subset = 0; subset < 2 ** term.length; subset++) {
      const lowered = term.map(({ coordinate, degree }, k) => ({
        coordinate,
        degree: degree - ((subset >> k) & 1),
      }));
      const sign = term.reduce((product, _, k) => ((subset >> k) & 1 ? -product : product), 1);
      entries.get(termKey(lowered.filter(({ degree }) => degree > 0)))!.factor += sign;
    }
  }
  return [...entries.values()].filter(({ factor }) => factor !== 0);
}

export function buildGrid(combination: Combination, dimension: number, ruleOf: RuleSource): Grid {
  const centre = Float64Array.from({ length: dimension }, (_, coordinate) => ruleOf(coordinate, 0).nodes[0]);
  const known = new Map<string, number>();
  const distinct: { axes: Part["axes"]; point: Float64Array }[] = [];
  const parts = combination.map(({ term, factor }) => {
    const axes = term.map(({ coordinate, degree }) => ({
      coordinate,
      degree,
      rule: ruleOf(coordinate, degree),
    }));
    const { nodes, weights } = tensorRule(axes.map(({ rule }) => rule));
    const rows = Int32Array.from(weights, (_, i) => {
      const point = nodes.subarray(i * axes.length, (i + 1) * axes.length);
      if (combination.length === 1) return distinct.push({ axes, point }) - 1;
      const key = axes
        .map(({ coordinate }, k) => (point[k] === centre[coordinate] ? "" : `${coordinate}:${point[k]},`))
        .join("");
      return known.get(key) ?? known.set(key, distinct.push({ axes, point }) - 1).get(key)!;
    });
    return { factor, axes, rows };
  });
  const nodes = new Float64Array(distinct.length * dimension);
  distinct.forEach(({ axes, point }, row) => {
    nodes.set(centre, row * dimension);
    axes.forEach(({ coordinate }, k) => (nodes[row * dimension + coordinate] = point[k]));
  });
  return { nodes, parts };
}

export interface Projection {
  basis: Basis;
  recurrences: Recurrence[];
  parts: Part[];
  /** Rows of the grid × outputs. */
  values: Float64Array;
  outputs: number;
}

/** Degrees × nodes: each polynomial at each node, times the node's weight. */
function weightedPolynomials({ degree, rule }: Part["axes"][number], recurrence: Recurrence): Float64Array[] {
  const terms = Array.from({ length: degree + 1 }, (_, k): Term => (k ? [{ coordinate: 0, degree: k }] : []));
  const evaluate = basisEvaluator(basisOf(terms, 1, [recurrence]));
  const columns = Array.from(rule.nodes, (_, i) => evaluate(rule.nodes, i).slice());
  return terms.map((_, k) => rule.weights.map((weight, i) => weight * columns[i][k]));
}

/** Coefficients, outputs × terms. */
export function project({ basis, recurrences, parts, values, outputs }: Projection): Float64Array {
  const size = basis.parent.length;
  const functions = basis.dimension * basis.degree;
  const children = new Map(
    Array.from(basis.parent, (parent, t) => [t && parent * functions + basis.factor[t] + 1, t]),
  );
  const coefficients = new Float64Array(outputs * size);
  // Taking a central value off first keeps the digits under a large offset, and makes a constant exact.
  const heaviest = tensorRule(parts[0].axes.map(({ rule }) => rule)).weights.reduce(
    (best, weight, i, all) => (weight > all[best] ? i : best),
    0,
  );
  const offsets = values.slice(parts[0].rows[heaviest] * outputs).subarray(0, outputs);

  for (const { factor, axes, rows } of parts) {
    const tables = axes.map((axis) => weightedPolynomials(axis, recurrences[axis.coordinate]));
    /** Sums one axis out at a time, and only along the terms that the basis has. */
    const descend = (depth: number, term: number, data: Float64Array): void => {
      if (depth === axes.length)
        return data.forEach((value, j) => (coefficients[j * size + term] += factor * value));
      tables[depth].forEach((weights, k) => {
        const child =
          k === 0
            ? term
            : k <= basis.degree
              ? children.get(term * functions + axes[depth].coordinate * basis.degree + k)
              : undefined;
        if (child === undefined) return;
        const summed = new Float64Array(data.length / weights.length);
        weights.forEach((weight, i) => addScaled(summed, weight, data.subarray(i * summed.length)));
        descend(depth + 1, child, summed);
      });
    };
    descend(
      0,
      0,
      Float64Array.from(
        { length: rows.length * outputs },
        (_, i) => values[rows[Math.floor(i / outputs)] * outputs + (i % outputs)] - offsets[i % outputs],
      ),
    );
  }
  offsets.forEach((offset, j) => (coefficients[j * size] += offset));
  return coefficients;
}
