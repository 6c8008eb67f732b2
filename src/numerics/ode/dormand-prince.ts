export type Slope = (t: number, y: Float64Array, out: Float64Array) => void;

/** The 5(4) pair of Dormand and Prince (1980), with the dense output of Shampine (1986). */
export const DORMAND_PRINCE = {
  order: 5,
  nodes: [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1],
  /** The last row is the solution, so the last stage is the next step's first. */
  stages: [
    [],
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
  ],
  error: [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
  /** The weights of the quartic term that corrects Hermite's cubic between the step's ends. */
  dense: [
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
  ],
};

/** The arrays of one step. The kernel generates `attempt` from the table above, for each model. */
export interface Stepper {
  y: Float64Array;
  next: Float64Array;
  error: Float64Array;
  /** The slope at each stage. */
  slopes: Float64Array[];
  slope: Slope;
  /** From `y` and the first slope, fills the other slopes, `next` and `error`. It reads t and h from `clock`. */
  attempt(): void;
  /** Time and step travel in an array, because V8 allocates for a number that is passed to a call. */
  clock: Float64Array;
}

/** Writes the solution at the fraction `theta` of the step just attempted. */
export function interpolateStep(stepper: Stepper, theta: number, out: Float64Array, start: number): void {
  const { y, next, slopes, clock } = stepper;
  const { dense } = DORMAND_PRINCE;
  const h = clock[1];
  for (let i = 0; i < y.length; i++) {
    let quartic = 0;
    for (let s = 0; s < dense.length; s++) quartic += dense[s] * slopes[s][i];
    const change = next[i] - y[i];
    const bow = h * slopes[0][i] - change;
    const cubic = change - h * slopes[6][i] - bow;
    out[start + i] =
      y[i] + theta * (change + (1 - theta) * (bow + theta * (cubic + (1 - theta) * h * quartic)));
  }
}
