import { concatenate } from "../linear/vectors.js";

/**
 * Deals a table's rows into so many equal tables, each from its own region: the rows are halved along one coordinate
 * after another. Each table keeps the order of its rows.
 */
export function splitByRegion(table: Float64Array, width: number, parts: number): Float64Array[] {
  const split = (rows: number[], count: number, node: number): number[][] => {
    if (count === 1) return [rows.toSorted((a, b) => a - b)];
    const j = (node - 1) % width;
    const sorted = rows.toSorted((a, b) => table[a * width + j] - table[b * width + j] || a - b);
    const lower = count >> 1;
    const cut = (rows.length / count) * lower;
    return [
      ...split(sorted.slice(0, cut), lower, 2 * node),
      ...split(sorted.slice(cut), count - lower, 2 * node + 1),
    ];
  };
  return split([...Array(table.length / width).keys()], parts, 1).map((rows) =>
    concatenate(rows.map((row) => table.subarray(row * width, (row + 1) * width))),
  );
}
