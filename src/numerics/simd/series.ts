// A polynomial series at eight points at once, with the bits of `seriesEvaluator`.
import { seriesEvaluator, type Series } from "../polynomials/basis.js";
import { add, int, load, loadInt, mul, spread, sub, type Routine } from "./assembler.js";
import { scratch, SCRATCH } from "./scratch.js";

const LANES = 8;
/** A value at all the points is a line of this many bytes, and these are its pairs. */
const LINE = 8 * LANES;
const PAIRS = [0, 16, 32, 48];

/** `steps` holds a, b and 1 / b for each function. */
const recur: Routine = (body, out, points, steps, dimension, degree) => {
  body.repeat(dimension, () => {
    const [lower, current] = [0, 1].map((first) => PAIRS.map(() => body.pair(first)));
    body.repeat(degree, () => {
      const [a, b, inverse] = [0, 8, 16].map((offset) => body.pair(spread(steps, offset)));
      PAIRS.forEach((offset, p) => {
        const next = body.pair(mul(sub(mul(sub(load(points, offset), a), current[p]), lower[p]), inverse));
        body.set(lower[p], mul(b, current[p]));
        body.set(current[p], next);
        body.store(out, next, offset);
      });
      body.advance(out, LINE);
      body.advance(steps, 24);
    });
    body.advance(points, LINE);
  });
};

/** `factors` holds the addresses of each term's two factors. */
const multiply: Routine = (body, out, factors, count) => {
  body.repeat(count, () => {
    const [parent, own] = [0, 4].map((offset) => body.int(loadInt(factors, offset)));
    for (const offset of PAIRS) body.store(out, mul(load(parent, offset), load(own, offset)), offset);
    body.advance(out, LINE);
    body.advance(factors, 8);
  });
};

/** For half a line. `count` leaves the constant term out. */
const combine: Routine = (body, out, terms, coefficients, outputs, count) => {
  const half = PAIRS.slice(0, 2);
  body.repeat(outputs, () => {
    const [constant, term] = [body.pair(spread(coefficients)), body.int(int.add(terms, LINE))];
    const sums = [0, 1, 2, 3].map(() => half.map(() => body.pair(0)));
    const take = (count: number): void => {
      for (let t = 0; t < count; t++) {
        const coefficient = body.pair(spread(coefficients, 8 + 8 * t));
        half.forEach((offset, p) =>
          body.set(sums[t][p], add(sums[t][p], mul(coefficient, load(term, LINE * t + offset)))),
        );
      }
      body.advance(term, LINE * count);
      body.advance(coefficients, 8 * count);
    };
    body.repeat(int.shiftRight(count, 2), () => take(4));
    body.repeat(int.and(count, 3), () => take(1));
    half.forEach((offset, p) =>
      body.store(out, add(constant, add(add(sums[0][p], sums[1][p]), add(sums[2][p], sums[3][p]))), offset),
    );
    body.advance(out, LINE);
    body.advance(coefficients, 8);
  });
};

/** Writes a row of outputs for each row of points. */
export type RowEvaluator = (count: number, out: Float64Array, points: Float64Array) => void;

function inLanes({ basis, coefficients }: Series): RowEvaluator | undefined {
  const { dimension, degree, recurrences, parent, factor } = basis;
  const [size, outputs] = [parent.length, coefficients.length / parent.length];
  let end = SCRATCH.free;
  const [terms, functions, x, y, factors, steps, weights] = [
    ...[size, dimension * degree, dimension, outputs].map((lines) => LANES * lines),
    ...[size, 3 * dimension * degree, coefficients.length],
  ].map((numbers) => (end += 8 * numbers) - 8 * numbers);
  const memory = end <= SCRATCH.end && scratch();
  if (!memory || !recurrences) return undefined;

  const tables = new Float64Array((end - factors) / 8);
  const addresses = new Int32Array(tables.buffer);
  parent.forEach((own, t) => addresses.set([terms + LINE * own, functions + LINE * factor[t]], 2 * t));
  recurrences.b.forEach((b, k) => tables.set([recurrences.a[k], b, 1 / b], size + 3 * k));
  tables.set(coefficients, (weights - factors) / 8);
  const { numbers } = memory;
  const [recurring, multiplying, combining] = [recur, multiply, combine].map(memory.compiled);
  return (count, out, points) => {
    numbers.set(tables, factors >> 3);
    numbers.fill(1, terms >> 3, (terms + LINE) >> 3);
    for (let first = 0; first < count; first += LANES) {
      const rows = Math.min(LANES, count - first);
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < dimension; j++)
          numbers[(x >> 3) + LANES * j + i] = points[(first + i) * dimension + j];
      recurring(functions, x, steps, dimension, degree);
      multiplying(terms + LINE, factors + 8, size - 1);
      combining(y, terms, weights, outputs, size - 1);
      combining(y + LINE / 2, terms + LINE / 2, weights, outputs, size - 1);
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < outputs; j++) out[(first + i) * outputs + j] = numbers[(y >> 3) + LANES * j + i];
    }
  };
}

export function seriesOverRows(series: Series): RowEvaluator {
  const [many, one] = [inLanes(series), seriesEvaluator(series)];
  const { dimension, parent } = series.basis;
  const [point, values] = [dimension, series.coefficients.length / parent.length].map(
    (n) => new Float64Array(n),
  );
  return (count, out, points) => {
    if (many && count >= LANES) return many(count, out, points);
    for (let row = 0; row < count; row++) {
      for (let j = 0; j < dimension; j++) point[j] = points[row * dimension + j];
      one(values, point);
      out.set(values, row * values.length);
    }
  };
}
