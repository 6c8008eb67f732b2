// Equations of state in reduced variables: pressure, density and temperature are 1 at the critical point, and an
// energy is in units of the critical pressure times the critical volume.

export class State {
  pressure = NaN;
  energy = NaN;
  heatCapacity = NaN;
  pressureByTemperature = NaN;
  pressureByDensity = NaN;
}

/** It fills in a state that the caller owns, because it runs in the solver's innermost loop. */
export type Gas = (density: number, temperature: number, state: State) => void;

/** The dilute gas has cv / R = `heat` T^`exponent`. */
export interface IdealHeat {
  heat: number;
  exponent: number;
}

export function soundSpeed(density: number, temperature: number, state: State): number {
  const thermal = (temperature * (state.pressureByTemperature / density) ** 2) / state.heatCapacity;
  return Math.sqrt(state.pressureByDensity + thermal);
}

/** p = r T / (v - b) - a α(T) / ((v + upper b) (v + lower b)), with Soave's α of slope m. */
function cubic(
  form: { attraction: number; covolume: number; upper: number; lower: number; compressibility: number },
  m: number,
  { heat, exponent }: IdealHeat,
): Gas {
  const r = 1 / form.compressibility;
  const [a, b] = [form.attraction * r * r, form.covolume * r];
  const [upper, lower] = [form.upper * b, form.lower * b];
  return (density, temperature, state) => {
    const v = 1 / density;
    const root = Math.sqrt(temperature);
    const rootAlpha = 1 + m * (1 - root);
    const repulsion = r / (v - b);
    const attraction = a / ((v + upper) * (v + lower));
    const cohesion = (a * (1 + m) * Math.log((v + upper) / (v + lower))) / (upper - lower);
    const ideal = r * heat * Math.exp(exponent * Math.log(temperature));
    const pull = attraction * rootAlpha * rootAlpha;
    state.pressure = repulsion * temperature - pull;
    state.energy = (ideal * temperature) / (exponent + 1) - cohesion * rootAlpha;
    state.heatCapacity = ideal + (cohesion * m) / (2 * root);
    state.pressureByTemperature = repulsion + (attraction * m * rootAlpha) / root;
    state.pressureByDensity =
      v * v * ((repulsion * repulsion * temperature) / r - (pull * attraction * (2 * v + upper + lower)) / a);
  };
}

/** Merle and Cinnella's (5), less its misprinted √T. Their Zc puts p = 1 at v = T = 1. */
export function redlichKwongSoave(acentric: number, ideal: IdealHeat): Gas {
  const form = { attraction: 0.42747, covolume: 0.08664, upper: 1, lower: 0, compressibility: 0.34666 };
  return cubic(form, 0.48 + 1.57 * acentric - 0.176 * acentric ** 2, ideal);
}

/** Their (9) and (10). */
export function pengRobinsonStryjekVera(acentric: number, ideal: IdealHeat): Gas {
  const [upper, lower] = [1 + Math.SQRT2, 1 - Math.SQRT2];
  const form = { attraction: 0.457235, covolume: 0.077796, upper, lower, compressibility: 0.31116 };
  const m = 0.378893 + 1.4897153 * acentric - 0.17131848 * acentric ** 2 + 0.0196554 * acentric ** 3;
  return cubic(form, m, ideal);
}

export const ATMOSPHERE = 101325;
const DECAY = 5.475;

/** In kelvin and pascal. */
export interface Fluid {
  criticalTemperature: number;
  criticalPressure: number;
  compressibility: number;
  boilingPoint: number;
}

/** Riedel's slope of the vapour-pressure curve at the critical point. */
function riedelSlope({ criticalTemperature, criticalPressure, boilingPoint }: Fluid): number {
  const t = boilingPoint / criticalTemperature;
  const xi = -35 + 36 / t + 42 * Math.log(t) - t ** 6;
  return (0.315 * xi - Math.log(ATMOSPHERE / criticalPressure)) / (0.0838 * xi - Math.log(t));
}

/** Term i of the pressure is (A + B T + C exp(-5.475 T)) / (v - b)^i; `terms` holds A, B and C for i = 2 to 5. */
export function martinHouCoefficients(fluid: Fluid): { b: number; terms: number[][] } {
  const { criticalTemperature: kelvin, compressibility: z } = fluid;
  const r = 1 / z;
  const w = (20.533 - 31.883 * z) / 15;
  const b = 1 - w;
  const boyle = 9.654921 / kelvin + 2.505308 - 6.492324e-4 * kelvin;
  const prime = 0.9869 - 0.6751 * z;
  const [atCritical, atBoyle, atPrime] = [1, boyle, prime].map((t) => Math.exp(-DECAY * t));
  const f2 = 9 * w ** 2 - 3.8 * r * w;
  const f3 = -17 * w ** 3 + 5.4 * r * w ** 2;
  const f4 = 12 * w ** 4 - 3.4 * r * w ** 3;
  const f5 = -3 * w ** 5 + 0.8 * r * w ** 4;
  const c2 =
    ((f2 + b * r * prime + (r * prime) ** 2 * (1 - z)) * (boyle - 1) - (f2 + b * r * boyle) * (prime - 1)) /
    ((atCritical - atPrime) * (boyle - 1) - (atCritical - atBoyle) * (prime - 1));
  const b2 = (-f2 - b * r * boyle + c2 * (atCritical - atBoyle)) / (boyle - 1);
  const c3 = (c2 * (w ** 3 - (0.5 - b) ** 3)) / ((0.5 - b) ** 2 - w ** 2);
  const c5 = -c2 * w ** 3 - c3 * w ** 2;
  const b5 = f5 - c5 * atCritical;
  const b3 = riedelSlope(fluid) * w ** 3 - r * w ** 2 - b2 * w - b5 / w ** 2;
  const terms = [
    [f2 - b2 - c2 * atCritical, b2, c2],
    [f3 - b3 - c3 * atCritical, b3, c3],
    [f4, 0, 0],
    [0, b5, c5],
  ];
  return { b, terms };
}

