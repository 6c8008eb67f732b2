// The code around a system's equations: its slope, the slope's derivative, its guards, and the solver that takes them.
import { derivativeBlocks } from "../../numerics/equations/system.js";
import { DORMAND_PRINCE } from "../../numerics/ode/dormand-prince.js";
import { zeros } from "../arrays.js";
import { forward, Notes } from "../derive/forward.js";
import { has, Trait, variable, type Expr, type ExprOf } from "../expr.js";
import { concat, slice } from "../layout.js";
import { openBody } from "../rewrite.js";
import { rangeOf, type Ranges } from "../systems/ranges.js";
import { LARGEST_DENSE, outlineOf, type Structure } from "../systems/sparsity.js";
import { guarded, MOST_GUARDS, type GuardedSystem } from "../systems/switches.js";
import { emit } from "./emit.js";
import { cruiseInRegisters, stepInMemory } from "./explicit.js";
import { copyAll, memoryValue, numberValue, type Value, type Writer } from "./writer.js";

/** A slope shorter than this is written out at every stage; a longer one is called. */
const INLINED_CHARACTERS = 1500;

type Binding = readonly [Expr, Value];

/** Writes functions of a system's time and variables, which see its captures. */
class SystemWriter {
  readonly size: number;
  readonly time = variable();
  readonly states: Expr;
  /** The open variables that stand for the captures. */
  readonly captures: Expr[];
  /** The array that holds the least and the greatest time that the equations may see. */
  window?: string;
  private readonly constants: Binding[];

  constructor(
    private readonly system: ExprOf<"evolve" | "solve">,
    private readonly values: Value[],
    readonly writer: Writer,
  ) {
    this.size = system.args[0].size;
    this.states = variable([this.size]);
    this.captures = system.args.slice(system.args.length - values.length).map(({ shape }) => variable(shape));
    this.constants = this.captures.map((capture, k) => [capture, values[k]]);
  }

  bind(open: Expr, value: Value): void {
    this.constants.push([open, value]);
  }

  /** The statements for a formula at the time t and the variables y. */
  statements(expr: Expr, t: Value, y: Value, lines: string[], others: Binding[] = []): Value[] {
    const bindings: Binding[] = [
      [this.time, this.seen(t, lines)],
      [this.states, y],
      ...this.constants,
      ...others,
    ];
    const bound = new Map(bindings.map(([{ hash }, value]) => [hash, value]));
    return emit(expr, { writer: this.writer, bound: ({ hash }) => bound.get(hash)!, linesFor: () => lines });
  }

  /** The time, held within the window. */
  seen(t: Value, lines: string[]): Value {
    const { window } = this;
    if (!window) return t;
    const [given, name] = [t.at("0"), this.writer.name("v")];
    lines.push(
      `const ${name} = ${given} < ${window}[0] ? ${window}[0] : ${given} > ${window}[1] ? ${window}[1] : ${given};`,
    );
    return numberValue(name);
  }

  /** A function of t, y and further parameters, which writes the formula to `out`. */
  function(expr: Expr, parameters: string[] = [], others: Binding[] = [], lines: string[] = []): string {
    const parts = this.statements(expr, numberValue("t"), memoryValue("y", this.size), lines, others);
    copyAll(parts, "out", "0", lines);
    return `(${["t", "y", ...parameters, "out"].join(", ")}) => {\n${lines.join("\n")}\n}`;
  }

  /** Declares a `System`, given the name of its slope's function. */
  declareSystem(slopes: Expr, slope: string): string {
    const { system, size, writer } = this;
    const step = variable([size]);
    const isExplicit = system.kind === "evolve" && system.method === "explicit";
    const change = isExplicit ? undefined : forward(slopes, [[this.states, step]], new Notes());
    const derivative = this.function(change ?? zeros([size]), ["step"], [[step, memoryValue("step", size)]]);
    const layout = writer.datum(system.layout);
    const ordering = `() => ${layout}.ordering ?? ${this.ordering()}`;
    return writer.declare(
      "s",
      `{ layout: ${layout}, size: ${size}, slope: ${slope}, derivative: ${derivative}, ordering: ${ordering} }`,
    );
  }

  private ordering(): string {
    const { size } = this;
    const { body, layout, kind } = this.system;
    const ownSize = size / derivativeBlocks(layout, size);
    const isSparse = ownSize > LARGEST_DENSE && !layout.ordering;
    const structure: Structure = {
      outline: isSparse ? outlineOf(ownSize < size ? slice(body, 0, ownSize) : body) : [],
      size: ownSize,
      variables: kind === "evolve" ? 1 : 0,
      hasDiagonal: kind === "evolve",
    };
    const captures = this.values.map((value) =>
      value.isFixed && isSparse ? value.memory!.array : value.size,
    );
    const parameters = [...(kind === "evolve" ? [1, size, 1] : [size]), ...captures];
    return `orderingOf(${this.writer.datum(structure)}, [${parameters.join(", ")}])`;
  }
}

