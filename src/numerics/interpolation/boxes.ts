import { gaussRule, type Rule } from "../polynomials/gauss.js";
import { scoreMeasure, tensorRule } from "../polynomials/quadrature.js";
import { stieltjes, type Recurrence } from "../polynomials/recurrence.js";
import { normalQuantile } from "../special/normal.js";
import type { Axis } from "./lagrange.js";

/** The stretch of one coordinate between two of its quantiles, with the polynomials of the law within it. */
export interface Side {
  from: number;
  to: number;
  recurrence: Recurrence;
  rule: Rule;
  /** Points between the nodes and next to the ends, weighted by the probability that each stands for. */
  probes: Rule;
}

export interface Box {
  sides: Side[];
  mass: number;
}

export interface Split<Half> {
  axis: number;
  at: number;
  halves: Half[];
}

/** A coordinate's variable at the given normal scores. */
export type VariableAt = (coordinate: number, scores: Float64Array) => Float64Array;

/** Halving further would reach the rounding of probabilities near 1. */
export const NARROWEST = 2 ** -40;

export function axesOf({ sides }: Box): Axis[] {
  return sides.map(({ rule: { nodes } }) => ({ knots: nodes, degree: nodes.length - 1 }));
}

export function boxRule({ sides }: Box): Rule {
  return tensorRule(sides.map(({ rule }) => rule));
}

/** Makes boxes of the inputs' space, whose Gauss rules resolve a degree. */
export class Boxes {
  readonly whole: Box;
  private readonly sides = new Map<string, Side>();

  constructor(
    dimension: number,
    private readonly degree: number,
    private readonly variableAt: VariableAt,
  ) {
    this.whole = { sides: Array.from({ length: dimension }, (_, j) => this.side(j, 0, 1)), mass: 1 };
  }

  split({ sides, mass }: Box, axis: number, share = (sides[axis].from + sides[axis].to) / 2): Split<Box> {
    const { from, to } = sides[axis];
    const halves = [this.side(axis, from, share), this.side(axis, share, to)].map((side) => ({
      sides: sides.with(axis, side),
      mass: (mass * (side.to - side.from)) / (to - from),
    }));
    return { axis, at: this.variableAt(axis, Float64Array.of(normalQuantile(share)))[0], halves };
  }

  /** The next cut on the way to so many parts of equal probability in each coordinate, if the box needs one. */
  toward(box: Box, parts: readonly number[]): Split<Box> | undefined {
    const counts = box.sides.map(({ from, to }, j) => Math.round((to - from) * parts[j]));
    const axis = counts.findIndex((count) => count > 1);
    return axis < 0
      ? undefined
      : this.split(
          box,
          axis,
          (Math.round(box.sides[axis].from * parts[axis]) + (counts[axis] >> 1)) / parts[axis],
        );
  }

  private side(coordinate: number, from: number, to: number): Side {
    const key = `${coordinate} ${from} ${to}`;
    if (this.sides.has(key)) return this.sides.get(key)!;
    const { degree, variableAt } = this;
    const [low, high] = [from, to].map((share) => Math.max(-20, Math.min(normalQuantile(share), 20)));
    const { nodes, logWeights } = scoreMeasure({ from: low, to: high, degree });
    const recurrence = stieltjes({ nodes: variableAt(coordinate, nodes), logWeights }, degree + 1, false);
    const rule = gaussRule(recurrence, degree + 1);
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
    return this.sides.set(key, { from, to, recurrence, rule, probes }).get(key)!;
  }
}
