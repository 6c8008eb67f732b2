import type { System } from "../equations/system.js";
import type { DenseStep } from "./dense-step.js";
import { SwitchedSystem } from "./events/switched-system.js";
import type { Tolerance } from "./tolerance.js";

/** Writes the solution at the times that were asked for, as the steps pass them. Its times count from the solve's start. */
export class Outputs {
  /** The next time that is due, or Infinity. */
  due = 0;
  /** The last one. */
  span = 0;
  /** A component that was given as 0 because it had no digits left, or -1. */
  flushed = -1;
  wasSliding = false;
  /** The times' indices in the order of time. */
  private readonly order: Int32Array;
  private readonly times: Float64Array;
  private rows: Float64Array = new Float64Array(0);
  private readonly point: Float64Array;
  private readonly feed: Float64Array;
  private from = 0;
  private written = 0;

  constructor(
    count: number,
    private readonly system: System,
    private readonly tolerance: Tolerance,
  ) {
    this.point = new Float64Array(system.size);
    this.feed = new Float64Array(system.size);
    this.order = Int32Array.from({ length: count }, (_, i) => i);
    this.times = new Float64Array(count);
  }

  prepare(rows: Float64Array, at: Float64Array, from: number): void {
    const { order, times } = this;
    this.rows = rows;
    this.from = from;
    let isSorted = true;
    for (let i = 1; i < order.length; i++) isSorted &&= at[order[i - 1]] <= at[order[i]];
    if (!isSorted) order.sort((p, q) => at[p] - at[q]);
    for (let i = 0; i < order.length; i++) times[i] = at[order[i]] - from;
    this.span = times[times.length - 1];
  }

  rewind(): void {
    this.written = 0;
    this.due = this.times[0];
    this.flushed = -1;
    this.wasSliding = false;
  }

  /** Those that are due by the time t all get the values y. */
  writeState(t: number, y: Float64Array): void {
    while (this.due <= t) {
      this.rows.set(y, y.length * this.order[this.written]);
      this.finishRow();
    }
  }

  /** Those within a step from `start` to `end`, but not one at its very end. */
  writeWithin(step: DenseStep, start: number, end: number): void {
    while (this.due < end) {
      step.valueAt(
        (this.due - start) / (end - start),
        this.rows,
        this.system.size * this.order[this.written],
      );
      this.finishRow();
    }
  }

  private finishRow(): void {
    if (this.tolerance.lostCount > 0) this.flush(this.system.size * this.order[this.written]);
    this.wasSliding ||= this.system instanceof SwitchedSystem && this.system.isSliding;
    this.written++;
    this.due = this.written < this.times.length ? this.times[this.written] : Infinity;
  }

  /** What is left of a decay that has lost its digits is given as 0, so that no one takes its logarithm. One that is fed has digits again. */
  private flush(start: number): void {
    const { rows, tolerance, point, feed } = this;
    let hasNoise = false;
    for (let i = 0; i < point.length; i++) {
      const isNoise = tolerance.isNoise(i, rows[start + i]);
      point[i] = isNoise ? 0 : rows[start + i];
      hasNoise ||= isNoise;
    }
    if (!hasNoise) return;
    this.system.slope(this.from + this.due, point, feed);
    for (let i = 0; i < point.length; i++) {
      if (!tolerance.isNoise(i, rows[start + i]) || feed[i] !== 0) continue;
      rows[start + i] = 0;
      this.flushed = i;
    }
  }
}
