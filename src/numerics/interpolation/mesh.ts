// A mesh of the inputs' space that follows a solution through time (Augustin and others 2013, 5.1). Over each
// stretch of time an element's Galerkin solution is compared with that of its halves.
import { concatenate, sum } from "../linear/vectors.js";
import { basisEvaluator, basisOf } from "../polynomials/basis.js";
import type { Rule } from "../polynomials/gauss.js";
import type { Term } from "../polynomials/terms.js";
import { columnMoments } from "../statistics/moments.js";
import type { Boxes } from "./boxes.js";
import { axesOf, boxRule, NARROWEST, type Box, type Split } from "./boxes.js";
import { cellInterpolator, type Cell } from "./cells.js";
import { gridInterpolator } from "./lagrange.js";

export interface MeshProblem {
  boxes: Boxes;
  terms: Term[];
  /** The numbers that the solution holds at one point. */
  size: number;
  /** The solver's own relative error, below which no difference means anything. */
  noise: number;
}

/** One Galerkin solve. The tables have a row for each node: its variables and then the solution so far; each polynomial; that times the weight. */
export type Solve = [points: Float64Array, basis: Float64Array, weightedBasis: Float64Array];
/** Gives the modes, size × terms, for each solve; NaN for one that fails. */
export type Advance = (solves: Solve[]) => Promise<Float64Array>;

interface Element extends Box {
  rule: Rule;
  basis: Float64Array;
  weightedBasis: Float64Array;
  /** The solution at the nodes. */
  values: Float64Array;
  /** By axis: its halves, once they are made, and its squared distance from them over the allowed one. */
  cuts: Split<Element>[];
  ratios: number[];
  split?: Split<Element>;
}

/** The squared error that one element may hold in a number of the solution, given that number's mean square in it. */
type Allowance = (index: number, meanSquare: number) => number;

/** Two halves are joined if the whole would be this far within its allowance. */
const COARSENING = 1 / 16;

export class Mesh {
  private readonly root: Element;
  /** No element is coarser than these. */
  private readonly floor: Set<Element>;
  private readonly peaks: Float64Array;

  /** It starts from so many `parts` in each coordinate. */
  constructor(
    private readonly problem: MeshProblem,
    parts: readonly number[],
  ) {
    const divide = (box: Box): Element => {
      const split = problem.boxes.toward(box, parts);
      return { ...this.element(box), split: split && { ...split, halves: split.halves.map(divide) } };
    };
    this.root = divide(problem.boxes.whole);
    this.floor = new Set(this.leaves());
    this.peaks = new Float64Array(problem.size);
  }

  leaves(element = this.root): Element[] {
    return element.split ? element.split.halves.flatMap((half) => this.leaves(half)) : [element];
  }

  cell(element = this.root): Cell {
    const { split, values } = element;
    return split
      ? { ...split, halves: split.halves.map((half) => this.cell(half)) }
      : { axes: axesOf(element), values };
  }

  /** Crosses a stretch of time. `share` is the squared error that it may add, over the variance; without it the mesh stays. */
  async step(
    advance: Advance,
    share: number | undefined,
    mayGrow: (elements: number) => boolean,
  ): Promise<void> {
    const before = cellInterpolator(this.cell());
    const solve = (elements: Element[]): Promise<void> => this.solve(elements, before, advance);
    if (share === undefined) return solve(this.leaves());
    let allowed!: Allowance;
    for (let open = this.leaves(); open.length > 0;) {
      await solve(
        open.flatMap((element) => [element, ...this.cutsOf(element).flatMap(({ halves }) => halves)]),
      );
      const leaves = this.leaves();
      allowed = this.allowance(leaves, share / leaves.length);
      for (const element of open)
        element.ratios = element.cuts.map((cut) => this.ratio(element, cut, allowed));
      open = open
        .filter(({ ratios }) => sum(ratios) > 1 && mayGrow(leaves.length))
        .flatMap((element) => {
          // After a failed solve all the ratios are infinite, and the widest side is cut.
          const scores = element.sides.map(({ from, to }, j) =>
            to - from > NARROWEST ? Math.min(element.ratios[j], 1e300 * (to - from)) : 0,
          );
          if (!(Math.max(...scores) > 0)) return [];
          element.split = element.cuts[scores.indexOf(Math.max(...scores))];
          return element.split.halves;
        });
    }
    const parents = this.quietParents(this.root);
    if (parents.length > 0) await solve(parents);
    for (const parent of parents)
      if (this.ratio(parent, parent.split!, allowed) < COARSENING) parent.split = undefined;
  }

