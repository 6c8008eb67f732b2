// Multi-element collocation (Foo, Wan and Karniadakis 2008): the inputs' space is cut into boxes, and in
// each the quantity is interpolated at the Gauss nodes of the inputs' law within that box.
import { concatenate, sum } from "../linear/vectors.js";
import { gaussRule, type Rule } from "../polynomials/gauss.js";
import { scoreMeasure, tensorRule } from "../polynomials/quadrature.js";
import { stieltjes } from "../polynomials/recurrence.js";
import { normalQuantile } from "../special/normal.js";
import { columnMoments, type Moments } from "../statistics/moments.js";
import type { Cell } from "./cells.js";
import { gridInterpolator } from "./lagrange.js";

export interface ElementProblem {
  dimension: number;
  outputs: number;
  degree: number;
  /** A coordinate's variable at the given normal scores. */
  variableAt(coordinate: number, scores: Float64Array): Float64Array;
  /** A row of outputs for each row of variables. */
  evaluate(points: Float64Array): Promise<Float64Array>;
}

/** The stretch of one coordinate between two of its quantiles. */
interface Side {
  from: number;
  to: number;
  rule: Rule;
  /** Points between the nodes and next to the ends, weighted by the probability that each stands for. */
  probes: Rule;
}

interface Element {
  sides: Side[];
  mass: number;
  /** Both are set once the model has run. Errors are by axis and output, as parts of the whole mean squared error. */
  values?: Float64Array;
  errors?: Float64Array[];
  split?: { axis: number; at: number; halves: Element[] };
}

/** Halving further would reach the rounding of probabilities near 1. */
const NARROWEST = 2 ** -40;

export class Partition {
  leaves: Element[];
  private readonly root: Element;
  private readonly sides = new Map<string, Side>();

  constructor(private readonly problem: ElementProblem) {
    this.root = { sides: Array.from({ length: problem.dimension }, (_, j) => this.side(j, 0, 1)), mass: 1 };
    this.leaves = [this.root];
  }

  /** Cuts each coordinate into parts of equal probability. */
  divide(parts: readonly number[]): void {
    const cut = (element: Element): Element[] => {
      const counts = element.sides.map(({ from, to }, j) => Math.round((to - from) * parts[j]));
      const axis = counts.findIndex((count) => count > 1);
      if (axis < 0) return [element];
      return this.split(
        element,
        axis,
        (Math.round(element.sides[axis].from * parts[axis]) + (counts[axis] >> 1)) / parts[axis],
      ).flatMap(cut);
    };
    this.leaves = cut(this.root);
  }

  /** Runs the model in the elements that are new; with `probing`, also where their errors show. */
  async fill(probing: boolean): Promise<void> {
    const { dimension, outputs } = this.problem;
    const fresh = this.leaves.filter(({ values }) => !values);
    // Probes leave the grid along one axis at a time, so that each error tells which way to cut.
    const rules = fresh.map(({ sides }) =>
      [-1, ...(probing ? sides.keys() : [])].map((axis) =>
        tensorRule(sides.map((side, j) => (j === axis ? side.probes : side.rule))),
      ),
    );
    const all = await this.problem.evaluate(concatenate(rules.flat().map(({ nodes }) => nodes)));
    const out = new Float64Array(outputs);
    let end = 0;
    fresh.forEach((element, e) => {
      const [values, ...probed] = rules[e].map(({ weights }) =>
        all.slice(end, (end += weights.length * outputs)),
      );
      const interpolate = gridInterpolator(this.axesOf(element));
      element.values = values;
      element.errors = probed.map((found, axis) => {
        const { nodes, weights } = rules[e][axis + 1];
        const errors = new Float64Array(outputs);
        weights.forEach((weight, i) => {
          interpolate(out, nodes.subarray(i * dimension), values);
          out.forEach(
            (value, c) => (errors[c] += element.mass * weight * (value - found[i * outputs + c]) ** 2),
          );
        });
        return errors;
      });
    });
  }

