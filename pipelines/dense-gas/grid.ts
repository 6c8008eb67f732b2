// The upper half of a C-grid around a symmetric four-digit NACA section of chord 1. Index i runs from the axis ahead
// of the nose, along the wall and down the wake; j runs outward.

const FAR = 10;
const SHARE_ON_WALL = 0.8;
/** With 32 cells outward, the first is 0.001 chords high on average. */
const CLUSTERING = 6.9;
/** The wake needs no thin cells, and they would slow the convergence. */
const CLUSTERING_AT_OUTFLOW = 2;

type Point = [number, number];

/** The grid lines of one family. Cell k of a line is `line * lineStride + k * stride`. */
export interface Direction {
  lines: number;
  length: number;
  lineStride: number;
  stride: number;
  /** For each cell, x and y of the normal of its face toward the next cell, as long as the face. */
  normal: Float64Array;
  /** The mean of that and the opposite face's, and its length: three numbers a cell. */
  section: Float64Array;
}

/** A face on the boundary, with its outward normal. */
export interface Edge {
  cell: number;
  x: number;
  y: number;
}

export class Grid {
  readonly along: number;
  readonly outward: number;
  readonly cells: number;
  readonly area: Float64Array;
  readonly directions: Direction[];
  /** From the nose to the tail. */
  readonly wall: Edge[];
  readonly axis: Edge[];
  readonly farField: Edge[];

  /** `nodes[j][i]`; the first `wallCells` faces of j = 0 are the airfoil. */
  constructor(
    readonly nodes: Point[][],
    wallCells: number,
  ) {
    const [along, outward] = [nodes[0].length - 1, nodes.length - 1];
    [this.along, this.outward, this.cells] = [along, outward, along * outward];
    const normalOf = (from: Point, to: Point): Point => [to[1] - from[1], from[0] - to[0]];
    const facingAlong = (i: number, j: number): Point => normalOf(nodes[j][i], nodes[j + 1][i]);
    const facingOut = (i: number, j: number): Point => normalOf(nodes[j][i + 1], nodes[j][i]);
    const byCell = (values: (i: number, j: number) => number[]): Float64Array =>
      Float64Array.from(list(this.cells, (cell) => values(cell % along, Math.floor(cell / along))).flat());
    const edge = (cell: number, [x, y]: Point, sign: number): Edge => ({ cell, x: sign * x, y: sign * y });

    this.area = byCell((i, j) => {
      const [x, y] = normalOf(nodes[j][i], nodes[j + 1][i + 1]);
      return [
        (x * (nodes[j][i + 1][0] - nodes[j + 1][i][0]) + y * (nodes[j][i + 1][1] - nodes[j + 1][i][1])) / 2,
      ];
    });
    this.directions = [
      {
        lines: outward,
        length: along,
        lineStride: along,
        stride: 1,
        normal: byCell((i, j) => facingAlong(i + 1, j)),
        section: byCell((i, j) => meanAndLength(facingAlong(i, j), facingAlong(i + 1, j))),
      },
      {
        lines: along,
        length: outward,
        lineStride: 1,
        stride: along,
        normal: byCell((i, j) => facingOut(i, j + 1)),
        section: byCell((i, j) => meanAndLength(facingOut(i, j), facingOut(i, j + 1))),
      },
    ];
    const inner = list(along, (i) => edge(i, facingOut(i, 0), -1));
    this.wall = inner.slice(0, wallCells);
    this.axis = [...inner.slice(wallCells), ...list(outward, (j) => edge(j * along, facingAlong(0, j), -1))];
    this.farField = [
      ...list(along, (i) => edge(this.cells - along + i, facingOut(i, outward), 1)),
      ...list(outward, (j) => edge(j * along + along - 1, facingAlong(along, j), 1)),
    ];
  }

  /** Values on the wall's faces, interpolated to shares of the chord. The faces are evenly spaced in √x. */
  atChord(values: number[], x: number): number {
    const place = Math.min(Math.max(Math.sqrt(x) * this.wall.length - 0.5, 0), this.wall.length - 1);
    const face = Math.min(Math.floor(place), this.wall.length - 2);
    return values[face] + (place - face) * (values[face + 1] - values[face]);
  }

  /** The grid of every second line, if the tail lies on one. An odd last cell stays as it is. */
  coarser(): Grid | undefined {
    if (this.wall.length % 2 === 1 || this.outward < 8) return undefined;
    const halved = <T>(items: T[]): T[] => items.filter((_, k) => k % 2 === 0 || k === items.length - 1);
    return new Grid(halved(this.nodes).map(halved), this.wall.length / 2);
  }
}

function list<T>(length: number, item: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => item(index));
}

function meanAndLength(a: Point, b: Point): number[] {
  const [x, y] = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
  return [x, y, Math.hypot(x, y)];
}

/** The last coefficient is the one that closes the tail. */
function halfThickness(x: number, thickness: number): number {
  return 5 * thickness * (0.2969 * Math.sqrt(x) - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036))));
}

/** A square root about the nose's focus unwraps the wall to a low bump. Vertical lines over it are squared back. */
export function airfoilGrid(along: number, outward: number, thickness = 0.12): Grid {
  const wallCells = Math.round(SHARE_ON_WALL * along);
  const focus = (1.1019 * thickness ** 2) / 2;
  const feet = list(along + 1, (i) => {
    const wake = Math.max(0, i - wallCells) / (along - wallCells);
    const x = (i / wallCells) ** 2 + (FAR + 1 - SHARE_ON_WALL ** -2) * wake ** 3;
    const radius = Math.hypot(x - focus, i < wallCells ? halfThickness(x, thickness) : 0);
    const clustering = CLUSTERING + (CLUSTERING_AT_OUTFLOW - CLUSTERING) * wake ** 2;
    return {
      xi: Math.sqrt((radius + (x - focus)) / 2),
      bump: Math.sqrt((radius - (x - focus)) / 2),
      clustering,
    };
  });
  const nodes = list(outward + 1, (j) =>
    feet.map(({ xi, bump, clustering }): Point => {
      const share = Math.expm1((clustering * j) / outward) / Math.expm1(clustering);
      const eta = bump + share * (Math.sqrt(FAR) - bump);
      return [focus + xi * xi - eta * eta, 2 * xi * eta];
    }),
  );
  return new Grid(nodes, wallCells);
}