  private quietParents(element: Element, isFree = false): Element[] {
    const { split } = element;
    if (!split) return [];
    isFree ||= this.floor.has(element);
    const isQuiet =
      isFree && split.halves.every((half) => !half.split && half.ratios[split.axis] < COARSENING ** 2);
    return isQuiet ? [element] : split.halves.flatMap((half) => this.quietParents(half, isFree));
  }

  private element(box: Box): Element {
    const { terms, size } = this.problem;
    const rule = boxRule(box);
    const evaluate = basisEvaluator(
      basisOf(
        terms,
        box.sides.length,
        box.sides.map(({ recurrence }) => recurrence),
      ),
    );
    const basis = concatenate(
      Array.from(rule.weights, (_, q) => evaluate(rule.nodes, q * box.sides.length).slice()),
    );
    const weightedBasis = basis.map((value, i) => value * rule.weights[Math.floor(i / terms.length)]);
    return {
      ...box,
      rule,
      basis,
      weightedBasis,
      values: new Float64Array(rule.weights.length * size),
      cuts: [],
      ratios: [],
    };
  }

  private cutsOf(element: Element): Split<Element>[] {
    for (let axis = element.cuts.length; axis < element.sides.length; axis++) {
      const split = this.problem.boxes.split(element, axis);
      element.cuts.push({ ...split, halves: split.halves.map((half) => this.element(half)) });
    }
    return element.cuts;
  }

  private async solve(
    elements: Element[],
    before: ReturnType<typeof cellInterpolator>,
    advance: Advance,
  ): Promise<void> {
    const {
      size,
      terms: { length: terms },
    } = this.problem;
    const dimension = this.root.sides.length;
    const modes = await advance(
      elements.map(({ rule: { nodes, weights }, basis, weightedBasis }) => {
        const points = new Float64Array(weights.length * (dimension + size));
        for (let q = 0, start = 0; q < weights.length; q++, start += dimension + size) {
          const point = nodes.subarray(q * dimension, (q + 1) * dimension);
          points.set(point, start);
          before(points.subarray(start + dimension, start + dimension + size), point);
        }
        return [points, basis, weightedBasis];
      }),
    );
    elements.forEach((element, e) => {
      element.values = element.values.map((_, i) => {
        let value = 0;
        for (
          let t = 0, row = Math.floor(i / size) * terms, own = (e * size + (i % size)) * terms;
          t < terms;
          t++
        )
          value += element.basis[row + t] * modes[own + t];
        return value;
      });
    });
  }

  /** Where the solution is small against its spread, it is held to its own size: it may yet grow. */
  private allowance(leaves: Element[], share: number): Allowance {
    const { size, noise } = this.problem;
    const sound = leaves.filter(({ values }) => !values.includes(NaN));
    const weights = concatenate(sound.map(({ rule, mass }) => rule.weights.map((weight) => weight * mass)));
    const { mean, m2, count } = columnMoments(
      concatenate(sound.map(({ values }) => values)),
      weights.length,
      size,
      weights,
    );
    const sizes = mean.map((own, c) => Math.sqrt(own * own + m2[c] / count) || 0);
    sizes.forEach((own, c) => (this.peaks[c] = Math.max(this.peaks[c], own)));
    const rounding = 1e-14 * sizes.reduce((p, q) => Math.max(p, q));
    return (c, meanSquare) => {
      const floor = noise * Math.max(Math.sqrt(meanSquare), 1e-6 * this.peaks[c]) + rounding;
      return Math.max(
        share * Math.min(m2[c] / count, meanSquare) || 0,
        floor ** 2 / leaves.length,
        Number.MIN_VALUE,
      );
    };
  }

  private ratio(element: Element, { halves }: Split<Element>, allowed: Allowance): number {
    const interpolate = gridInterpolator(axesOf(element));
    const [out, errors, squares] = [0, 1, 2].map(() => new Float64Array(this.problem.size));
    for (const { rule, mass, values } of halves)
      rule.weights.forEach((weight, q) => {
        interpolate(out, rule.nodes.subarray(q * element.sides.length), element.values);
        for (let c = 0; c < out.length; c++) {
          errors[c] += mass * weight * (out[c] - values[q * out.length + c]) ** 2;
          squares[c] += (weight * out[c] ** 2) / 2;
        }
      });
    return errors.reduce(
      (worst, error, c) => Math.max(worst, Number.isNaN(error) ? Infinity : error / allowed(c, squares[c])),
      0,
    );
  }
}
