// The inner loops of linear algebra, in SIMD and in plain JavaScript with the same bits. An array is
// the index of its first number, and a step is the distance between two of its rows or columns.
import {
  add,
  assemble,
  firsts,
  int,
  load,
  mul,
  seconds,
  spread,
  sub,
  type Body,
  type Code,
  type Compiled,
  type Memory,
  type Routine,
} from "./assembler.js";

/** Products work on squares of this side. The other loops take lengths that are even. */
export const SIDE = 4;
const SIDES = [0, 1, 2, 3];

export function plainLoops(
  numbers: () => Float64Array,
): Record<keyof typeof ROUTINES, (...args: number[]) => void> {
  const product =
    (sign: number) =>
    (
      c: number,
      cRow: number,
      a: number,
      aStrip: number,
      aRow: number,
      aInner: number,
      b: number,
      bStrip: number,
      bInner: number,
      rows: number,
      columns: number,
      inner: number,
    ) => {
      const v = numbers();
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < columns; j++) {
          const [p, q] = [a + (i >> 2) * aStrip + (i & 3) * aRow, b + (j >> 2) * bStrip + (j & 3)];
          let total = 0;
          for (let k = 0; k < inner; k++) total += v[p + k * aInner] * v[q + k * bInner];
          v[c + i * cRow + j] += sign * total;
        }
      }
    };
  const combination =
    (sign: number) =>
    (y: number, a: number, aRow: number, rows: number, weights: number, step: number, length: number) => {
      const v = numbers();
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < length; j++) v[y + j] += sign * (v[weights + i * step] * v[a + i * aRow + j]);
    };
  return {
    addProduct: product(1),
    subtractProduct: product(-1),
    addRows: combination(1),
    subtractRows: combination(-1),
    pack(out, strip, from, across, along, width, length) {
      const v = numbers();
      for (let j = 0; j < width; j++)
        for (let k = 0; k < length; k++)
          v[out + (j >> 2) * strip + SIDE * k + (j & 3)] = v[from + j * across + k * along];
    },
    dots(out, a, aRow, rows, x, length) {
      const v = numbers();
      for (let i = 0; i < rows; i++) {
        let [even, odd] = [0, 0];
        for (let j = 0; j < length; j += 2) {
          even += v[a + i * aRow + j] * v[x + j];
          odd += v[a + i * aRow + j + 1] * v[x + j + 1];
        }
        v[out + i] = even + odd;
      }
    },
    rotate(x, y, angle, length) {
      const v = numbers();
      for (let j = 0; j < length; j++) {
        const old = v[x + j];
        v[x + j] = v[angle] * old - v[angle + 1] * v[y + j];
        v[y + j] = v[angle + 1] * old + v[angle] * v[y + j];
      }
    },
  };
}

function toBytes(body: Body, ...indices: Code[]): void {
  for (const index of indices) body.set(index, int.mul(index, 8));
}

const stepped = (start: Code, step: Code, steps: number): Code =>
  steps ? int.add(start, int.mul(step, steps)) : start;

/** C ± A B. A strip is `SIDE` rows of A, or as many neighbouring columns of B. */
const product =
  (join: typeof add): Routine =>
  (body, c, cRow, a, aStrip, aRow, aInner, b, bStrip, bInner, rows, columns, inner) => {
    toBytes(body, c, cRow, a, aStrip, aRow, aInner, b, bStrip, bInner);
    body.repeat(int.shiftRight(rows, 2), () => {
      const [corner, strip] = [body.int(c), body.int(b)];
      body.repeat(int.shiftRight(columns, 2), () => {
        const sums = SIDES.map(() => [body.pair(0), body.pair(0)]);
        const [left, right] = [body.int(a), body.int(strip)];
        body.repeat(inner, () => {
          const pairs = [0, 16].map((offset) => body.pair(load(right, offset)));
          for (const i of SIDES) {
            const factor = body.pair(spread(stepped(left, aRow, i)));
            sums[i].forEach((sum, p) => body.set(sum, add(sum, mul(factor, pairs[p]))));
          }
          body.advance(left, aInner);
          body.advance(right, bInner);
        });
        for (const i of SIDES) {
          const row = body.int(stepped(corner, cRow, i));
          sums[i].forEach((sum, p) => body.store(row, join(load(row, 16 * p), sum), 16 * p));
        }
        body.advance(corner, 8 * SIDE);
        body.advance(strip, bStrip);
      });
      body.advance(c, int.mul(cRow, SIDE));
      body.advance(a, aStrip);
    });
  };

