import { gridInterpolator, type Axis } from "./lagrange.js";

/** A box that is cut in two, or one with values on a grid of its own. */
export type Cell = { axis: number; at: number; halves: Cell[] } | { axes: Axis[]; values: Float64Array };

export function cellInterpolator(
  cell: Cell,
): (out: Float64Array, point: Float64Array, direction?: Float64Array) => void {
  if ("values" in cell) {
    const interpolate = gridInterpolator(cell.axes);
    return (out, point, direction) => interpolate(out, point, cell.values, direction);
  }
  const [below, above] = cell.halves.map(cellInterpolator);
  return (out, point, direction) => (point[cell.axis] < cell.at ? below : above)(out, point, direction);
}