/** The code of a `GuardFunctions`. */
function guardFunctions(code: SystemWriter, { guards, groups }: GuardedSystem, modes: string): string {
  const { time, states, size, writer } = code;
  const [pace, direction] = [variable(), variable([size])];
  const seeds = [[time, pace] as const, [states, direction] as const];
  const canSlide = groups.some((group) => group.role === "jump" && group.canSlide);
  const rates = code.function(
    (canSlide && forward(guards, seeds, new Notes())) || zeros(guards.shape),
    ["pace", "direction"],
    [
      [pace, numberValue("pace")],
      [direction, memoryValue("direction", size)],
    ],
  );

  const [latest, highest] = [variable(), variable([size])];
  const ranges: Ranges = new Map([
    [time.hash, [time, latest]],
    [states.hash, [states, highest]],
  ]);
  const lines: string[] = [];
  const bounds = code.function(
    concat(rangeOf(guards, ranges)),
    ["latest", "highest"],
    [
      [latest, code.seen(numberValue("latest"), lines)],
      [highest, memoryValue("highest", size)],
    ],
    lines,
  );
  const values = code.function(guards);
  return `{ groups: ${writer.datum(groups)}, modes: ${modes}, values: ${values}, rates: ${rates}, bounds: ${bounds} }`;
}

function emitSteadySolver(system: ExprOf<"solve">, captures: Value[], writer: Writer): string {
  const code = new SystemWriter(system, captures, writer);
  const residuals = openBody(system.body, [code.states, ...code.captures]);
  const slope = writer.declare("f", code.function(residuals));
  return writer.declare("s", `new SteadySolver(${code.declareSystem(residuals, slope)})`);
}

function emitIntegrator(system: ExprOf<"evolve">, captures: Value[], writer: Writer): string {
  const { body, layout, method } = system;
  const [, times, breaks, , lags] = system.args;
  const code = new SystemWriter(system, captures, writer);
  const { time, states, size } = code;
  const [memory, modes] = [variable(), variable([MOST_GUARDS])];
  const written = openBody(body, [time, states, memory, ...code.captures]);
  // A Galerkin system has a switch at each of its nodes, and plain runs measure its error.
  const found = guarded({ slopes: written, time, states, memory, modes }, !layout.isGalerkin);
  const { slopes, guards } = found;

  const window = writer.array(2);
  if (breaks.size + lags.size > 0) code.window = window;
  const past = lags.size > 0 ? writer.declare("m", `new Memory(${size})`) : "undefined";
  code.bind(memory, numberValue(past));
  const modeArray = writer.array(guards.size);
  code.bind(modes, memoryValue(modeArray, MOST_GUARDS));

  const slopeCode = code.function(slopes);
  const plainSlope = writer.declare("f", slopeCode);
  const plain = code.declareSystem(slopes, plainSlope);
  const switched =
    guards.size > 0 &&
    writer.declare("s", `new SwitchedSystem(${plain}, ${guardFunctions(code, found, modeArray)})`);

  const [y, next, errors, clock] = [size, size, size, 2].map((length) => writer.array(length));
  const arrays = { y, next, errors, slopes: DORMAND_PRINCE.stages.map(() => writer.array(size)) };
  const step = stepInMemory(arrays, size, switched ? `${switched}.slope` : plainSlope);
  const methods = [`attempt() {\nconst t = ${clock}[0], h = ${clock}[1];\n${step.join("\n")}\n}`];
  const isSmall =
    slopeCode.length < INLINED_CHARACTERS &&
    !layout.elements &&
    layout.variables.every((own) => own.size === 1) &&
    !has(body, Trait.costly);
  if (isSmall && lags.size === 0 && method !== "stiff" && method !== "bdf2") {
    const inlined = (t: Value, state: Value, lines: string[]): Value[] =>
      code.statements(slopes, t, state, lines);
    const cruise = cruiseInRegisters(
      arrays,
      clock,
      size,
      inlined,
      switched ? `${switched}.guards` : undefined,
    );
    methods.push(`cruise(tolerance, limits) {\n${cruise.join("\n")}\n}`);
  }
  const fields = `y: ${y}, next: ${next}, error: ${errors}, slopes: [${arrays.slopes.join(", ")}], clock: ${clock}, window: ${window}`;
  const stages = `{ ${fields}, ${methods.join(",\n")} }`;
  const plan = writer.datum({ method, outputs: times.size, breaks: breaks.size, lags: lags.size });
  return writer.declare("s", `new Integrator(${switched || plain}, ${stages}, ${plan}, solverLog, ${past})`);
}

/** Declares a solver, and gives its name. The captures must lie in memory, where its functions can see them. */
export function emitSolver(system: ExprOf<"evolve" | "solve">, captures: Value[], writer: Writer): string {
  return system.kind === "solve"
    ? emitSteadySolver(system, captures, writer)
    : emitIntegrator(system, captures, writer);
}
