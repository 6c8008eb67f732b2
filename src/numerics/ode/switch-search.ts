/** Stands first among the times found when there was no room for them all. */
export const TOO_MANY_SWITCHES = -Number.MAX_VALUE;

/** Bounds can stay too wide near a tangent. Below this share of the span, only a stretch's ends are compared. */
const NARROW = 1e-9;
/** After so many tries without a find, the bounds are of no use, and the ends are compared below this share. */
const MOST_FRUITLESS = 50_000;
const NARROW_WITHOUT_BOUNDS = 1 / 4096;

/** Bisects a span of time for the moments at which something switches. It asks about one stretch at a time. */
export class SwitchSearch {
  /** The far ends of the stretches that wait. */
  private readonly ends = new Float64Array(128);
  private depth = 0;
  private found = 0;
  private fruitless = 0;
  private span = 0;

  constructor(
    private readonly stretch: Float64Array,
    private readonly times: Float64Array,
  ) {}

  begin([from]: Float64Array, [end]: Float64Array): void {
    this.times.fill(Infinity);
    this.stretch[0] = from;
    this.stretch[1] = end;
    this.span = end - from;
    this.depth = this.found = this.fruitless = 0;
  }

  /** Takes whether a switch may change within the stretch, and whether one differs at its ends. False when done. */
  tell(changes: Float64Array): boolean {
    const { stretch, times } = this;
    const from = stretch[0];
    const to = stretch[1];
    const narrow = ++this.fruitless > MOST_FRUITLESS ? NARROW_WITHOUT_BOUNDS : NARROW;
    if (changes[to - from < narrow * this.span ? 1 : 0] > 0) {
      const middle = from + (to - from) / 2;
      if (middle > from && middle < to && to - from > 1e-30 * this.span) {
        this.ends[this.depth++] = to;
        stretch[1] = middle;
        return true;
      }
      if (this.found === times.length) {
        times[0] = TOO_MANY_SWITCHES;
        return false;
      }
      times[this.found++] = to;
      this.fruitless = 0;
    }
    if (this.depth === 0) return false;
    stretch[0] = to;
    stretch[1] = this.ends[--this.depth];
    return true;
  }
}
