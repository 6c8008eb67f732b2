import { TOO_MANY_SWITCHES } from "./switch-search.js";

/** After passing through this many delays, a jump is in a derivative too high for the methods to notice. */
const GENERATIONS = 6;
const MOST_ECHOES = 2000;

/** The times at which a solution may not be smooth: the given ones, and their echoes through constant delays. */
export class Breaks {
  count = 0;
  readonly times: Float64Array;

  constructor(given: number, lags: number) {
    this.times = new Float64Array(given + 1 + (lags > 0 ? MOST_ECHOES : 0));
  }

  /** Keeps those from `from` to `end`, in order. False if the given ones are not all that there are. */
  find(given: Float64Array, lags: Float64Array, from: number, end: number): boolean {
    const { times } = this;
    this.count = 0;
    for (let i = 0; i < given.length; i++) {
      if (given[i] === TOO_MANY_SWITCHES) return false;
      if (given[i] >= from && given[i] <= end) times[this.count++] = given[i];
    }
    if (lags.length > 0) times[this.count++] = from;
    this.tidy(0);
    for (let generation = 0; lags.length > 0 && generation < GENERATIONS; generation++) {
      const known = this.count;
      // Step control copes with the smooth echoes that there is no room for.
      if (known * (lags.length + 1) > times.length) break;
      for (let i = 0; i < known; i++)
        for (let k = 0; k < lags.length; k++)
          if (times[i] + lags[k] <= end && lags[k] > 0) times[this.count++] = times[i] + lags[k];
      this.tidy(1e-13 * Math.max(Math.abs(from), Math.abs(end)), known);
    }
    return true;
  }

  /** Sorts the times. Of those from `firstNew` on, it drops any that only rounding sets apart from another. */
  private tidy(closest: number, firstNew = this.count): void {
    const { times } = this;
    let kept = firstNew;
    for (let i = firstNew; i < this.count; i++) {
      let isNew = true;
      for (let j = 0; j < kept && isNew; j++) isNew = Math.abs(times[j] - times[i]) > closest;
      if (isNew) times[kept++] = times[i];
    }
    this.count = kept;
    if (kept > 1) times.subarray(0, kept).sort();
  }
}
