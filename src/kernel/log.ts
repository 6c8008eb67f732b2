import type { Doubt, SolverLog } from "../numerics/ode/integrate.js";

/** The row of what a kernel computes once, before any rows. */
export const IN_SETUP = -1;

const ONE_SIDED: Doubt = {
  code: "sliding",
  message:
    "At an output time the solution was sliding along a switch, and the result holds a formula that jumps with the states. " +
    "That shows one side of its jump, not the mixture that acts. Integrate it as a state to get its mean.",
};

/** What the solvers and black boxes of one kernel have said, by the row that it was said in. */
export class KernelLog implements SolverLog {
  /** Generated code keeps the current row here. */
  readonly cursor = Int32Array.of(IN_SETUP);
  private readonly reasons = new Map<number, string>();
  private readonly hints = new Map<number, string>();
  private readonly doubts = new Map<string, Doubt>();
  private setupReason?: string;
  private setupHint?: string;
  private setupDoubts: Doubt[] = [];
  private slidingRow = NaN;

  fail(out: Float64Array, reason: string): void {
    out.fill(NaN);
    if (!this.reasons.has(this.cursor[0])) this.reasons.set(this.cursor[0], reason);
  }

  doubt(doubt: Doubt): void {
    this.doubts.set(doubt.message, doubt);
  }

  hint(message: string): void {
    this.hints.set(this.cursor[0], message);
  }

  noteSliding(): void {
    this.slidingRow = this.cursor[0];
  }

  oneSided(value: number): number {
    if (this.slidingRow === this.cursor[0]) this.doubt(ONE_SIDED);
    return value;
  }

  /** What was said so far holds for every run. */
  endSetup(): void {
    this.setupReason = this.reasons.get(IN_SETUP);
    this.setupHint = this.hints.get(IN_SETUP);
    this.setupDoubts = this.takeDoubts();
  }

  beginRun(): void {
    if (this.reasons.size > 0) this.reasons.clear();
    if (this.hints.size > 0) this.hints.clear();
    this.slidingRow = NaN;
  }

  reason(row: number): string | undefined {
    return this.reasons.get(row) ?? this.setupReason ?? this.hints.get(row) ?? this.setupHint;
  }

  takeDoubts(): Doubt[] {
    const taken = [...this.setupDoubts, ...this.doubts.values()];
    this.doubts.clear();
    return taken;
  }
}
