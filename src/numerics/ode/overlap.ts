import type { DenseStep } from "./dense-step.js";
import type { Memory } from "./memory.js";
import type { Method, Step } from "./method.js";
import type { Tolerance } from "./tolerance.js";

const MOST_ROUNDS = 12;
/** In allowed errors. */
const SETTLED = 0.05;

/** A step longer than a delay reads from itself, so it is repeated until it agrees with what it read. */
export class OverlappingSteps {
  private readonly change: Float64Array;

  constructor(
    private readonly memory: Memory,
    private readonly step: Step,
    private readonly dense: DenseStep,
    private readonly tolerance: Tolerance,
  ) {
    this.change = new Float64Array(step.y.length);
  }

  attempt(method: Method): boolean {
    const { memory, change, dense } = this;
    const { y, next, clock } = this.step;
    memory.readAhead = false;
    let isSolved = method.attempt();
    for (let round = 0; isSolved && memory.readAhead; round++) {
      change.set(next);
      dense.follow(method);
      memory.draft(dense.fetch(), clock);
      isSolved = round < MOST_ROUNDS && method.attempt();
      for (let i = 0; i < y.length; i++) change[i] -= next[i];
      if (this.tolerance.ratio(change, y, next) < SETTLED) break;
    }
    memory.settle(false);
    return isSolved;
  }
}
