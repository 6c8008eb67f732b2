// Drives a flow to its steady state: five-stage Runge-Kutta steps of local size with smoothed residuals, inside
// multigrid V-cycles of the full approximation scheme.
import { Flow, type FreeStream } from "./flow.ts";
import type { Gas } from "./gases.ts";
import type { Grid } from "./grid.ts";
import { Smoothing } from "./smoothing.ts";

const STAGES = [
  { advance: 1 / 4, freshDissipation: 1 },
  { advance: 1 / 6, freshDissipation: 0 },
  { advance: 3 / 8, freshDissipation: 0.56 },
  { advance: 1 / 2, freshDissipation: 0 },
  { advance: 1, freshDissipation: 0.44 },
];
const COURANT = 6;
/** What the stages bear without smoothing. */
const PLAIN_COURANT = 3;
/** The whole coarse correction is fastest. On some grids it overshoots in the thinnest cells, and a part of it is tried. */
const RELAXATIONS = [1, 0.7];

class Level {
  readonly flow: Flow;
  readonly coarser?: Level;
  /** Makes this level's residual that of the finer one, at the state which was handed down. */
  private readonly forcing: Float64Array;
  private readonly handedDown: Float64Array;
  private readonly start: Float64Array;
  private readonly change: Float64Array;
  private readonly step: Float64Array;
  private readonly smoothing: Smoothing[];

  constructor(
    grid: Grid,
    gas: Gas,
    far: FreeStream,
    private readonly relaxation: number,
  ) {
    this.flow = new Flow(grid, gas, far);
    const field = (): Float64Array => new Float64Array(4 * grid.cells);
    [this.forcing, this.start, this.change] = [field(), field(), field()];
    this.handedDown = this.flow.conserved.slice();
    this.step = new Float64Array(grid.cells);
    this.smoothing = grid.directions.map((direction) => new Smoothing(direction));
    const coarser = grid.coarser();
    this.coarser = coarser && new Level(coarser, gas, far, relaxation);
  }

  /** Starts from a rough solution of the coarser levels, which is cheap and spares this one the violent first steps. */
  begin(): void {
    if (!this.coarser) return;
    this.coarser.begin();
    for (let cycle = 0; cycle < 15; cycle++) this.coarser.cycle(true);
    this.correctFrom(this.coarser, 1);
  }

  cycle(firstOrder: boolean): void {
    this.march(firstOrder);
    if (!this.coarser) return;
    this.handDown(this.coarser, firstOrder);
    this.coarser.cycle(true);
    this.correctFrom(this.coarser, this.relaxation);
  }

  /** The root mean square of the cells' net outflow of mass, relative to what a wave carries through them. */
  imbalance(): number {
    const { convection, dissipation, waves, far, grid } = this.flow;
    let total = 0;
    for (let cell = 0; cell < grid.cells; cell++) {
      total += ((convection[4 * cell] + dissipation[4 * cell]) / (waves[0][cell] + waves[1][cell])) ** 2;
    }
    return Math.sqrt(total / grid.cells) / far.density;
  }

  updateResidual(firstOrder: boolean, freshDissipation = 1): void {
    this.flow.updateState();
    if (freshDissipation === 1) this.flow.updateWaves();
    if (freshDissipation > 0) this.flow.updateDissipation(freshDissipation, firstOrder);
    this.flow.updateConvection();
  }

  private march(firstOrder: boolean): void {
    const { start, change, step, forcing } = this;
    const { conserved, convection, dissipation } = this.flow;
    start.set(conserved);
    for (const { advance, freshDissipation } of STAGES) {
      this.updateResidual(firstOrder, freshDissipation);
      if (freshDissipation === 1) this.chooseSteps();
      for (let at = 0; at < change.length; at++) {
        change[at] = step[at >> 2] * (convection[at] + dissipation[at] + forcing[at]);
      }
      for (const smoothing of this.smoothing) smoothing.apply(change);
      for (let at = 0; at < change.length; at++) conserved[at] = start[at] - advance * change[at];
    }
  }

