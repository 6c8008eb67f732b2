// The Euler equations on one grid, by cell-centred finite volumes: central fluxes, with the blend of second and fourth
// differences of Jameson, Schmidt and Turkel for dissipation. A field has four numbers a cell.
import { type Gas, soundSpeed, State } from "./gases.ts";
import type { Grid } from "./grid.ts";

const SECOND_DIFFERENCE = 1;
const FOURTH_DIFFERENCE = 1 / 32;
const FIRST_ORDER = 0.2;

export interface FreeStream {
  density: number;
  pressure: number;
  temperature: number;
  energy: number;
  sound: number;
  speed: number;
}

export function freeStream(gas: Gas, mach: number, pressure: number, density: number): FreeStream {
  const state = new State();
  for (let step = 0, temperature = 1; step < 50; step++) {
    gas(density, temperature, state);
    const change = (pressure - state.pressure) / state.pressureByTemperature;
    const sound = soundSpeed(density, temperature, state);
    if (Math.abs(change) < 1e-14 && sound > 0) {
      return { density, pressure, temperature, energy: state.energy, sound, speed: mach * sound };
    }
    temperature += change;
  }
  throw new Error("the gas has no stable state at the free stream's pressure and density");
}

export class Flow {
  /** Density, two momenta and total energy, per volume. */
  readonly conserved: Float64Array;
  readonly pressure: Float64Array;
  readonly temperature: Float64Array;
  readonly sound: Float64Array;
  /** For each direction, the fastest wave's speed times the cell's section. */
  readonly waves: Float64Array[];
  /** The net flux out of each cell is the sum of these two. */
  readonly convection: Float64Array;
  readonly dissipation: Float64Array;
  /** `conserved` with enthalpy for energy. Dissipating this keeps the total enthalpy uniform. */
  private readonly carried: Float64Array;
  private readonly curvature: Float64Array;
  private readonly sensor: Float64Array;
  private readonly state = new State();

  constructor(
    readonly grid: Grid,
    readonly gas: Gas,
    readonly far: FreeStream,
  ) {
    const field = (width: number): Float64Array => new Float64Array(width * grid.cells);
    [this.conserved, this.carried, this.curvature] = [field(4), field(4), field(4)];
    [this.convection, this.dissipation] = [field(4), field(4)];
    [this.pressure, this.sound, this.sensor] = [field(1), field(1), field(1)];
    this.waves = [field(1), field(1)];
    this.temperature = field(1).fill(far.temperature);
    const uniform = [1, far.speed, 0, far.energy + far.speed ** 2 / 2].map((value) => far.density * value);
    for (let cell = 0; cell < grid.cells; cell++) this.conserved.set(uniform, 4 * cell);
  }

  /** The temperature takes one Newton step from its last value, so it converges along with the flow. */
  updateState(): void {
    const { conserved, carried, pressure, temperature, sound, state, gas } = this;
    carried.set(conserved);
    for (let cell = 0, at = 0; cell < pressure.length; cell++, at += 4) {
      const density = conserved[at];
      const kinetic = (conserved[at + 1] ** 2 + conserved[at + 2] ** 2) / (2 * density);
      gas(density, temperature[cell], state);
      const warming = ((conserved[at + 3] - kinetic) / density - state.energy) / state.heatCapacity;
      sound[cell] = soundSpeed(density, temperature[cell], state);
      temperature[cell] += warming;
      pressure[cell] = state.pressure + state.pressureByTemperature * warming;
      carried[at + 3] += pressure[cell];
    }
  }

  updateWaves(): void {
    const { conserved, sound } = this;
    this.grid.directions.forEach(({ section }, direction) => {
      const waves = this.waves[direction];
      for (let cell = 0; cell < waves.length; cell++) {
        const mass =
          conserved[4 * cell + 1] * section[3 * cell] + conserved[4 * cell + 2] * section[3 * cell + 1];
        waves[cell] = Math.abs(mass) / conserved[4 * cell] + sound[cell] * section[3 * cell + 2];
      }
    });
  }