  /** For each output. */
  squaredErrors(): Float64Array {
    const parts = this.leaves.flatMap(({ errors }) => errors!);
    return Float64Array.from({ length: this.problem.outputs }, (_, c) =>
      sum(parts.map((errors) => errors[c])),
    );
  }

  /** By the elements' Gauss rules, which give the interpolant's mean and variance exactly. */
  moments(): Moments {
    const weights = concatenate(
      this.leaves.map(({ sides, mass }) =>
        tensorRule(sides.map(({ rule }) => rule)).weights.map((weight) => weight * mass),
      ),
    );
    return columnMoments(
      concatenate(this.leaves.map(({ values }) => values!)),
      weights.length,
      this.problem.outputs,
      weights,
    );
  }

  /** Halves the elements that hold most of the error, each output's counted by its `importance`. False if none can be. */
  refine(importance: Float64Array): boolean {
    const ranked = this.leaves
      .map((element) => {
        const byAxis = element.errors!.map((errors, j) =>
          element.sides[j].to - element.sides[j].from > NARROWEST
            ? sum(errors.map((error, c) => error * importance[c]))
            : 0,
        );
        return { element, axis: byAxis.indexOf(Math.max(...byAxis)), error: sum(byAxis) };
      })
      .sort((p, q) => q.error - p.error);
    let left = sum(ranked.map(({ error }) => error)) / 2;
    if (!(left > 0)) return false;
    for (const { element, axis, error } of ranked) {
      this.split(element, axis, (element.sides[axis].from + element.sides[axis].to) / 2);
      if ((left -= error) <= 0) break;
    }
    this.leaves = this.leaves.flatMap((element) => element.split?.halves ?? [element]);
    return true;
  }

  cell(element = this.root): Cell {
    const { split, values } = element;
    return split
      ? { ...split, halves: split.halves.map((half) => this.cell(half)) }
      : { axes: this.axesOf(element), values: values! };
  }

  private axesOf({ sides }: Element): { knots: Float64Array; degree: number }[] {
    return sides.map(({ rule }) => ({ knots: rule.nodes, degree: this.problem.degree }));
  }

  private split(element: Element, axis: number, share: number): Element[] {
    const { from, to } = element.sides[axis];
    const halves = [this.side(axis, from, share), this.side(axis, share, to)].map((side) => ({
      sides: element.sides.with(axis, side),
      mass: (element.mass * (side.to - side.from)) / (to - from),
    }));
    const [at] = this.problem.variableAt(axis, Float64Array.of(normalQuantile(share)));
    element.split = { axis, at, halves };
    return halves;
  }

  private side(coordinate: number, from: number, to: number): Side {
    const key = `${coordinate} ${from} ${to}`;
    if (this.sides.has(key)) return this.sides.get(key)!;
    const { degree, variableAt } = this.problem;
    const [low, high] = [from, to].map((share) => Math.max(-20, Math.min(normalQuantile(share), 20)));
    const { nodes, logWeights } = scoreMeasure({ from: low, to: high, degree });
    const rule = gaussRule(
      stieltjes({ nodes: variableAt(coordinate, nodes), logWeights }, degree + 1, false),
      degree + 1,
    );
    // The running sums of Gauss weights fall between the nodes. A jump may hide just inside a cut.
    let running = 0;
    const between = Array.from(rule.weights.subarray(0, -1), (weight) => (running += weight));
    const shares = [
      from > 0 ? 1e-3 : rule.weights[0] / 100,
      ...between,
      1 - (to < 1 ? 1e-3 : rule.weights[degree] / 100),
    ];
    const probes = {
      nodes: variableAt(
        coordinate,
        Float64Array.from(shares, (share) =>
          normalQuantile(Math.min(from + share * (to - from), 1 - 2 ** -53)),
        ),
      ),
      // An error that swings between zero and its peak at the probe has half the peak's square as its mean.
      weights: Float64Array.from(shares, (_, i) => ((rule.weights[i - 1] ?? 0) + (rule.weights[i] ?? 0)) / 4),
    };
    return this.sides.set(key, { from, to, rule, probes }).get(key)!;
  }
}