  /** A direction is smoothed as far as its own waves need, so a thin cell is smoothed only across its height. */
  private chooseSteps(): void {
    const { waves } = this.flow;
    for (let cell = 0; cell < this.step.length; cell++) {
      this.step[cell] = COURANT / (waves[0][cell] + waves[1][cell]);
      for (let own = 0; own < 2; own++) {
        const excess = COURANT / PLAIN_COURANT / (1 + (0.25 * waves[1 - own][cell]) / waves[own][cell]);
        this.smoothing[own].weight[cell] = Math.max(0, (excess * excess - 1) / 4);
      }
    }
    for (const smoothing of this.smoothing) smoothing.factor();
  }

  private handDown(coarse: Level, firstOrder: boolean): void {
    this.updateResidual(firstOrder);
    const { grid, conserved, convection, dissipation } = this.flow;
    const { handedDown, forcing, flow } = coarse;
    const area = new Float64Array(flow.grid.cells);
    handedDown.fill(0);
    forcing.fill(0);
    for (let j = 0, cell = 0; j < grid.outward; j++) {
      for (let i = 0; i < grid.along; i++, cell++) {
        const parent = (j >> 1) * flow.grid.along + (i >> 1);
        area[parent] += grid.area[cell];
        for (let n = 0, at = 4 * cell; n < 4; n++, at++) {
          handedDown[4 * parent + n] += grid.area[cell] * conserved[at];
          forcing[4 * parent + n] += convection[at] + dissipation[at] + this.forcing[at];
        }
      }
    }
    for (let at = 0; at < handedDown.length; at++) handedDown[at] /= area[at >> 2];
    flow.conserved.set(handedDown);
    // A second Newton step on the temperature, or its lag would pass for a residual.
    flow.updateState();
    coarse.updateResidual(true);
    for (let at = 0; at < forcing.length; at++) forcing[at] -= flow.convection[at] + flow.dissipation[at];
  }

  /** Adds a share of what the coarse level changed, interpolated bilinearly. */
  private correctFrom({ flow, handedDown, change }: Level, share: number): void {
    const { grid, conserved } = this.flow;
    const { along, outward } = flow.grid;
    for (let at = 0; at < change.length; at++)
      change[at] = (share * (flow.conserved[at] - handedDown[at])) / 16;
    for (let j = 0, at = 0; j < grid.outward; j++) {
      const row = 4 * along * (j >> 1);
      const nextRow = 4 * along * secondNearest(j, outward);
      for (let i = 0; i < grid.along; i++) {
        for (let n = 0, own = 4 * (i >> 1), next = 4 * secondNearest(i, along); n < 4; n++, own++, next++) {
          conserved[at++] +=
            9 * change[row + own] + 3 * (change[row + next] + change[nextRow + own]) + change[nextRow + next];
        }
      }
    }
  }
}

function secondNearest(fine: number, coarseCells: number): number {
  return Math.min(coarseCells - 1, Math.max(0, (fine >> 1) + (fine % 2 === 0 ? -1 : 1)));
}

/** The imbalance at which the cycles stop: it is below `tolerance`, or not finite, or the cycles have run out. */
function iterate(finest: Level, tolerance: number, cycles: number): number {
  finest.begin();
  for (let cycle = 0; ; cycle++) {
    finest.cycle(false);
    if (cycle % 10 !== 0) continue;
    finest.updateResidual(false);
    const imbalance = finest.imbalance();
    if (imbalance < tolerance || !Number.isFinite(imbalance) || cycle >= cycles) return imbalance;
  }
}

/** Throws unless the imbalance of mass falls below `tolerance`. */
export function steadyFlow(
  grid: Grid,
  gas: Gas,
  far: FreeStream,
  { tolerance = 1e-7, cycles = 2000 } = {},
): Flow {
  let imbalance = NaN;
  for (const relaxation of RELAXATIONS) {
    const finest = new Level(grid, gas, far, relaxation);
    imbalance = iterate(finest, tolerance, cycles);
    if (imbalance < tolerance) return finest.flow;
  }
  if (Number.isFinite(imbalance)) throw new Error(`the flow did not converge in ${cycles} cycles`);
  throw new Error("the flow diverged, or reached a state with no speed of sound");
}
