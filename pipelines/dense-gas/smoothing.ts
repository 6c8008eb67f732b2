import type { Direction } from "./grid.ts";

/** Solves (1 - weight δ²) smooth = rough along each line of one direction. */
export class Smoothing {
  readonly weight: Float64Array;
  private readonly inversePivot: Float64Array;

  constructor(private readonly direction: Direction) {
    this.weight = new Float64Array(direction.lines * direction.length);
    this.inversePivot = this.weight.slice();
  }

  factor(): void {
    const { weight, inversePivot } = this;
    const { lines, length, lineStride, stride } = this.direction;
    for (let line = 0; line < lines; line++) {
      for (let k = 0, cell = line * lineStride, above = 0; k < length; k++, cell += stride) {
        inversePivot[cell] = 1 / (1 + weight[cell] * (2 - above));
        above = weight[cell] * inversePivot[cell];
      }
    }
  }

  apply(field: Float64Array): void {
    const { weight, inversePivot } = this;
    const { lines, length, lineStride, stride } = this.direction;
    for (let line = 0; line < lines; line++) {
      let cell = line * lineStride;
      let a = 0,
        b = 0,
        c = 0,
        d = 0;
      for (let k = 0; k < length; k++, cell += stride) {
        const own = inversePivot[cell];
        const passed = own * weight[cell];
        field[4 * cell] = a = own * field[4 * cell] + passed * a;
        field[4 * cell + 1] = b = own * field[4 * cell + 1] + passed * b;
        field[4 * cell + 2] = c = own * field[4 * cell + 2] + passed * c;
        field[4 * cell + 3] = d = own * field[4 * cell + 3] + passed * d;
      }
      a = b = c = d = 0;
      for (let k = 0; k < length; k++) {
        cell -= stride;
        const passed = inversePivot[cell] * weight[cell];
        a = field[4 * cell] += passed * a;
        b = field[4 * cell + 1] += passed * b;
        c = field[4 * cell + 2] += passed * c;
        d = field[4 * cell + 3] += passed * d;
      }
    }
  }
}
