import { array, choice, defineModel, integer, number, vector } from "uqflow";
import { freeStream } from "./flow.ts";
import { ATMOSPHERE, martinHou, pengRobinsonStryjekVera, redlichKwongSoave, spanWagner } from "./gases.ts";
import { airfoilGrid } from "./grid.ts";
import { steadyFlow } from "./steady.ts";

const MACH = 0.95;
const REDUCED_PRESSURE = 0.92;
const REDUCED_DENSITY = 0.5263;

// The defaults are the nominal values of Merle and Cinnella's Table 1, in kelvin and atmospheres.
export const wall_pressure = defineModel({
  summary: "The pressure coefficient of D5 on a NACA 0012 at Mach 0.95, at shares `at` of the chord.",
  params: {
    gas: choice(["rks", "prsv", "mah", "sw"]),
    at: vector(),
    along: integer(),
    outward: integer(),
    acentric: number({ default: 0.6658 }),
    heat: number({ default: 76, above: 0 }),
    heat_exponent: number({ default: 0.5208 }),
    critical_temperature: number({ default: 617.4, above: 0 }),
    critical_pressure: number({ default: 10.2, above: 0 }),
  },
  returns: ({ at }) => array(at.length),
  run(args) {
    const ideal = { heat: args.heat, exponent: args.heat_exponent };
    const fluid = {
      criticalTemperature: args.critical_temperature,
      criticalPressure: args.critical_pressure * ATMOSPHERE,
      compressibility: 0.237,
      boilingPoint: 484.1,
    };
    const gas = {
      rks: redlichKwongSoave(args.acentric, ideal),
      prsv: pengRobinsonStryjekVera(args.acentric, ideal),
      mah: martinHou(fluid, ideal),
      sw: spanWagner,
    }[args.gas];
    const grid = airfoilGrid(args.along, args.outward);
    const flow = steadyFlow(grid, gas, freeStream(gas, MACH, REDUCED_PRESSURE, REDUCED_DENSITY));
    const coefficients = flow.wallPressureCoefficients();
    return args.at.map((x) => grid.atChord(coefficients, x));
  },
});
