// The code around a system's equations: its slope, the slope's derivative, and the explicit method's step.
import { DORMAND_PRINCE } from "../../numerics/ode/dormand-prince.js";
import { zeros } from "../arrays.js";
import { bodyChange, Notes } from "../derive/forward.js";
import { has, Trait, variable, type ExprOf } from "../expr.js";
import { COURSE_LENGTH } from "../systems/evolve.js";
import { SOLVE_LENGTH } from "../systems/solve.js";
import { LARGEST_DENSE, outlineOf, type Structure } from "../systems/sparsity.js";
import { emit, emitBody } from "./emit.js";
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

/** What the body's parameters are, given the code for t and y. */
type Parameters = (t: Value, y: Value) => Value[];

/** Declares a `System`, and gives its name and that of its slope. */
function emitSystem(
  expr: ExprOf<"evolve" | "solve">,
  parameters: Parameters,
  writer: Writer,
): { system: string; slope: string; isSmall: boolean } {
  const { body, layout, kind } = expr;
  const n = expr.args[0].size;
  const values = parameters(numberValue("t"), memoryValue("y", n));
  const captures = expr.args.slice(kind === "evolve" ? COURSE_LENGTH : SOLVE_LENGTH);
  const lines: string[] = [];
  copyAll(emitBody(body, values, writer, lines), "out", "0", lines);
  const slope = writer.declare("f", `(t, y, out) => {\n${lines.join("\n")}\n}`);

  const place = kind === "evolve" ? 1 : 0;
  const own = values.length - captures.length;
  const standIns = values.map((_, k) => variable(k === place ? [n] : k < own ? [] : captures[k - own].shape));
  const step = variable([n]);
  const bound = new Map([
    ...standIns.map(({ hash }, k) => [hash, values[k]] as const),
    [step.hash, memoryValue("step", n)],
  ]);
  const changeLines: string[] = [];
  const change =
    kind === "evolve" && expr.method === "explicit"
      ? undefined
      : bodyChange(
          body,
          standIns,
          standIns.map((_, k) => (k === place ? step : undefined)),
          new Notes(),
        );
  copyAll(
    emit(change ?? zeros([n]), {
      writer,
      bound: ({ hash }) => bound.get(hash)!,
      linesFor: () => changeLines,
    }),
    "out",
    "0",
    changeLines,
  );
  const derivative = `(t, y, step, out) => {\n${changeLines.join("\n")}\n}`;

  const structure: Structure = {
    outline: n > LARGEST_DENSE && !layout.ordering ? outlineOf(body) : [],
    size: n,
    variables: place,
    hasDiagonal: kind === "evolve",
  };
  const known = values.map((value) =>
    value.isFixed && structure.outline.length > 0 ? value.memory!.array : String(value.size),
  );
  const names = writer.datum(layout);
  const ordering = `() => ${names}.ordering ?? orderingOf(${writer.datum(structure)}, [${known.join(", ")}])`;
  const system = writer.declare(
    "s",
    `{ layout: ${names}, size: ${n}, slope: ${slope}, derivative: ${derivative}, ordering: ${ordering} }`,
  );
  return {
    system,
    slope,
    isSmall:
      lines.join().length < INLINED_CHARACTERS &&
      !layout.elements &&
      layout.variables.every(({ size }) => size === 1) &&
      !has(body, Trait.costly),
  };
}

/** Declares a solver, and gives its name. The captures must lie in memory, where its functions can see them. */
export function emitSolver(expr: ExprOf<"evolve" | "solve">, captures: Value[], writer: Writer): string {
  if (expr.kind === "solve")
    return writer.declare(
      "s",
      `new SteadySolver(${emitSystem(expr, (_, y) => [y, ...captures], writer).system})`,
    );
  const [initial, times, breaks, , lags] = expr.args;
  const n = initial.size;
  const memory = lags.size > 0 ? writer.declare("m", `new Memory(${n})`) : "undefined";
  const parameters: Parameters = (t, y) => [t, y, numberValue(memory), ...captures];
  const { system, slope, isSmall } = emitSystem(expr, parameters, writer);

  const [y, next, errors, clock] = [n, n, n, 2].map((length) => writer.array(length));
  const arrays = { y, next, errors, slopes: stages.map(() => writer.array(n)) };
  const step =
    isSmall && lags.size === 0
      ? stepInRegisters(arrays, n, (t, state, lines) =>
          emitBody(expr.body, parameters(t, state), writer, lines),
        )
      : stepInMemory(arrays, n, slope);
  const attempt = `attempt() {\nconst t = ${clock}[0], h = ${clock}[1];\n${step.join("\n")}\n}`;
  const explicit = `{ y: ${y}, next: ${next}, error: ${errors}, slopes: [${arrays.slopes.join(", ")}], clock: ${clock}, ${attempt} }`;
  const plan = writer.datum({
    method: expr.method,
    outputs: times.size,
    breaks: breaks.size,
    lags: lags.size,
  });
  return writer.declare("s", `new Integrator(${system}, ${explicit}, ${plan}, ${memory})`);
}
