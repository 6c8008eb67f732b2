import type { RandomState } from "../random.js";
import { haltonRows } from "./halton.js";
import { randomRows } from "./independent.js";
import { latinRows } from "./latin.js";
import { sobolRows } from "./sobol.js";

export const DESIGNS = ["random", "lhs", "sobol", "halton"] as const;

/** A table of numbers strictly between 0 and 1, in which each row is uniform on the cube. */
export interface UniformTable {
  design: (typeof DESIGNS)[number];
  key: RandomState;
  width: number;
  count: number;
}

/** Writes some of a table's rows. They are the same however the table is cut up. */
export type RowFiller = (first: number, count: number, out: Float64Array) => void;

export function rowFiller(table: UniformTable): RowFiller {
  const design = table.width === 0 ? "random" : table.design;
  return { random: randomRows, lhs: latinRows, sobol: sobolRows, halton: haltonRows }[design](table);
}

export function allRows(table: UniformTable): Float64Array {
  const out = new Float64Array(table.count * table.width);
  rowFiller(table)(0, table.count, out);
  return out;
}

/** Whether every long stretch of the rows is spread evenly by itself. */
export function isBalanced(design: UniformTable["design"] | undefined): boolean {
  return design === "sobol" || design === "halton";
}
