// A gas in a tube pushes a piston against a spring and a damper. The piston is a boundary embedded in a fixed grid:
// the gas feels it through an exact Riemann problem, as in the FIVER method.
import { array, defineModel, integer, number } from "uqflow";

const GAMMA = 1.4;
const DENSITY = 1.225;
const SPACING = 0.005;
const STEP = 0.001;
const STEPS_PER_READING = 10;
/** The grid spans twice the tube's first length. */
const CELLS = 400;

/** Three numbers for each cell: density, momentum and energy, or density, velocity and pressure. */
type Field = Float64Array;

function store(field: Field, cell: number, density: number, velocity: number, pressure: number): void {
  field[3 * cell] = density;
  field[3 * cell + 1] = density * velocity;
  field[3 * cell + 2] = pressure / (GAMMA - 1) + (density * velocity * velocity) / 2;
}

/** The density and pressure at a wall that recedes from a gas at `speed`: a rarefaction, or a shock if that is negative. */
function atWall(density: number, pressure: number, speed: number): [number, number] {
  const mach = speed / Math.sqrt((GAMMA * pressure) / density);
  if (mach >= 0) {
    const cooling = Math.max(1 - ((GAMMA - 1) / 2) * mach, 0) ** (2 / (GAMMA - 1));
    return [density * cooling, pressure * cooling ** GAMMA];
  }
  const half = ((GAMMA + 1) / 4) * -mach;
  const front = half + Math.hypot(half, 1);
  return [(density * front) / (front + mach), pressure * (1 - GAMMA * mach * front)];
}

class Tube {
  readonly gas: Field = new Float64Array(3 * CELLS);
  /** The cells whose centres lie in the gas. */
  active = 1 / SPACING;
  private readonly stage: Field = new Float64Array(3 * CELLS);
  private readonly plain: Field = new Float64Array(3 * CELLS);
  private readonly slopes: Field = new Float64Array(3 * CELLS);
  private readonly fluxes: Field = new Float64Array(3 * CELLS + 3);

  constructor(pressure: number) {
    for (let cell = 0; cell < CELLS; cell++) store(this.gas, cell, DENSITY, 0, pressure);
  }

  /** The gas at the piston: its density and pressure. */
  wall(speed: number, field = this.gas): [number, number] {
    const [density, momentum, energy] = field.subarray(3 * this.active - 3);
    return atWall(density, (GAMMA - 1) * (energy - momentum ** 2 / density / 2), speed - momentum / density);
  }

  /** One step of the midpoint rule. A cell that the piston uncovers takes the gas at the wall. */
  advance(position: number, speed: number): void {
    this.flow(this.gas, this.stage, STEP / 2, speed);
    this.flow(this.stage, this.gas, STEP, speed);
    const [density, pressure] = this.wall(speed);
    const reached = Math.round(position / SPACING);
    if (!(reached >= 2 && reached <= CELLS)) throw new Error("the piston left the grid");
    for (let cell = this.active; cell < reached; cell++) store(this.gas, cell, density, speed, pressure);
    this.active = reached;
  }

  /** out = gas - step · the divergence of the fluxes of `field`. */
  private flow(field: Field, out: Field, step: number, speed: number): void {
    const { plain, slopes, fluxes, gas } = this;
    const end = 3 * this.active;
    for (let i = 0; i < end; i += 3) {
      plain[i] = field[i];
      plain[i + 1] = field[i + 1] / field[i];
      plain[i + 2] = (GAMMA - 1) * (field[i + 2] - (field[i + 1] * plain[i + 1]) / 2);
    }
    // Half of van Leer's limited slope.
    for (let i = 3; i < end - 3; i++) {
      const product = (plain[i] - plain[i - 3]) * (plain[i + 3] - plain[i]);
      slopes[i] = product > 0 ? product / (plain[i + 3] - plain[i - 3]) : 0;
    }
    slopes.fill(0, end - 3, end);
    for (let i = 3; i < end; i += 3) this.face(i);
    fluxes[1] = atWall(plain[0], plain[2], plain[1])[1];
    const [density, pressure] = this.wall(speed, field);
    fluxes[end] = density * speed;
    fluxes[end + 1] = density * speed * speed + pressure;
    fluxes[end + 2] = ((GAMMA / (GAMMA - 1)) * pressure + (density * speed * speed) / 2) * speed;
    for (let i = 0; i < end; i++) out[i] = gas[i] - (step / SPACING) * (fluxes[i + 3] - fluxes[i]);
  }

  /** Rusanov's flux into the cell at `i`. */
  private face(i: number): void {
    const { plain, slopes, fluxes } = this;
    const fastest = Math.abs(plain[i + 1]) + Math.sqrt((GAMMA * plain[i + 2]) / plain[i]);
    fluxes[i] = fluxes[i + 1] = fluxes[i + 2] = 0;
    for (let cell = i - 3, side = 1; cell <= i; cell += 3, side = -1) {
      const density = plain[cell] + side * slopes[cell];
      const velocity = plain[cell + 1] + side * slopes[cell + 1];
      const pressure = plain[cell + 2] + side * slopes[cell + 2];
      const carried = (velocity + side * fastest) / 2;
      fluxes[i] += carried * density;
      fluxes[i + 1] += carried * density * velocity + pressure / 2;
      fluxes[i + 2] +=
        carried * (pressure / (GAMMA - 1) + (density * velocity * velocity) / 2) + (pressure * velocity) / 2;
    }
  }
}

export const piston = defineModel({
  summary: "The displacement of a piston of mass 1, at every 0.01 of time.",
  params: {
    damping: number(),
    stiffness: number(),
    pressure: number({ above: 0 }),
    readings: integer({ default: 100 }),
  },
  returns: ({ readings }) => array(readings),
  run({ damping, stiffness, pressure, readings }) {
    const tube = new Tube(pressure);
    const path = new Float64Array(readings);
    for (let step = 1, u = 0, speed = 0, rate = pressure; step <= readings * STEPS_PER_READING; step++) {
      // The gas sees the piston's speed at the step's middle, and the piston the mean of the loads.
      const [before] = tube.wall(speed).slice(1);
      const halfway = speed + (STEP / 2) * rate;
      tube.advance(1 + u + STEP * halfway, halfway);
      const load = (before + tube.wall(speed + STEP * rate)[1]) / 2;
      rate =
        (load - damping * speed - stiffness * (u + (STEP / 2) * speed)) /
        (1 + (damping * STEP) / 2 + (stiffness * STEP * STEP) / 4);
      u += STEP * (speed + (STEP / 2) * rate);
      speed += STEP * rate;
      if (step % STEPS_PER_READING === 0) path[step / STEPS_PER_READING - 1] = u;
    }
    return path;
  },
});
