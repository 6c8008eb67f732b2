import { addScaled } from "../linear/vectors.js";
import type { Block } from "./block.js";
import type { Job } from "./crew.js";
import { productCall, type Workspace } from "./workspace.js";

/** A panel is read twice in a product, and should still be in the cache the second time. */
const PANEL = 32;
/** The panels are dealt out to this many jobs, each with a sum of its own. */
const SHARES = 8;

/** A symmetric matrix as panels of rows that end at the diagonal, which halves its memory. */
export class SymmetricMatrix {
  /** Up to and including the diagonal. Call `mirror` when they are filled. */
  readonly rows: Float64Array[];
  private readonly panels: Block[] = [];

  constructor(
    readonly space: Workspace,
    readonly size: number,
  ) {
    for (let first = 0; first < size; first += PANEL)
      this.panels.push(space.zeros(Math.min(PANEL, size - first), Math.min(first + PANEL, size)));
    this.rows = Array.from({ length: size }, (_, i) =>
      space.row(this.panels[Math.floor(i / PANEL)].part(i % PANEL, 1, 0, i + 1)),
    );
  }

  mirror(): void {
    this.panels.forEach((panel, p) => {
      const corner = panel.part(0, PANEL, p * PANEL);
      for (let i = 1; i < corner.rows; i++)
        this.space.copy(corner.transposed.part(i, 1), corner.part(i, 1, 0, i));
    });
  }

  whole(): Block {
    const { space, size } = this;
    const whole = space.zeros(size, size);
    this.panels.forEach((panel, p) =>
      [whole, whole.transposed].forEach((to) => space.copy(to.part(p * PANEL, PANEL), panel)),
    );
    return whole;
  }

  /** Writes the matrix times each row of X into that row of `out`. */
  multiply(out: Block, x: Block): void {
    const { space, size } = this;
    space.scoped(() => {
      const columns = space.copy(space.zeros(size, x.rows), x.transposed);
      const sums = Array.from({ length: Math.min(SHARES, this.panels.length) }, () =>
        space.zeros(size, x.rows),
      );
      const jobs = sums.map((): Job => []);
      this.panels.forEach((panel, p) => {
        const [sum, first] = [sums[p % SHARES], p * PANEL];
        jobs[p % SHARES].push(
          productCall(sum.part(first, PANEL), panel, columns),
          productCall(sum.part(0, first), panel.transposed, columns.part(first, PANEL)),
        );
      });
      space.run(jobs);
      const [total, ...others] = sums.map(({ start, rowStep }) =>
        space.numbers.subarray(start, start + size * rowStep),
      );
      for (const other of others) addScaled(total, 1, other);
      space.copy(out, sums[0].transposed);
    });
  }
}
