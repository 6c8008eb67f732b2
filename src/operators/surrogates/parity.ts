// A few runs of a model that are kept with its surrogate, for the figure that sets one against the other.
import { task, type Batch } from "../../graph/context.js";
import type { Quantity } from "../../graph/quantity.js";
import { arraysOf } from "../../graph/types.js";
import { sizeOf, type Shape } from "../../kernel/expr.js";
import { columnMoments } from "../../numerics/statistics/moments.js";

const MOST_RUNS = 400;
const MOST_FIELDS = 8;
const MOST_NUMBERS = 1e6;

export interface Parity {
  /** Of each of the quantity's arrays, the element that the surrogate fits worst. */
  elements: number[];
  /** For each of those, its value in each run. */
  model: number[][];
  /** The same from the surrogate; or else the runs' inputs as germs, a row for each. */
  surrogate?: number[][];
  germs?: Float64Array;
}

/** A sweep has about 64 blocks, so a few rows of each are enough. */
export const momentsAndFirstRows = task(
  import.meta.url,
  "momentsAndFirstRows",
  ({ values, rows, width }: Batch) => ({
    moments: columnMoments(values, rows, width),
    firstRows: Array.from({ length: Math.min(rows, 6) }, (_, row) =>
      values.slice(row * width, (row + 1) * width),
    ),
  }),
);

export function hasRoom(rows: Float64Array[]): boolean {
  return rows.length < MOST_RUNS && rows.length * (rows[0]?.length ?? 0) < MOST_NUMBERS;
}

function worstElements(of: Quantity, errors: Float64Array): number[] {
  let end = 0;
  const worst = arraysOf(of.type).flatMap(({ shape }) => {
    const start = end;
    end += sizeOf(shape as Shape);
    let found = start;
    for (let j = start; j < end; j++) if (errors[j] > errors[found]) found = j;
    return end > start ? [found] : [];
  });
  return worst.sort((a, b) => errors[b] - errors[a] || a - b).slice(0, MOST_FIELDS);
}

/** Each row holds the model's values, and then the surrogate's gaps from them. */
export function parityOfGaps(of: Quantity, errors: Float64Array, rows: Float64Array[]): Parity {
  const elements = worstElements(of, errors);
  return {
    elements,
    model: elements.map((j) => rows.map((row) => row[j])),
    surrogate: elements.map((j) => rows.map((row) => row[j] + row[of.size + j])),
  };
}

export function parityOfRuns(
  of: Quantity,
  errors: Float64Array,
  { points, values, count }: { points: Float64Array; values: Float64Array; count: number },
): Parity {
  const elements = worstElements(of, errors);
  const length = Math.min(count, MOST_RUNS);
  return {
    elements,
    model: elements.map((j) => Array.from({ length }, (_, row) => values[row * of.size + j])),
    germs: points.slice(0, (length * points.length) / count),
  };
}
