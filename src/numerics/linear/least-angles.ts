import type { Block } from "../dense/block.js";
import type { Job } from "../dense/crew.js";
import { dotsCall, rowsCall, type Workspace } from "../dense/workspace.js";
import type { LinearFit } from "./least-squares.js";
import { LeftOut, NO_TWINS } from "./leave-out.js";
import { addScaled, dot } from "./vectors.js";

/** Every step reads all the columns once, so it is shared out in jobs of about this many numbers. */
const JOB_SIZE = 2 ** 16;

function inParts(length: number, breadth: number, job: (first: number, count: number) => Job): Job[] {
  const count = 64 * Math.ceil(JOB_SIZE / 64 / (breadth + 1));
  return Array.from({ length: Math.ceil(length / count) }, (_, part) => job(part * count, count));
}

/** Each row of A times the row x. */
function dots(space: Workspace, out: Block, a: Block, x: Block): Float64Array {
  space.run(
    inParts(a.rows, a.columns, (first, count) => [dotsCall(out.part(0, 1, first), a.part(first, count), x)]),
  );
  return space.row(out);
}

/** A least-squares fit that takes its columns one at a time, by Gram-Schmidt. */
class GrowingFit {
  count = 0;
  readonly residual: Float64Array;
  /** A row for each column of Q, and for each of R⁻¹. */
  readonly directions: Block;
  private readonly inverse: Block;
  /** The new column of R, and the rows of work that follow from it. */
  private readonly r: Block;
  private readonly weights: Block;
  private readonly overlaps: Block;
  /** The target's part along each direction. */
  private readonly parts: number[] = [];
  private readonly leverages: Float64Array;
  private readonly pulls: Float64Array;

  constructor(
    private readonly space: Workspace,
    target: Float64Array,
    most: number,
    private readonly leftOut: LeftOut,
  ) {
    this.residual = target.slice();
    [this.leverages, this.pulls] = [0, 1].map(() => new Float64Array(target.length));
    [this.directions, this.overlaps] = [most, 1].map((rows) => space.zeros(rows, target.length));
    [this.inverse, this.r, this.weights] = [most, 1, 1].map((rows) => space.zeros(rows, most));
  }

  /**
   * Takes a column with its products with the directions, and gives the new column of R. Undefined, with no
   * change, if the earlier columns nearly hold this one.
   */
  add(column: Float64Array, products: Float64Array): Float64Array | undefined {
    const { space, count: k, leverages, pulls } = this;
    const [direction, inverse] = [this.directions, this.inverse].map((block) => space.row(block, k));
    const r = new Float64Array(k + 1);
    const whole = Math.sqrt(dot(column, column));
    direction.set(column);
    inverse.fill(0)[k] = 1;
    space.row(this.r).set(products);
    for (let sweep = 0; sweep < 2; sweep++) {
      if (sweep > 0) dots(space, this.r, this.directions.part(0, k), this.directions.part(k, 1));
      addScaled(r.subarray(0, k), 1, space.row(this.r));
      this.subtract();
      r[k] = Math.sqrt(dot(direction, direction));
      // One sweep loses orthogonality as the square of the condition.
      if (whole * Math.sqrt(dot(inverse, inverse)) < 100 * r[k]) break;
    }
    if (!(r[k] > 1e-7 * whole)) return undefined;
    const scale = 1 / r[k];
    for (let i = 0; i <= k; i++) inverse[i] *= scale;
    const square = dot(inverse, inverse);
    const overlaps = space.row(this.overlaps);
    for (let i = 0; i < direction.length; i++) {
      const own = (direction[i] *= scale);
      leverages[i] += own * own;
      pulls[i] += own * (own * square + 2 * scale * overlaps[i]);
    }
    this.leftOut.add((row) => direction[row]);
    this.parts.push(dot(direction, this.residual));
    addScaled(this.residual, -this.parts[this.count++], direction);
    return r;
  }

  squaredError(): number {
    return this.leftOut.squaredError(this.residual, this.leverages, this.pulls, this.count);
  }

  /** Of the fit by the first `count` columns. */
  coefficients(count: number): Float64Array {
    const solution = new Float64Array(count);
    for (let k = 0; k < count; k++) addScaled(solution, this.parts[k], this.space.row(this.inverse, k));
    return solution;
  }

  /** Takes `r` of each direction from the new one. The pulls need a sum over the same directions, made while those are in the cache. */
  private subtract(): void {
    const { space, count: k, directions, inverse, r, weights, overlaps } = this;
    const bands = Array.from({ length: Math.ceil(k / 64) }, (_, b) =>
      inverse.part(0, k).part(64 * b, 64, 0, Math.min(64 * b + 64, k)),
    );
    bands.forEach((band, b) => space.perform(rowsCall(inverse.part(k, 1), r.part(0, 1, 64 * b), band, -1)));
    bands.forEach((band, b) => space.perform(dotsCall(weights.part(0, 1, 64 * b), band, inverse.part(k, 1))));
    space.row(overlaps).fill(0);
    space.run(
      inParts(directions.columns, k, (first, count) => [
        rowsCall(directions.part(k, 1, first), r, directions.part(0, k, first, count), -1),
        rowsCall(overlaps.part(0, 1, first), weights, directions.part(0, k, first, count)),
      ]),
    );
  }
}

