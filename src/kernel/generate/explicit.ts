// The explicit method's steps, written out for one system.
import { DORMAND_PRINCE, SAFETY } from "../../numerics/ode/dormand-prince.js";
import { forEach, numberCode, numberValue, type Value } from "./writer.js";

/** Writes the statements for the slope at (t, y), and gives its parts. */
type SlopeCode = (t: Value, y: Value, lines: string[]) => Value[];

const { nodes, stages, error } = DORMAND_PRINCE;

/** The names of the stepper's arrays. */
interface Arrays {
  y: string;
  next: string;
  errors: string;
  slopes: string[];
}

function weightedSum(weights: number[], slope: (stage: number) => string): string {
  return weights
    .flatMap((weight, s) => (weight === 0 ? [] : [`h * ${numberCode(weight)} * ${slope(s)}`]))
    .join(" + ");
}

export function stepInMemory({ y, next, errors, slopes }: Arrays, n: number, slope: string): string[] {
  const sum = (weights: number[], k: string): string => weightedSum(weights, (s) => `${slopes[s]}[${k}]`);
  return [
    ...stages
      .slice(1)
      .flatMap((weights, s) => [
        forEach(n, (k) => `${next}[${k}] = ${y}[${k}] + (${sum(weights, k)});`),
        `${slope}(t + ${nodes[s + 1]} * h, ${next}, ${slopes[s + 1]});`,
      ]),
    forEach(n, (k) => `${errors}[${k}] = ${sum(error, k)};`),
  ];
}

function each(n: number, statement: (k: number) => string): string[] {
  return Array.from({ length: n }, (_, k) => statement(k));
}

const LAST = stages.length - 1;

/** Each stage waits for the one before, so a small system gains most from never waiting for memory too. */
function stagesInRegisters(n: number, slopeCode: SlopeCode): string[] {
  const sum = (weights: number[], k: number): string => weightedSum(weights, (s) => `k${s}_${k}`);
  const lines: string[] = [];
  for (let s = 1; s <= LAST; s++) {
    // Within the step, the newest slope is added last, so that the rest need not wait for it.
    const [older, newest] = [0, 1].map((part) =>
      stages[s].map((weight, r) => (Number(r === s - 1) === part ? weight : 0)),
    );
    const stage = (k: number): string =>
      s > 1 && s < LAST ? `(${sum(older, k)}) + ${sum(newest, k)}` : `(${sum(stages[s], k)})`;
    lines.push(...each(n, (k) => `const y${s}_${k} = y0_${k} + ${stage(k)};`));
    const state = { size: n, at: (k: string): string => `y${s}_${n === 1 ? 0 : k}` };
    const parts = slopeCode(numberValue(`(origin + (t + ${nodes[s]} * h))`), state, lines);
    const elements = parts.flatMap((part) => each(part.size, (k) => part.at(String(k))));
    lines.push(...each(n, (k) => `const k${s}_${k} = ${elements[k]};`));
  }
  return [...lines, ...each(n, (k) => `const e_${k} = ${sum(error, k)};`)];
}

/** Leaves the step to the integrator unless the guards stay clear. A cubic strays from its chord by less than `stray`. */
function guardCheck(n: number, guards: string): string[] {
  const box = (k: number): string => {
    const [from, to] = [`y0_${k}`, `y${LAST}_${k}`];
    return [
      `const rise_${k} = ${to} - ${from};`,
      `const stray_${k} = 0.25 * (abs(h * k0_${k} - rise_${k}) + abs(h * k${LAST}_${k} - rise_${k}));`,
      `lowest[${k}] = (rise_${k} > 0 ? ${from} : ${to}) - stray_${k};`,
      `highest[${k}] = (rise_${k} > 0 ? ${to} : ${from}) + stray_${k};`,
    ].join(" ");
  };
  return [
    `const { lowest, highest, period } = ${guards};`,
    ...each(n, box),
    "period[0] = origin + t; period[1] = origin + t + h;",
    `if (!${guards}.areClear()) break;`,
  ];
}

/** The body of `Stages.cruise`. */
export function cruiseInRegisters(
  { y, slopes }: Arrays,
  clock: string,
  n: number,
  slopeCode: SlopeCode,
  guards?: string,
): string[] {
  return [
    "const { absolute, peak, faint, rtol } = tolerance;",
    `const horizon = limits[0], longest = limits[1], shortest = limits[2], most = limits[3], origin = limits[4];`,
    `let t = ${clock}[0], h = ${clock}[1], growth = 10, steps = 0;`,
    ...each(n, (k) => `let y0_${k} = ${y}[${k}], k0_${k} = ${slopes[0]}[${k}];`),
    ...each(n, (k) => `const faint_${k} = faint[${k}];`),
    "for (; steps < most; steps++) {",
    "if (h > longest) h = longest;",
    "if (!(t + 1.001 * h < horizon && h > shortest)) break;",
    ...stagesInRegisters(n, slopeCode),
    ...each(n, (k) => `const size_${k} = abs(y${LAST}_${k});`),
    ...each(
      n,
      (k) =>
        `const room_${k} = (absolute[${k}] + rtol * max(abs(y0_${k}), size_${k})) / abs(e_${k}) + 0 * size_${k};`,
    ),
    `const room = min(${each(n, (k) => `room_${k}`).join(", ")});`,
    `const factor = ${SAFETY} * sqrt(sqrt(room));`,
    "if (!(factor > 0.2)) break;",
    "if (room < 1) { h *= factor; growth = 1; continue; }",
    ...(guards ? guardCheck(n, guards) : []),
    "t += h; h *= factor < growth ? factor : growth; growth = 10;",
    ...each(
      n,
      (k) =>
        `y0_${k} = y${LAST}_${k}; k0_${k} = k${LAST}_${k}; if (size_${k} > peak[${k}]) peak[${k}] = size_${k};`,
    ),
    `if (${each(n, (k) => `(size_${k} < faint_${k} && size_${k} > 0)`).join(" || ")}) break;`,
    "}",
    `${clock}[0] = t; ${clock}[1] = h;`,
    ...each(n, (k) => `${y}[${k}] = y0_${k}; ${slopes[0]}[${k}] = k0_${k};`),
    "return steps;",
  ];
}