/** Four rows at a time, and then the rest. */
function inFours(body: Body, rows: Code, take: (which: number[]) => void): void {
  body.repeat(int.shiftRight(rows, 2), () => take(SIDES));
  body.repeat(int.and(rows, 3), () => take([0]));
}

/** y ± Σ weights[i] · (row i of A). */
const combination =
  (join: typeof add): Routine =>
  (body, y, a, aRow, rows, weights, step, length) => {
    toBytes(body, y, a, aRow, weights, step);
    inFours(body, rows, (which) => {
      const factors = which.map((i) => body.pair(spread(stepped(weights, step, i))));
      const [target, source] = [body.int(y), body.int(a)];
      body.repeat(int.shiftRight(length, 1), () => {
        body.store(
          target,
          which.reduce(
            (total, i) => join(total, mul(factors[i], load(stepped(source, aRow, i)))),
            load(target),
          ),
        );
        body.advance(target, 16);
        body.advance(source, 16);
      });
      body.advance(a, int.mul(aRow, which.length));
      body.advance(weights, int.mul(step, which.length));
    });
  };

const ROUTINES = {
  addProduct: product(add),
  subtractProduct: product(sub),
  addRows: combination(add),
  subtractRows: combination(sub),

  /** Copies a block into strips that are each contiguous. */
  pack(body, out, strip, from, across, along, width, length) {
    toBytes(body, out, strip, from, across, along);
    body.repeat(length, () => {
      const [target, source] = [body.int(out), body.int(from)];
      body.repeat(int.shiftRight(width, 2), () => {
        for (const j of [0, 2])
          body.store(
            target,
            firsts(spread(stepped(source, across, j)), spread(stepped(source, across, j + 1))),
            8 * j,
          );
        body.advance(target, strip);
        body.advance(source, int.mul(across, SIDE));
      });
      body.advance(out, 8 * SIDE);
      body.advance(from, along);
    });
  },

  /** Each row of A times x. */
  dots(body, out, a, aRow, rows, x, length) {
    toBytes(body, out, a, aRow, x);
    inFours(body, rows, (which) => {
      const sums = which.map(() => body.pair(0));
      const [left, right] = [body.int(a), body.int(x)];
      body.repeat(int.shiftRight(length, 1), () => {
        const factor = body.pair(load(right));
        for (const i of which) body.set(sums[i], add(sums[i], mul(load(stepped(left, aRow, i)), factor)));
        body.advance(left, 16);
        body.advance(right, 16);
      });
      for (const i of which) body.storeLane(out, add(sums[i], seconds(sums[i], sums[i])), 0, 8 * i);
      body.advance(a, int.mul(aRow, which.length));
      body.advance(out, 8 * which.length);
    });
  },

  /** Turns the plane of two vectors. `angle` holds the cosine and the sine. */
  rotate(body, x, y, angle, length) {
    toBytes(body, x, y, angle);
    const [cos, sin] = [0, 8].map((offset) => body.pair(spread(angle, offset)));
    body.repeat(int.shiftRight(length, 1), () => {
      const [p, q] = [body.pair(load(x)), body.pair(load(y))];
      body.store(x, sub(mul(cos, p), mul(sin, q)));
      body.store(y, add(mul(sin, p), mul(cos, q)));
      body.advance(x, 16);
      body.advance(y, 16);
    });
  },
} satisfies Record<string, Routine>;

export type Loops = ReturnType<typeof plainLoops>;

export function simdLoops(memory: Memory): Loops {
  return Object.fromEntries(
    Object.entries(ROUTINES).map(([name, routine]) => [name, assemble(routine, memory)]),
  ) as Record<string, Compiled> as Loops;
}
