/** After passing through this many delays, a jump is in a derivative too high for the methods to notice. */
const GENERATIONS = 6;
const MOST_ECHOES = 2000;

/**
 * The times at which a solution may not be smooth: the given ones, and the echoes of those and of events through
 * constant delays. They are on the equations' own clock.
 */
export class Breaks {
  private count = 0;
  private passed = 0;
  private readonly times: Float64Array;
  private lags: Float64Array = new Float64Array(0);
  private end = 0;
  /** Echoes that are closer differ only by rounding. */
  private closest = 0;

  constructor(given: number, lags: number) {
    this.times = new Float64Array(given + 1 + (lags > 0 ? MOST_ECHOES : 0));
  }

  /** The first that has not been passed, or Infinity. */
  get next(): number {
    return this.passed < this.count ? this.times[this.passed] : Infinity;
  }

  /** Passes those that equal the next. */
  pass(): void {
    const { next } = this;
    while (this.passed < this.count && this.times[this.passed] === next) this.passed++;
  }

  /** Keeps those from `from` to `end`, in order. */
  find(given: Float64Array, lags: Float64Array, from: number, end: number): void {
    const { times } = this;
    this.count = this.passed = 0;
    this.lags = lags;
    this.end = end;
    this.closest = 1e-13 * Math.max(Math.abs(from), Math.abs(end));
    for (let i = 0; i < given.length; i++)
      if (given[i] >= from && given[i] <= end) times[this.count++] = given[i];
    if (lags.length > 0) times[this.count++] = from;
    for (let generation = 0, first = 0; lags.length > 0 && generation < GENERATIONS; generation++) {
      const known = this.count;
      for (let i = first; i < known; i++) this.addEchoes(times[i]);
      first = known;
    }
    if (this.count > 1) times.subarray(0, this.count).sort();
  }

  /** Adds the first echoes of an event. The step control copes with the later, smoother ones. */
  echo(time: number): void {
    if (this.lags.length === 0) return;
    this.times.copyWithin(0, this.passed, this.count);
    this.count -= this.passed;
    this.passed = 0;
    this.addEchoes(time);
    this.times.subarray(0, this.count).sort();
  }

  private addEchoes(time: number): void {
    const { times, lags } = this;
    for (let k = 0; k < lags.length && this.count < times.length; k++) {
      const echo = time + lags[k];
      let isNew = echo > time && echo <= this.end;
      for (let j = 0; j < this.count && isNew; j++) isNew = Math.abs(times[j] - echo) > this.closest;
      if (isNew) times[this.count++] = echo;
    }
  }
}
