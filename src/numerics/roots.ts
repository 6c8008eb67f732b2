/** A point between a and b that halves the floating-point numbers between them, roughly. */
function middle(a: number, b: number): number {
  if (a < 0 && b > 0) return 0;
  const small = Math.max(Math.min(Math.abs(a), Math.abs(b)), Number.MIN_VALUE);
  const large = Math.min(Math.max(Math.abs(a), Math.abs(b)), Number.MAX_VALUE);
  return large > 4 * small ? Math.sign(a + b) * Math.sqrt(small) * Math.sqrt(large) : a + (b - a) / 2;
}

/**
 * Finds where a rising function reaches zero, to the last digit. The function may jump, or be infinite.
 * The caller evaluates it at `x` and tells the value, for as long as `tell` asks for more. The method is
 * the Illinois form of false position, with a bisection whenever that stalls.
 */
class RisingRoot {
  x = 0;
  private low = 0;
  private high = 0;
  private atLow = 0;
  private atHigh = 0;
  private steps = 0;
  private lastSign = 0;
  private isDone = false;

  begin(low: number, high: number): void {
    this.x = this.low = low;
    this.high = high;
    this.steps = this.lastSign = 0;
    this.isDone = false;
  }

  tell(value: number): boolean {
    if (this.isDone) return false;
    if (Number.isNaN(value)) return this.end(NaN);
    const step = this.steps++;
    if (value === 0 || (step === 0 && value > 0) || (step === 1 && value < 0)) return this.end(this.x);
    const sign = Math.sign(value);
    const damping = sign === this.lastSign ? 0.5 : 1;
    const isSlow = step > 1 && !(Math.abs(value) < 0.5 * Math.abs(sign > 0 ? this.atHigh : this.atLow));
    if (sign > 0) this.high = this.x;
    else this.low = this.x;
    this.atLow = sign > 0 ? damping * this.atLow : value;
    this.atHigh = sign > 0 ? value : damping * this.atHigh;
    this.lastSign = sign;
    const { low, high } = this;
    if (step === 0) {
      this.x = high;
      return true;
    }
    const halfway = middle(low, high);
    if (!(halfway > low && halfway < high)) return this.end(high);
    const secant = low + (high - low) * (this.atLow / (this.atLow - this.atHigh));
    this.x = secant > low && secant < high && !(isSlow && step % 2 === 0) ? secant : halfway;
    return true;
  }

  private end(root: number): boolean {
    this.x = root;
    this.isDone = true;
    return false;
  }
}

export function risingRoot(f: (x: number) => number, low: number, high: number): number {
  const root = new RisingRoot();
  root.begin(low, high);
  while (root.tell(f(root.x)));
  return root.x;
}

/** The same search for every element of the array `x`, side by side. */
export class RisingRoots {
  private readonly roots: RisingRoot[];

  constructor(private readonly x: Float64Array) {
    this.roots = Array.from(x, () => new RisingRoot());
  }

  begin(low: Float64Array, high: Float64Array): void {
    for (let i = 0; i < low.length; i++) this.roots[i].begin((this.x[i] = low[i]), high[i]);
  }

  tell(values: Float64Array): boolean {
    let goesOn = false;
    for (let i = 0; i < values.length; i++) {
      if (this.roots[i].tell(values[i])) goesOn = true;
      this.x[i] = this.roots[i].x;
    }
    return goesOn;
  }
}
