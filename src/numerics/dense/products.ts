import type { Block } from "./block.js";
import type { Job } from "./crew.js";
import { productCall, TILE, type Workspace } from "./workspace.js";

/** The range of the inner index for the tile with this first row and column; none if the tile is not wanted. */
export type Extent = (row: number, column: number) => [from: number, to: number] | undefined;

const WHOLE: Extent = () => [0, Infinity];

/** For results or factors with a triangle of zeros. */
export const EXTENTS = {
  upperResult: (row, column) => (column >= row ? [0, Infinity] : undefined),
  lowerLeft: (row) => [0, row + TILE],
  upperLeft: (row) => [row, Infinity],
  lowerRight: (_, column) => [column, Infinity],
  upperRight: (_, column) => [0, column + TILE],
} satisfies Record<string, Extent>;

/** Adds A B to C, or subtracts it. */
export function accumulate(space: Workspace, c: Block, a: Block, b: Block, sign = 1, extent = WHOLE): Block {
  const jobs: Job[] = [];
  for (let i = 0; i < c.rows; i += TILE) {
    for (let j = 0; j < c.columns; j += TILE) {
      const [from, to] = extent(i, j) ?? [Infinity, 0];
      if (from < a.columns)
        jobs.push([
          productCall(
            c.part(i, TILE, j, TILE),
            a.part(i, TILE, from, to - from),
            b.part(from, to - from, j, TILE),
            sign,
          ),
        ]);
    }
  }
  space.run(jobs);
  return c;
}

export function product(space: Workspace, a: Block, b: Block, extent?: Extent): Block {
  return accumulate(space, space.zeros(a.rows, b.columns), a, b, 1, extent);
}