/** The columns that may still be taken. They are kept together in the first rows of the matrix. */
class Candidates {
  count: number;
  /** By row. */
  readonly ids: Int32Array;
  private readonly swaps: number[] = [];

  constructor(
    private readonly space: Workspace,
    private readonly columns: Block,
  ) {
    this.count = columns.rows;
    this.ids = Int32Array.from({ length: columns.rows }, (_, j) => j);
  }

  /** Gives the column. */
  remove(row: number): Float64Array {
    this.swaps.push(row);
    return this.swap(row, --this.count);
  }

  restore(): void {
    for (const row of this.swaps.reverse()) this.swap(row, this.count++);
  }

  private swap(row: number, other: number): Float64Array {
    const { ids } = this;
    const [own, theirs] = [row, other].map((i) => this.space.row(this.columns, i));
    const column = own.slice();
    own.set(theirs);
    theirs.set(column);
    [ids[row], ids[other]] = [ids[other], ids[row]];
    return column;
  }
}

/** The row of the candidate whose correlation first reaches the falling level, and the step to there. */
function nextCorner(
  { ids, count }: Candidates,
  correlations: Float64Array,
  rates: Float64Array,
  level: number,
): [row: number, step: number] {
  let next = -1;
  let step = Infinity;
  for (let row = 0; row < count; row++) {
    const j = ids[row];
    const rising = rates[j] < 1 ? (level - correlations[j]) / (1 - rates[j]) : Infinity;
    const falling = rates[j] > -1 ? (level + correlations[j]) / (1 + rates[j]) : Infinity;
    const own = Math.min(rising, falling);
    // Of columns that the runs cannot tell apart, the first has the lowest degree.
    if (own < step || (own === step && j < ids[next])) [next, step] = [row, own];
  }
  return [next, step];
}

/**
 * Least angle regression (Efron and others 2004) orders the columns, which are the rows of the block. Of the
 * least-squares fits by its first few, that with the lowest corrected leave-one-out error is kept (Blatman and
 * Sudret 2011). Column 0 is always taken.
 */
export function leastAngles(
  space: Workspace,
  columns: Block,
  target: Float64Array,
  twins = NO_TWINS,
): LinearFit {
  const [terms, runs] = [columns.rows, target.length];
  const fit = new GrowingFit(space, target, Math.min(runs, terms), new LeftOut(runs, twins));
  const [out, residual] = [space.zeros(1, terms), space.zeros(1, runs)];
  fit.add(space.row(columns, 0), new Float64Array(0));
  space.row(residual).set(fit.residual);
  /** For each direction, the columns' products with it. */
  const products = [dots(space, out, columns, fit.directions).slice()];
  const squares = products[0].map((_, j) => dot(space.row(columns, j), space.row(columns, j)));
  const norms = squares.map((square, j) => Math.sqrt(Math.max(square - products[0][j] ** 2, 0)));
  // Each candidate's correlation with the path's residual, and how fast that falls as the path goes on.
  const correlations = dots(space, out, columns, residual).map((product, j) => product / norms[j]);
  const rates = new Float64Array(terms);
  const candidates = new Candidates(space, columns);
  const { ids } = candidates;
  for (let j = terms - 1; j >= 0; j--) if (!(norms[j] > 1e-6 * Math.sqrt(squares[j]))) candidates.remove(j);
  const path = new Float64Array(runs);
  const taken = [0];
  let best = { count: 1, squaredError: fit.squaredError() };
  const exact = 1e-28 * best.squaredError;
  let level = ids
    .subarray(0, candidates.count)
    .reduce((most, j) => Math.max(most, Math.abs(correlations[j])), 0);

  while (taken.length < runs - 1 && best.squaredError > exact && taken.length < 1.3 * best.count + 50) {
    const [row, step] = nextCorner(candidates, correlations, rates, level);
    if (row < 0) break;
    addScaled(correlations, -step, rates);
    level -= step;
    const next = ids[row];
    const r = fit.add(candidates.remove(row), new Float64Array(products.map((own) => own[next])));
    if (!r) continue;
    // The equiangular direction gains a part along the new orthogonal one, and keeps all its others.
    const k = taken.push(next) - 1;
    path[k] = (Math.sign(correlations[next]) * norms[next] - dot(r, path, 0, k)) / r[k];
    const found = dots(space, out, columns.part(0, candidates.count), fit.directions.part(k, 1));
    products.push(new Float64Array(terms));
    for (let i = 0; i < candidates.count; i++)
      rates[ids[i]] += (path[k] * (products[k][ids[i]] = found[i])) / norms[ids[i]];
    const squaredError = fit.squaredError();
    if (squaredError < best.squaredError) best = { count: k + 1, squaredError };
  }
  candidates.restore();
  const coefficients = new Float64Array(terms);
  fit.coefficients(best.count).forEach((value, k) => (coefficients[taken[k]] = value));
  return { coefficients, squaredError: best.squaredError };
}