export function martinHou(fluid: Fluid, { heat, exponent }: IdealHeat): Gas {
  const r = 1 / fluid.compressibility;
  const { b, terms } = martinHouCoefficients(fluid);
  const table = Float64Array.from(terms.flat());
  return (density, temperature, state) => {
    const inverse = density / (1 - b * density);
    const decay = Math.exp(-DECAY * temperature);
    const ideal = r * heat * Math.exp(exponent * Math.log(temperature));
    state.pressure = r * temperature * inverse;
    state.energy = (ideal * temperature) / (exponent + 1);
    state.heatCapacity = ideal;
    state.pressureByTemperature = r * inverse;
    let stiffness = state.pressure;
    for (let i = 2, at = 0, power = inverse; i <= 5; i++, at += 3) {
      const decaying = table[at + 2] * decay;
      const term = table[at] + table[at + 1] * temperature + decaying;
      const slope = table[at + 1] - DECAY * decaying;
      const integral = power / (i - 1);
      power *= inverse;
      state.pressure += term * power;
      state.energy += (term - temperature * slope) * integral;
      state.heatCapacity -= temperature * DECAY * DECAY * decaying * integral;
      state.pressureByTemperature += slope * power;
      stiffness += i * term * power;
    }
    state.pressureByDensity = (stiffness * inverse) / (density * density);
  };
}

/** The critical point of the Span-Wagner fit for D5, in K, Pa and mol/m³. */
export const D5 = { temperature: 619.23462341, pressure: 1161460, density: 789.09027, gasConstant: 8.314472 };

/** Colonna and others (2006), as CoolProp tabulates them: n, d, t and l of each term n δ^d τ^t exp(-δ^l). */
const HELMHOLTZ_TERMS = [
  [1.40844725, 1, 0.25, 0],
  [-2.29248044, 1, 1.125, 0],
  [0.42851607, 1, 1.5, 0],
  [-0.73506382, 2, 1.375, 0],
  [0.16103808, 3, 0.25, 0],
  [0.00029643278, 7, 0.875, 0],
  [0.82412481, 2, 0.625, 1],
  [0.15214274, 5, 1.75, 1],
  [-0.6849589, 1, 3.625, 2],
  [-0.055703624, 4, 3.625, 2],
  [0.013055391, 3, 14.5, 3],
  [-0.031853761, 4, 12, 3],
].map(([n, d, t, l]) => ({ n, d, t, l }));

/** The dilute gas's cv / R = cp / R - 1, by powers of the reduced temperature. */
const IDEAL_HEAT = [-4.19725991019033 - 1, 0.223886736283434, -1.68790032608204e-4, 6.01361096651718e-8].map(
  (coefficient, power) => coefficient * D5.temperature ** power,
);

export function spanWagner(density: number, temperature: number, state: State): void {
  const r = (D5.density * D5.gasConstant * D5.temperature) / D5.pressure;
  const [logDensity, logTemperature] = [Math.log(density), Math.log(temperature)];
  let [compressibility, byTemperature, byDensity, energy, heat] = [1, 1, 1, 0, 0];
  for (let i = 0, power = 1; i < IDEAL_HEAT.length; i++, power *= temperature) {
    energy += (IDEAL_HEAT[i] * power) / (i + 1);
    heat += IDEAL_HEAT[i] * power;
  }
  for (const { n, d, t, l } of HELMHOLTZ_TERMS) {
    const damping = l > 0 ? Math.exp(l * logDensity) : 0;
    const term = n * Math.exp(d * logDensity - t * logTemperature - damping);
    const order = d - l * damping;
    compressibility += term * order;
    byTemperature += term * order * (1 - t);
    byDensity += term * (order * (order + 1) - l * l * damping);
    energy += term * t;
    heat -= term * t * (t - 1);
  }
  state.pressure = r * density * temperature * compressibility;
  state.energy = r * temperature * energy;
  state.heatCapacity = r * heat;
  state.pressureByTemperature = r * density * byTemperature;
  state.pressureByDensity = r * temperature * byDensity;
}
