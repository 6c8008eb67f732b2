// The code around a system's equations: its slope, the slope's derivative, and the solver that takes them.
import { derivativeBlocks } from "../../numerics/equations/system.js";
import { DORMAND_PRINCE } from "../../numerics/ode/dormand-prince.js";
import { zeros } from "../arrays.js";
import { bodyChange, Notes } from "../derive/forward.js";
import { has, Trait, variable, type ExprOf } from "../expr.js";
import { slice } from "../layout.js";
import { COURSE_LENGTH } from "../systems/evolve.js";
import { SOLVE_LENGTH } from "../systems/solve.js";
import { LARGEST_DENSE, outlineOf, type Structure } from "../systems/sparsity.js";
import { emit, emitBody } from "./emit.js";
import { cruiseInRegisters, stepInMemory } from "./explicit.js";
import { copyAll, memoryValue, numberValue, type Value, type Writer } from "./writer.js";

/** A slope shorter than this is written out at every stage; a longer one is called. */
const INLINED_CHARACTERS = 1500;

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

  const ownSize = n / derivativeBlocks(layout, n);
  const structure: Structure = {
    outline:
      ownSize > LARGEST_DENSE && !layout.ordering
        ? outlineOf(ownSize < n ? slice(body, 0, ownSize) : body)
        : [],
    size: ownSize,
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
  const arrays = { y, next, errors, slopes: DORMAND_PRINCE.stages.map(() => writer.array(n)) };
  const cruise =
    isSmall && lags.size === 0 && expr.method !== "stiff" && expr.method !== "bdf2"
      ? `,\ncruise(tolerance, limits) {\n${cruiseInRegisters(arrays, clock, n, (t, state, lines) => emitBody(expr.body, parameters(t, state), writer, lines)).join("\n")}\n}`
      : "";
  const attempt = `attempt() {\nconst t = ${clock}[0], h = ${clock}[1];\n${stepInMemory(arrays, n, slope).join("\n")}\n}${cruise}`;
  const explicit = `{ y: ${y}, next: ${next}, error: ${errors}, slopes: [${arrays.slopes.join(", ")}], clock: ${clock}, ${attempt} }`;
  const plan = writer.datum({
    method: expr.method,
    outputs: times.size,
    breaks: breaks.size,
    lags: lags.size,
  });
  return writer.declare("s", `new Integrator(${system}, ${explicit}, ${plan}, ${memory})`);
}
