// The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial sampling along the path (Betancourt 2017).
// Momenta live in the coordinates that the metric whitens.
import { dot } from "../linear/vectors.js";
import { normal, uniform, type RandomState } from "../random.js";
import { logAdd } from "../special/logarithms.js";

/** Fills the gradient too. -Infinity where the density is zero. */
export type Differentiable = (position: Float64Array, gradient: Float64Array) => number;

export interface Hamiltonian {
  position: Float64Array;
  random: RandomState;
  step: number;
  /** A square root of the covariance: its diagonal, or for more than one input possibly its lower factor. */
  factor: Float64Array;
}

/** What each transition reports, in this order. */
export const TRANSITION_STATISTICS = [
  "lp",
  "acceptance_rate",
  "step_size",
  "tree_depth",
  "n_steps",
  "diverging",
  "energy",
] as const;

/** An energy error beyond this means that the integrator has left the density. */
const DIVERGENCE = 1000;

class Point {
  readonly position: Float64Array;
  readonly gradient: Float64Array;
  readonly momentum: Float64Array;
  logDensity = 0;

  constructor(n: number) {
    [this.position, this.gradient, this.momentum] = [0, 1, 2].map(() => new Float64Array(n));
  }

  get energy(): number {
    return dot(this.momentum, this.momentum) / 2 - this.logDensity;
  }

  copy(other: Point): void {
    for (let i = 0; i < this.position.length; i++) {
      this.position[i] = other.position[i];
      this.gradient[i] = other.gradient[i];
      this.momentum[i] = other.momentum[i];
    }
    this.logDensity = other.logDensity;
  }
}

/** A stretch of the path: the momenta at its ends and their sum over it, and the point drawn from it. */
class Tree {
  readonly first: Float64Array;
  readonly last: Float64Array;
  readonly total: Float64Array;
  readonly drawn: Point;
  logWeight = 0;

  constructor(n: number) {
    [this.first, this.last, this.total] = [0, 1, 2].map(() => new Float64Array(n));
    this.drawn = new Point(n);
  }

  begin(point: Point, logWeight: number): void {
    for (let i = 0; i < this.total.length; i++)
      this.first[i] = this.last[i] = this.total[i] = point.momentum[i];
    this.drawn.copy(point);
    this.logWeight = logWeight;
  }

  /** Joins the next stretch at the end `near`. False if the whole has turned back, or either part with the other's nearest point. */
  join(next: Tree, far: Float64Array, near: Float64Array): boolean {
    const { total } = this;
    let [a, b, c, d, e, f] = [0, 0, 0, 0, 0, 0];
    for (let i = 0; i < total.length; i++) {
      const own = total[i] + next.first[i];
      const other = next.total[i] + near[i];
      total[i] += next.total[i];
      a += total[i] * far[i];
      b += total[i] * next.last[i];
      c += own * far[i];
      d += own * next.first[i];
      e += other * near[i];
      f += other * next.last[i];
      near[i] = next.last[i];
    }
    this.logWeight = logAdd(this.logWeight, next.logWeight);
    return Math.min(a, b, c, d, e, f) > 0;
  }
}

export class Nuts {
  readonly statistics = new Float64Array(TRANSITION_STATISTICS.length);
  readonly current: Point;
  private readonly ends: Point[];
  /** One for each depth, and the whole path last. */
  private readonly trees: Tree[];
  private energy = 0;
  private steps = 0;
  private acceptance = 0;
  private hasDiverged = false;

  constructor(
    private readonly target: Differentiable,
    private readonly chain: Hamiltonian,
    private readonly deepest: number,
  ) {
    const n = chain.position.length;
    [this.current, ...this.ends] = [0, 1, 2].map(() => new Point(n));
    this.trees = Array.from({ length: deepest + 2 }, () => new Tree(n));
    this.current.position.set(chain.position);
    this.current.logDensity = target(chain.position, this.current.gradient);
  }

  transition(): void {
    const { chain, current, ends, trees, deepest } = this;
    const [whole, next] = [trees[deepest + 1], trees[deepest]];
    this.refresh();
    for (const end of ends) end.copy(current);
    whole.begin(current, 0);
    let depth = 0;
    for (let isOpen = true; isOpen && depth < deepest;) {
      const isForward = uniform(chain.random) < 0.5;
      if (!this.grow(next, depth, ends[Number(isForward)], isForward ? chain.step : -chain.step)) break;
      depth++;
      if (Math.log(uniform(chain.random)) < next.logWeight - whole.logWeight) current.copy(next.drawn);
      isOpen = isForward
        ? whole.join(next, whole.first, whole.last)
        : whole.join(next, whole.last, whole.first);
    }
    chain.position.set(current.position);
    this.statistics.set([
      current.logDensity,
      this.acceptance / this.steps,
      chain.step,
      depth,
      this.steps,
      Number(this.hasDiverged),
      current.energy,
    ]);
  }

  /** Doubles or halves the step until one leapfrog step is accepted about four times in five. */
  findStep(): void {
    const { chain, ends } = this;
    for (let round = 0, direction = 0; round < 200; round++) {
      this.refresh();
      ends[0].copy(this.current);
      this.leapfrog(ends[0], chain.step);
      const wanted = this.energy - ends[0].energy > Math.log(0.8) ? 1 : -1;
      if (wanted === -direction) return;
      chain.step *= 2 ** (direction = wanted);
    }
  }

  private refresh(): void {
    const { momentum } = this.current;
    for (let i = 0; i < momentum.length; i++) momentum[i] = normal(this.chain.random);
    this.energy = this.current.energy;
    this.steps = this.acceptance = 0;
    this.hasDiverged = false;
  }

  private grow(tree: Tree, depth: number, end: Point, step: number): boolean {
    if (depth === 0) {
      this.leapfrog(end, step);
      const logWeight = this.energy - end.energy;
      this.steps++;
      if (!(logWeight > -DIVERGENCE)) return !(this.hasDiverged = true);
      this.acceptance += Math.min(1, Math.exp(logWeight));
      tree.begin(end, logWeight);
      return true;
    }
    const next = this.trees[depth - 1];
    if (!this.grow(tree, depth - 1, end, step) || !this.grow(next, depth - 1, end, step)) return false;
    const isOpen = tree.join(next, tree.first, tree.last);
    if (Math.log(uniform(this.chain.random)) < next.logWeight - tree.logWeight) tree.drawn.copy(next.drawn);
    return isOpen;
  }

  private leapfrog(point: Point, step: number): void {
    const { position, momentum } = point;
    const { factor } = this.chain;
    const n = position.length;
    this.kick(point, step / 2);
    for (let i = 0; i < n; i++) {
      if (factor.length === n) position[i] += step * factor[i] * momentum[i];
      else for (let k = 0; k <= i; k++) position[i] += step * factor[i * n + k] * momentum[k];
    }
    point.logDensity = this.target(position, point.gradient);
    this.kick(point, step / 2);
  }

  private kick({ momentum, gradient }: Point, step: number): void {
    const { factor } = this.chain;
    const n = momentum.length;
    for (let i = 0; i < n; i++) {
      if (factor.length === n) momentum[i] += step * factor[i] * gradient[i];
      else for (let k = 0; k <= i; k++) momentum[k] += step * factor[i * n + k] * gradient[i];
    }
  }
}
