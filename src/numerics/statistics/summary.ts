// A sample's moments, with a range that holds all of it.
import { column } from "../linear/vectors.js";
import { columnMoments, mergeMoments, noMoments, type Moments } from "./moments.js";

export interface Summary extends Moments {
  lowest: Float64Array;
  highest: Float64Array;
}

export function noSummary(width: number): Summary {
  return {
    ...noMoments(width),
    lowest: new Float64Array(width).fill(Infinity),
    highest: new Float64Array(width).fill(-Infinity),
  };
}

/** Needs no second look at the rows: one deviation's fourth power is at most the sum of all. */
export function addBlock(total: Summary, block: Moments): void {
  if (block.count === 0) return;
  mergeMoments(total, block);
  for (let c = 0; c < block.mean.length; c++) {
    const radius = Math.sqrt(Math.sqrt(block.m4[c]));
    total.lowest[c] = Math.min(total.lowest[c], block.mean[c] - radius);
    total.highest[c] = Math.max(total.highest[c], block.mean[c] + radius);
  }
}

/** Rows whose runs were skipped are NaN, and are left out. */
export function summarise(values: Float64Array, width: number): Summary {
  const kept = values.some(Number.isNaN) ? values.filter((value) => !Number.isNaN(value)) : values;
  return summariseColumns(Array.from({ length: width }, (_, c) => column(kept, width, c)));
}

export function summariseColumns(columns: Float64Array[]): Summary {
  const summary = noSummary(columns.length);
  columns.forEach((values, c) => {
    const own = columnMoments(values, values.length, 1);
    summary.count = own.count;
    for (const field of ["mean", "m2", "m3", "m4"] as const) summary[field][c] = own[field][0];
    let lowest = Infinity;
    let highest = -Infinity;
    for (let row = 0; row < values.length; row++) {
      if (values[row] < lowest) lowest = values[row];
      if (values[row] > highest) highest = values[row];
    }
    summary.lowest[c] = lowest;
    summary.highest[c] = highest;
  });
  return summary;
}
