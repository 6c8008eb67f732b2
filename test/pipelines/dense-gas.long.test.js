import { describe, expect, test } from "vitest";
import { Flow, freeStream } from "../../pipelines/dense-gas/flow.ts";
import {
  D5,
  martinHou,
  martinHouCoefficients,
  pengRobinsonStryjekVera,
  redlichKwongSoave,
  soundSpeed,
  spanWagner,
  State,
} from "../../pipelines/dense-gas/gases.ts";
import { airfoilGrid } from "../../pipelines/dense-gas/grid.ts";
import { steadyFlow } from "../../pipelines/dense-gas/steady.ts";
import { expectClose } from "../support.js";

const IDEAL = { heat: 76, exponent: 0.5208 };
const FLUID = {
  criticalTemperature: D5.temperature,
  criticalPressure: D5.pressure,
  compressibility: D5.pressure / (D5.density * D5.gasConstant * D5.temperature),
  boilingPoint: 484.05,
};
const GASES = {
  rks: redlichKwongSoave(0.6658, IDEAL),
  prsv: pengRobinsonStryjekVera(0.6658, IDEAL),
  mah: martinHou(FLUID, IDEAL),
  sw: spanWagner,
};

/** A perfect gas with γ = 1.4, for which the stagnation pressure has a closed form. */
function air(density, temperature, state) {
  state.pressure = density * temperature;
  state.energy = 2.5 * temperature;
  state.heatCapacity = 2.5;
  state.pressureByTemperature = density;
  state.pressureByDensity = temperature;
}

function stateOf(gas, density, temperature) {
  const state = new State();
  gas(density, temperature, state);
  return state;
}

const slope = (f, x, step = 1e-5) => (f(x + step) - f(x - step)) / (2 * step);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const transonic = (gas) => freeStream(gas, 0.95, 0.92, 0.5263);

/** Of the upper half, over the free stream's dynamic pressure. */
function drag(flow) {
  return sum(
    flow.wallPressureCoefficients().map((coefficient, face) => coefficient * flow.grid.wall[face].x),
  );
}

describe("the equations of state", () => {
  test("Span-Wagner gives CoolProp's pressure", () => {
    const { pressure } = stateOf(spanWagner, 710.181243 / D5.density, 681.158085751 / D5.temperature);
    expectClose(pressure * D5.pressure, 2071249.66, 1e-8);
  });

  test("Martin-Hou has the coefficients of D5", () => {
    const { b, terms } = martinHouCoefficients(FLUID);
    expectClose(b, 0.23878624, 1e-7);
    const expected = [
      [-7.019162, 2.4778006, -86.344893],
      [3.395866, -0.24873528, 71.489225],
      [-1.2166955, 0, 0],
      [0, 0.18680921, -3.3389466],
    ];
    // The boiling point has five digits, and only A3 and B3 depend on it.
    expectClose(terms[1], expected[1], 0, 1e-4);
    expectClose(terms.toSpliced(1, 1), expected.toSpliced(1, 1), 1e-7);
  });

  test.each([
    [1, 2, 0.92004, 0.90964],
    [1.02, 1.5, 1.07621, 1.08653],
    [1, 5, 0.54802, 0.54666],
  ])("at T = %f and v = %f Martin-Hou gives %f, and Span-Wagner %f", (temperature, volume, ...pressures) => {
    const found = [GASES.mah, GASES.sw].map((gas) => stateOf(gas, 1 / volume, temperature).pressure);
    expectClose(found, pressures, 0, 5e-6);
  });

  test.each([
    ["rks", 1 / 3, 0.34666],
    ["prsv", 0.307401, 0.31116],
    ["mah", 1, 1],
  ])("the critical isotherm of %s is flat at p = 1", (name, ownCompressibility, usedCompressibility) => {
    // A cubic is scaled by the paper's Zc, so its own critical point lies a little off v = 1.
    const critical = stateOf(GASES[name], usedCompressibility / ownCompressibility, 1);
    expectClose([critical.pressure, critical.pressureByDensity], [1, 0], 0, 2e-4);
    expectClose(stateOf(GASES[name], 1, 1).pressure, 1, 2e-4);
  });

  test.each(Object.entries(GASES))(
    "the derivatives and the energy of %s agree with its pressure",
    (_, gas) => {
      for (const [density, temperature] of [
        [0.3, 0.98],
        [0.53, 1],
        [1.2, 1.03],
      ]) {
        const state = stateOf(gas, density, temperature);
        const byDensity = (field) => slope((x) => stateOf(gas, x, temperature)[field], density);
        const byTemperature = (field) => slope((x) => stateOf(gas, density, x)[field], temperature);
        const maxwell = (state.pressure - temperature * state.pressureByTemperature) / density ** 2;
        expectClose(
          [state.pressureByDensity, state.pressureByTemperature, state.heatCapacity, maxwell],
          [byDensity("pressure"), byTemperature("pressure"), byTemperature("energy"), byDensity("energy")],
          1e-6,
        );
      }
    },
  );

  test("a perfect gas has the speed of sound √(γ T)", () => {
    expectClose(soundSpeed(0.7, 2, stateOf(air, 0.7, 2)), Math.sqrt(2.8));
  });
});