  updateConvection(): void {
    const { carried, pressure, convection, grid } = this;
    convection.fill(0);
    for (const { lines, length, lineStride, stride, normal } of grid.directions) {
      for (let line = 0; line < lines; line++) {
        for (let k = 1, cell = line * lineStride; k < length; k++, cell += stride) {
          const a = 4 * cell;
          const b = a + 4 * stride;
          const x = normal[2 * cell] / 2;
          const y = normal[2 * cell + 1] / 2;
          const massA = carried[a + 1] * x + carried[a + 2] * y;
          const massB = carried[b + 1] * x + carried[b + 2] * y;
          const volumeA = massA / carried[a];
          const volumeB = massB / carried[b];
          const push = pressure[cell] + pressure[cell + stride];
          const momentumX = volumeA * carried[a + 1] + volumeB * carried[b + 1] + push * x;
          const momentumY = volumeA * carried[a + 2] + volumeB * carried[b + 2] + push * y;
          const energy = volumeA * carried[a + 3] + volumeB * carried[b + 3];
          convection[a] += massA + massB;
          convection[a + 1] += momentumX;
          convection[a + 2] += momentumY;
          convection[a + 3] += energy;
          convection[b] -= massA + massB;
          convection[b + 1] -= momentumX;
          convection[b + 2] -= momentumY;
          convection[b + 3] -= energy;
        }
      }
    }
    for (const { cell, x, y } of grid.wall) {
      convection[4 * cell + 1] += pressure[cell] * x;
      convection[4 * cell + 2] += pressure[cell] * y;
    }
    // The central flux between a cell and its mirror image.
    for (const { cell, y } of grid.axis) {
      convection[4 * cell + 2] += (pressure[cell] + carried[4 * cell + 2] ** 2 / carried[4 * cell]) * y;
    }
    this.addFarFieldFlux(convection);
  }

  /** Rusanov's flux between each outermost cell and the free stream. */
  addFarFieldFlux(net: Float64Array): void {
    const { carried, pressure, far } = this;
    const enthalpy = far.energy + far.pressure / far.density + far.speed ** 2 / 2;
    const outside = Float64Array.of(1, far.speed, 0, enthalpy);
    for (const { cell, x, y } of this.grid.farField) {
      const at = 4 * cell;
      const wave = Math.abs(far.speed * x) + far.sound * Math.sqrt(x * x + y * y);
      const leaving = ((carried[at + 1] * x + carried[at + 2] * y) / carried[at] + wave) / 2;
      const entering = (far.density * (wave - far.speed * x)) / 2;
      for (let n = 0; n < 4; n++) net[at + n] += leaving * carried[at + n] - entering * outside[n];
      net[at + 1] += ((pressure[cell] + far.pressure) * x) / 2;
      net[at + 2] += ((pressure[cell] + far.pressure) * y) / 2;
    }
  }

  /** Replaces `share` of the dissipation by that of the present state. */
  updateDissipation(share: number, firstOrder: boolean): void {
    const { carried, curvature, sensor, dissipation } = this;
    for (let at = 0; at < dissipation.length; at++) dissipation[at] *= 1 - share;
    this.grid.directions.forEach(({ lines, length, lineStride, stride }, direction) => {
      const waves = this.waves[direction];
      const step = 4 * stride;
      curvature.fill(0);
      sensor.fill(0);
      for (let line = 0; line < lines; line++) {
        const first = line * lineStride;
        for (let k = 2, cell = first + stride; k < length && !firstOrder; k++, cell += stride) {
          for (let at = 4 * cell; at < 4 * cell + 4; at++) {
            curvature[at] = carried[at - step] - 2 * carried[at] + carried[at + step];
          }
          // Density senses shocks: near the critical point the pressure hardly jumps.
          sensor[cell] = Math.abs(curvature[4 * cell]) / (curvature[4 * cell] + 4 * carried[4 * cell]);
        }
        if (direction === 0) this.dissipateAtAxis(first, share, firstOrder);
        for (let k = 1, cell = first; k < length; k++, cell += stride) {
          const scale = (share * (waves[cell] + waves[cell + stride])) / 2;
          const shock = firstOrder
            ? FIRST_ORDER
            : SECOND_DIFFERENCE * Math.max(sensor[cell], sensor[cell + stride]);
          const second = scale * shock;
          const fourth = scale * Math.max(0, FOURTH_DIFFERENCE - shock);
          for (let at = 4 * cell; at < 4 * cell + 4; at++) {
            const flux =
              fourth * (curvature[at + step] - curvature[at]) - second * (carried[at + step] - carried[at]);
            dissipation[at] += flux;
            dissipation[at + step] -= flux;
          }
        }
      }
    });
  }

  /** Ahead of the nose a line goes on into its mirror image. Without this, a jet grows at the stagnation point. */
  private dissipateAtAxis(cell: number, share: number, firstOrder: boolean): void {
    const { carried, curvature, dissipation } = this;
    const at = 4 * cell;
    for (let n = at; n < at + 4; n++) curvature[n] = carried[n + 4] - (n === at + 2 ? 3 : 1) * carried[n];
    const jump = firstOrder ? FIRST_ORDER * carried[at + 2] : -FOURTH_DIFFERENCE * curvature[at + 2];
    dissipation[at + 2] += 2 * share * this.waves[0][cell] * jump;
  }

  /** At the middle of each face of the wall. */
  wallPressureCoefficients(): number[] {
    const { density, pressure, speed } = this.far;
    return this.grid.wall.map(({ cell }) => (this.pressure[cell] - pressure) / ((density * speed ** 2) / 2));
  }
}
