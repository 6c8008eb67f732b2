// Multi-element collocation (Foo, Wan and Karniadakis 2008): the inputs' space is cut into boxes, and in
// each the quantity is interpolated at the Gauss nodes of the inputs' law within that box.
import { concatenate, sum } from "../linear/vectors.js";
import type { Rule } from "../polynomials/gauss.js";
import { tensorRule } from "../polynomials/quadrature.js";
import { columnMoments, type Moments } from "../statistics/moments.js";
import { axesOf, Boxes, boxRule, NARROWEST, type Box, type Split, type VariableAt } from "./boxes.js";
import type { Cell } from "./cells.js";
import { gridInterpolator } from "./lagrange.js";

export interface ElementProblem {
  dimension: number;
  outputs: number;
  degree: number;
  variableAt: VariableAt;
  /** A row of outputs for each row of variables. */
  evaluate(points: Float64Array): Promise<Float64Array>;
}

interface Witness {
  point: Float64Array;
  values: Float64Array;
}

interface Element extends Box {
  /** The scattered runs that lie in it. */
  witnesses: Witness[];
  /** Both are set once the model has run. Errors are by axis and output, as parts of the whole mean squared error. */
  values?: Float64Array;
  errors?: Float64Array[];
  split?: Split<Element>;
}

export class Partition {
  leaves: Element[];
  private readonly root: Element;
  private readonly boxes: Boxes;

  constructor(private readonly problem: ElementProblem) {
    this.boxes = new Boxes(problem.dimension, problem.degree, problem.variableAt);
    this.root = { ...this.boxes.whole, witnesses: [] };
    this.leaves = [this.root];
  }

  /** Probes lie on the grid's own lines, and can all miss a feature. Scattered runs go on showing it until it is resolved. */
  async scatter(points: Float64Array): Promise<void> {
    const { dimension, outputs } = this.problem;
    const values = await this.problem.evaluate(points);
    for (let row = 0; row < points.length / dimension; row++)
      this.root.witnesses.push({
        point: points.subarray(row * dimension, (row + 1) * dimension),
        values: values.subarray(row * outputs, (row + 1) * outputs),
      });
  }

  /** Cuts each coordinate into parts of equal probability. */
  divide(parts: readonly number[]): void {
    const cut = (element: Element): Element[] => {
      const split = this.boxes.toward(element, parts);
      return split ? this.split(element, split).flatMap(cut) : [element];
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
      const interpolate = gridInterpolator(axesOf(element));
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
      if (probing) this.hearWitnesses(element, (point) => (interpolate(out, point, values), out));
    });
  }

  /** An error that the probes have mostly missed is put down to the widest side. */
  private hearWitnesses(
    { witnesses, sides, mass, errors }: Element,
    interpolate: (point: Float64Array) => Float64Array,
  ): void {
    const weight = Math.min(1 / this.root.witnesses.length, mass / witnesses.length);
    const seen = new Float64Array(this.problem.outputs);
    for (const { point, values } of witnesses)
      interpolate(point).forEach((value, c) => (seen[c] += weight * (value - values[c]) ** 2));
    const widths = sides.map(({ from, to }) => to - from);
    seen.forEach((error, c) => {
      if (error > 10 * sum(errors!.map((own) => own[c])))
        errors![widths.indexOf(Math.max(...widths))][c] += error;
    });
  }

  /** For each output. */
  squaredErrors(): Float64Array {
    const parts = this.leaves.flatMap(({ errors }) => errors!);
    return Float64Array.from({ length: this.problem.outputs }, (_, c) =>
      sum(parts.map((errors) => errors[c])),
    );
  }

  /** Probes along each element's diagonal, weighted by the probability that each stands for. */
  diagonals(): Rule {
    const rules = this.leaves.map(({ sides, mass }) => ({
      nodes: Array.from(sides[0].probes.nodes, (_, k) => sides.map(({ probes }) => probes.nodes[k])).flat(),
      weights: sides[0].probes.weights.map(
        (_, k) => (mass * sum(sides.map(({ probes }) => probes.weights[k]))) / sides.length,
      ),
    }));
    return {
      nodes: concatenate(rules.map(({ nodes }) => nodes)),
      weights: concatenate(rules.map(({ weights }) => weights)),
    };
  }

  /** By the elements' Gauss rules, which give the interpolant's mean and variance exactly. */
  moments(): Moments {
    const weights = concatenate(
      this.leaves.map((element) => boxRule(element).weights.map((weight) => weight * element.mass)),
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
      this.split(element, this.boxes.split(element, axis));
      if ((left -= error) <= 0) break;
    }
    this.leaves = this.leaves.flatMap((element) => element.split?.halves ?? [element]);
    return true;
  }

  cell(element = this.root): Cell {
    const { split, values } = element;
    return split
      ? { ...split, halves: split.halves.map((half) => this.cell(half)) }
      : { axes: axesOf(element), values: values! };
  }

  private split(element: Element, { axis, at, halves }: Split<Box>): Element[] {
    element.split = {
      axis,
      at,
      halves: halves.map((half, k) => ({
        ...half,
        witnesses: element.witnesses.filter(({ point }) => Number(point[axis] >= at) === k),
      })),
    };
    return element.split.halves;
  }
}
