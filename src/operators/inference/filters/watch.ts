// A filter takes its models to be continuous, and an observation to point to one state. This finds where that fails:
// an angle's cut is mended, and any other jump, or a fold, is noted.
import { findJump, wrapped, type Jump } from "../../../numerics/jumps.js";
import type { Image, Mapping, Transform } from "../../../numerics/kalman.js";
import type { Root } from "../../../numerics/linear/square-roots.js";
import { dot } from "../../../numerics/linear/vectors.js";

export interface WatchedMapping extends Mapping {
  name: string;
  /** Whether to look for jumps: not at all, only where the sigma points show a bend, or on every axis. */
  search: "never" | "at bends" | "always";
  /** Like `at`, but NaN where the model fails: the filter itself does not need the point. */
  probe(point: Float64Array, index: number): Float64Array;
}

/** The first doubt of a run. All that follows it may be its effect. */
export type Doubt = { index: number; element: number } & (
  { kind: "jump"; name: string; size: number } | { kind: "wrapped data"; turn: number } | { kind: "fold" }
);

/** In radians and in degrees. */
const TURNS = [2 * Math.PI, 360];
/** In standard deviations: a gap that is worth a search, and one that chance does not explain. */
const WIDE = 4;
const GROSS = 6;
/** A parabola with this share of an observation's spread turns back about 2.3 standard deviations out. */
const BENT = 0.3;
const FOLD_PROBES = [-3, -1.5, 0, 1.5, 3];

/** With the noise, and never so small that rounding could pass for a jump. */
function spreadsOf({ noise, isAdditive }: Mapping, { mean, rows }: Image): Float64Array {
  return mean.map((value, i) => {
    const variance = dot(rows[i], rows[i]) + (isAdditive ? dot(noise[i], noise[i]) : 0);
    return Math.max(Math.sqrt(variance), 1e-6 * Math.abs(value));
  });
}

function axisOf(root: Root, k: number): Float64Array {
  return Float64Array.from(root, (row) => row[k]);
}

export class ModelWatch {
  doubt?: Doubt;
  private hasBeenSurprised = false;
  private last!: { mapping: WatchedMapping; centre: Float64Array; root: Root; image: Image; index: number };

  /** `reach` says how many standard deviations out a state of n numbers is searched. */
  constructor(
    private readonly inner: Transform<WatchedMapping>,
    private readonly reach: (n: number) => number,
  ) {}

  readonly transform: Transform<WatchedMapping> = (mapping, centre, root, index) => {
    do this.last = { mapping, centre, root, index, image: this.inner(mapping, centre, root, index) };
    while (mapping.search !== "never" && this.findsNewAngle());
    return this.last.image;
  };

  /** How far a datum lies above the image that `transform` gave last. */
  readonly innovation = (element: number, datum: number): number => {
    const { mapping, image, index } = this.last;
    const gap = datum - image.mean[element];
    const spread = spreadsOf(mapping, image)[element];
    if (mapping.turns[element] === 0) {
      if (!this.doubt && this.folds(element, spread)) this.doubt = { kind: "fold", index, element };
      if (Math.abs(gap) > WIDE * spread) this.explain(element, datum, spread);
    }
    return wrapped(gap, mapping.turns[element]);
  };

  /** Whether the observation bends much, and turns back along the axis where it bends most. */
  private folds(element: number, spread: number): boolean {
    const { centre, root, image } = this.last;
    const bends = Float64Array.from(image.bends ?? [], (own) => Math.abs(own[element]));
    const quadraticSpread = Math.sqrt(dot(bends, bends) / 2) / this.reach(centre.length) ** 2;
    if (!(quadraticSpread > BENT * spread)) return false;
    const axis = axisOf(root, bends.indexOf(Math.max(...bends)));
    const values = FOLD_PROBES.map((distance) => this.probe(axis, distance)[element]);
    const changes = values.slice(1).map((value, k) => value - values[k]);
    return changes.some((change) => change > 0) && changes.some((change) => change < 0);
  }

  private probe(direction: Float64Array, distance: number): Float64Array {
    const { mapping, centre, index } = this.last;
    return mapping.probe(
      centre.map((x, j) => x + distance * direction[j]),
      index,
    );
  }

  /** Searches each axis of the state's law, until an angle is found that was not known. */
  private findsNewAngle(): boolean {
    const { mapping, centre, root, image } = this.last;
    const tolerances = spreadsOf(mapping, image).map((spread, i) => (mapping.turns[i] ? Infinity : spread));
    const reach = this.reach(centre.length);
    return root[0].some((_, k) => {
      if (
        mapping.search === "at bends" &&
        !image.bends?.[k].some((bend, i) => Math.abs(bend) > tolerances[i])
      )
        return false;
      const axis = axisOf(root, k);
      return axis.some((x) => x !== 0) && this.learn(this.search(axis, -reach, reach, tolerances));
    });
  }

  /** Asks why a datum is far off: across a cut, across a jump, or a whole turn away. */
  private explain(element: number, datum: number, spread: number): void {
    const { mapping, image, index } = this.last;
    const gap = datum - image.mean[element];
    const turn = TURNS.find(
      (own) => Math.abs(datum) < 1.25 * own && Math.abs(wrapped(gap, own)) < Math.min(WIDE * spread, own / 4),
    );
    const row = image.rows[element];
    if (mapping.search !== "never" && dot(row, row) > 0) {
      // The change of the state that raises this observation by 1.
      const direction = Float64Array.from(image.state, (own) => dot(own, row) / dot(row, row));
      const tolerances = image.mean.map((_, i) => (i === element ? spread : Infinity));
      const jump = turn
        ? this.search(direction, -2 * WIDE * spread, 2 * WIDE * spread, tolerances)
        : this.search(direction, 0, (gap * dot(row, row)) / spread ** 2, tolerances);
      if (this.learn(jump)) return;
    }
    if (Math.abs(gap) < GROSS * spread) return;
    if (turn && !this.hasBeenSurprised) this.doubt ??= { kind: "wrapped data", index, element, turn };
    this.hasBeenSurprised = true;
  }

  private search(
    direction: Float64Array,
    from: number,
    to: number,
    tolerances: Float64Array,
  ): Jump | undefined {
    return findJump((position) => this.probe(direction, from + position * (to - from)), tolerances);
  }

  /** What jumps by exactly one turn is an angle from now on. Says whether this was one. */
  private learn(jump: Jump | undefined): boolean {
    if (!jump) return false;
    const { mapping, index } = this.last;
    const turn = TURNS.find((own) => Math.abs(jump.size / own - 1) < 1e-5);
    if (turn) mapping.turns[jump.element] = turn;
    else this.doubt ??= { kind: "jump", name: mapping.name, index, element: jump.element, size: jump.size };
    return turn !== undefined;
  }
}