describe("the flow solver", () => {
  test("the paper's grid encloses the section's area, and its first cells are 0.001 chords high", () => {
    const { wall, area, nodes } = airfoilGrid(100, 32);
    expect(Math.min(...area)).toBeGreaterThan(0);
    const enclosed = sum(wall.map(({ y }, i) => (-y * (nodes[0][i][1] + nodes[0][i + 1][1])) / 2));
    expectClose(enclosed, 0.6 * ((2 / 3) * 0.2969 - 0.126 / 2 - 0.3516 / 3 + 0.2843 / 4 - 0.1036 / 5), 1e-3);
    expectClose(
      sum(wall.map(({ cell }) => area[cell])) / sum(wall.map(({ x, y }) => Math.hypot(x, y))),
      1e-3,
      0.1,
    );
  });

  test.each(Object.entries(GASES))("a free stream of %s is balanced in every cell off the wall", (_, gas) => {
    const flow = new Flow(airfoilGrid(100, 32), gas, transonic(gas));
    flow.updateState();
    flow.updateWaves();
    flow.updateDissipation(1, false);
    flow.updateConvection();
    const energy = Math.abs(flow.far.energy);
    const imbalance = flow.convection.map(
      (net, at) =>
        Math.abs(net + flow.dissipation[at]) / flow.waves[1][at >> 2] / (at % 4 === 3 ? energy : 1),
    );
    const offWall = 4 * flow.grid.wall.length;
    expect(Math.max(...imbalance.subarray(offWall))).toBeLessThan(1e-12);
    expect(Math.max(...imbalance.subarray(0, offWall))).toBeGreaterThan(0.1);
  });

  test("a plate of no thickness leaves the stream as it is", () => {
    const flow = steadyFlow(airfoilGrid(40, 16, 0), GASES.prsv, transonic(GASES.prsv));
    expectClose(flow.pressure, new Array(flow.grid.cells).fill(0.92), 1e-11);
  });

  test("with a shock, mass and energy leave as they enter, and the momentum lost is the drag", () => {
    const far = transonic(spanWagner);
    const flow = steadyFlow(airfoilGrid(40, 16), spanWagner, far, { tolerance: 1e-11 });
    const net = new Float64Array(4 * flow.grid.cells);
    flow.addFarFieldFlux(net);
    const [mass, momentum, , energy] = [0, 1, 2, 3].map((n) => sum(net.filter((_, at) => at % 4 === n)));
    expectClose([mass, energy / far.energy], [0, 0], 0, 1e-7);
    expect(drag(flow)).toBeGreaterThan(0.01);
    expectClose(-momentum / ((far.density * far.speed ** 2) / 2), drag(flow), 1e-4);

    const enthalpy = flow.pressure.map(
      (p, cell) => (flow.conserved[4 * cell + 3] + p) / flow.conserved[4 * cell],
    );
    const upstream = far.energy + far.pressure / far.density + far.speed ** 2 / 2;
    expectClose(enthalpy, new Array(enthalpy.length).fill(upstream), 1e-8);
  });

  test("in subsonic air, refinement leads to no drag and to the isentropic stagnation pressure", () => {
    const far = freeStream(air, 0.5, 1, 1);
    const flows = [1, 2, 4].map((n) => steadyFlow(airfoilGrid(30 * n, 12 * n), air, far));
    const stagnation = (1 + 0.2 * 0.5 ** 2) ** 3.5;
    const drags = flows.map((flow) => Math.abs(drag(flow)));
    const miss = (pressure) => Math.abs(pressure - stagnation) / (0.7 * 0.5 ** 2);
    const misses = flows.map(({ pressure }) => miss(pressure[0]));
    // Halving the cells divides an error of first order by 2, and one of second order by 4.
    for (const errors of [drags, misses]) {
      expect(errors[0] / errors[1]).toBeGreaterThan(2);
      expect(errors[1] / errors[2]).toBeGreaterThan(2);
    }
    expect(drags[2]).toBeLessThan(5e-4);
    // The gas in the nose's cell still moves, so its total pressure is the one that must equal the stream's.
    const { conserved, pressure, sound } = flows[2];
    const mach = Math.hypot(conserved[1], conserved[2]) / conserved[0] / sound[0];
    expect(miss(pressure[0] * (1 + 0.2 * mach ** 2) ** 3.5)).toBeLessThan(0.01);
  });

  test("the transonic pressures settle under refinement", () => {
    const [coarse, medium, fine] = [1, 2, 4].map((n) => {
      const flow = steadyFlow(airfoilGrid(30 * n, 12 * n), GASES.prsv, transonic(GASES.prsv));
      const coefficients = flow.wallPressureCoefficients();
      return Array.from({ length: 99 }, (_, k) => flow.grid.atChord(coefficients, (k + 1) / 100));
    });
    const distance = (a, b) => sum(a.map((value, k) => Math.abs(value - b[k]))) / a.length;
    // A captured shock allows first order at best, which is a ratio of 2.
    expect(distance(coarse, medium) / distance(medium, fine)).toBeGreaterThan(1.5);
  });

  test("a run that does not converge, or that diverges, throws", () => {
    const grid = airfoilGrid(40, 16);
    expect(() => steadyFlow(grid, air, freeStream(air, 0.8, 1, 1), { cycles: 20 })).toThrow(
      "did not converge",
    );
    expect(() => steadyFlow(grid, air, freeStream(air, 30, 1, 1))).toThrow("diverged");
    expect(() => freeStream(GASES.prsv, 0.95, 0.3, 1)).toThrow("no stable state");
  });
});
