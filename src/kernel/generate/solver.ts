import { DORMAND_PRINCE } from "../../numerics/ode/dormand-prince.js";
import { has, Trait, type ExprOf } from "../expr.js";
import { copyAll, forEach, memoryValue, numberCode, numberValue, type Value, type Writer } from "./writer.js";

/** Writes the statements for the slope at (t, y), and gives its parts. */
type SlopeCode = (t: Value, y: Value, lines: string[]) => Value[];

/** A slope shorter than this is written out at every stage; a longer one is called. */
const INLINED_CHARACTERS = 1500;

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

function stepInMemory({ y, next, errors, slopes }: Arrays, n: number, slope: string): string[] {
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

/** Each stage waits for the one before, so a small system gains most from never waiting for memory too. */
function stepInRegisters({ y, next, errors, slopes }: Arrays, n: number, slopeCode: SlopeCode): string[] {
  const each = (statement: (k: number) => string): string[] =>
    Array.from({ length: n }, (_, k) => statement(k));
  const sum = (weights: number[], k: number): string => weightedSum(weights, (s) => `k${s}_${k}`);
  const lines = each((k) => `const y0_${k} = ${y}[${k}], k0_${k} = ${slopes[0]}[${k}];`);
  for (let s = 1; s < stages.length; s++) {
    lines.push(...each((k) => `const y${s}_${k} = y0_${k} + (${sum(stages[s], k)});`));
    const state = { size: n, at: (k: string): string => `y${s}_${n === 1 ? 0 : k}` };
    const parts = slopeCode(numberValue(`(t + ${nodes[s]} * h)`), state, lines);
    const elements = parts.flatMap((part) => Array.from({ length: part.size }, (_, k) => part.at(String(k))));
    lines.push(...each((k) => `const k${s}_${k} = ${slopes[s]}[${k}] = ${elements[k]};`));
  }
  return [
    ...lines,
    ...each((k) => `${next}[${k}] = y${stages.length - 1}_${k}; ${errors}[${k}] = ${sum(error, k)};`),
  ];
}

/** Declares an integrator whose step is written out for this system, and gives its name. */
export function emitSolver(system: ExprOf<"evolve">, writer: Writer, slopeCode: SlopeCode): string {
  const [initial, times, breaks] = system.args;
  const n = initial.size;
  const [y, next, errors, clock] = [n, n, n, 2].map((length) => writer.array(length));
  const arrays = { y, next, errors, slopes: stages.map(() => writer.array(n)) };

  const body: string[] = [];
  copyAll(slopeCode(numberValue("t"), memoryValue("y", n), body), "out", "0", body);
  const slope = writer.declare("f", `(t, y, out) => {\n${body.join("\n")}\n}`);
  const isSmall = body.join().length < INLINED_CHARACTERS && system.layout.groups.every((size) => size === 1);
  const step =
    isSmall && !has(system.body, Trait.costly)
      ? stepInRegisters(arrays, n, slopeCode)
      : stepInMemory(arrays, n, slope);

  const attempt = `attempt() {\nconst t = ${clock}[0], h = ${clock}[1];\n${step.join("\n")}\n}`;
  const stepper = `{ y: ${y}, next: ${next}, error: ${errors}, slopes: [${arrays.slopes.join(", ")}], clock: ${clock}, slope: ${slope}, ${attempt} }`;
  return writer.declare(
    "s",
    `new Integrator(${stepper}, ${writer.datum(system.layout)}, ${times.size}, ${breaks.size})`,
  );
}
