import { isVectorised, type VectorisedName } from "../../numerics/simd/vectorised.js";
import { literal, postOrder, type Expr, type ExprOf, type Reduction } from "../expr.js";
import { MOST_ROWS } from "../kernel.js";
import { isSlow, primitiveCode, repeatsArgument } from "../primitives.js";
import { COURSE_LENGTH } from "../systems/evolve.js";
import { SOLVE_LENGTH } from "../systems/solve.js";
import { emitSolver } from "./solver.js";
import {
  copyAll,
  forEach,
  memoryValue,
  numberCode,
  numberValue,
  plus,
  type Value,
  type Writer,
} from "./writer.js";

export interface Region {
  writer: Writer;
  /** The value of a leaf or a parameter. */
  bound(expr: Expr): Value;
  /** Where a node's statements go. */
  linesFor(expr: Expr): string[];
  /** The numbers that are computed for all rows in a loop of their own, and how. */
  columns?: { nodes: Set<string>; store(code: string, through?: VectorisedName): Value };
}

/** The function, if it is best applied to all of the node's elements or rows at once. */
function vectorFunction(expr: Expr, { columns }: Region): VectorisedName | undefined {
  const length = columns?.nodes.has(expr.hash) ? MOST_ROWS : expr.size;
  return expr.kind === "map" && isVectorised(expr.primitive, length) ? expr.primitive : undefined;
}

/** Deeper nesting gains nothing, and would at last overflow JavaScript's parser. */
const DEEPEST_FUSION = 12;

/**
 * The element-wise nodes that are written inside their only reader. So `a * x + b` over vectors is one
 * loop with no array in between, and an `if` computes only the formula that it picks.
 */
function fusedNodes(order: Expr[], root: Expr, region: Region): Set<string> {
  const readers = new Map<string, { reader: Expr; index: number } | "many">();
  for (const reader of order) {
    reader.args.forEach(({ hash }, index) =>
      readers.set(hash, readers.has(hash) ? "many" : { reader, index }),
    );
  }
  const depths = new Map<string, number>(
    root.kind === "map" && !vectorFunction(root, region) ? [[root.hash, 0]] : [],
  );
  const branches = new Set<string>();
  for (const expr of order.toReversed()) {
    const use = readers.get(expr.hash);
    if (
      expr.kind !== "map" ||
      !use ||
      use === "many" ||
      region.linesFor(expr) !== region.linesFor(use.reader)
    )
      continue;
    const { reader, index } = use;
    const readsOnce =
      reader.kind === "map"
        ? reader.size === expr.size && !repeatsArgument(reader.primitive, index)
        : reader.kind === "concat";
    const depth = (depths.get(reader.hash) ?? 0) + 1;
    if (!readsOnce || depth > DEEPEST_FUSION) continue;
    const isBranch = branches.has(reader.hash) || (reader.kind === "map" && reader.primitive === "select");
    if (isBranch) branches.add(expr.hash);
    const isApart = region.columns?.nodes.has(expr.hash)
      ? isSlow(expr.primitive)
      : vectorFunction(expr, region);
    if (isBranch || !isApart) depths.set(expr.hash, depth);
  }
  return new Set(depths.keys());
}

/** Writes the statements that compute `root`. The caller reads each element of the value once. */
export function emit(root: Expr, region: Region): Value[] {
  const order = postOrder([root]);
  const fused = fusedNodes(order, root, region);
  const values = new Map<string, Value>();
  const valueOf = (expr: Expr): Value => values.get(expr.hash)!;
  // The parts of a concatenated result go straight to their places.
  const parts = root.kind === "concat" ? root.args : [root];
  for (const expr of root.kind === "concat" ? order.slice(0, -1) : order) {
    const args = expr.args.map(valueOf);
    let value = emitNode(expr, args, region);
    if (expr.kind === "map" && !fused.has(expr.hash)) {
      const through = vectorFunction(expr, region);
      if (through) value = args[0];
      value = region.columns?.nodes.has(expr.hash)
        ? region.columns.store(value.at("0"), through)
        : store(value, region.writer, region.linesFor(expr), through);
    }
    const isBound = ["leaf", "variable", "parameter"].includes(expr.kind);
    values.set(expr.hash, isBound ? value : { ...value, isFixed: args.every(({ isFixed }) => isFixed) });
  }
  return parts.map(valueOf);
}

/** Writes a closed body, whose parameters have the given values. */
export function emitBody(body: Expr, parameters: Value[], writer: Writer, lines: string[]): Value[] {
  return emit(body, {
    writer,
    bound: (expr) => parameters[(expr as ExprOf<"parameter">).index],
    linesFor: () => lines,
  });
}

function store(value: Value, writer: Writer, lines: string[], through?: VectorisedName): Value {
  if (through) {
    const array = writer.array(value.size);
    copyAll([value], array, "0", lines);
    lines.push(`${writer.declare("f", `vectorised("${through}", ${value.size})`)}(${array}, ${value.size});`);
    return memoryValue(array, value.size);
  }
  if (value.size !== 1) return memoryValue(writer.whole(value, lines), value.size);
  const name = writer.name("v");
  lines.push(`const ${name} = ${value.at("0")};`);
  return numberValue(name);
}

function emitNode(expr: Expr, args: Value[], region: Region): Value {
  const { writer } = region;
  const { size } = expr;
  const lines = region.linesFor(expr);
  switch (expr.kind) {
    case "constant":
      return size === 1 ? numberValue(numberCode(expr.data[0])) : memoryValue(writer.array(expr.data), size);
    case "leaf":
    case "variable":
    case "parameter":
      return region.bound(expr);
    case "map":
      return {
        size,
        at: (index) =>
          primitiveCode(
            expr.primitive,
            args.map((arg) => arg.at(index)),
          ),
      };
    case "view": {
      const { memory } = args[0];
      if (!memory) return numberValue(args[0].at(args[1].at("0")));
      const start =
        literal(expr.args[1]) === undefined
          ? store(numberValue(`${args[1].at("0")} | 0`), writer, lines)
          : args[1];
      return memoryValue(memory.array, size, plus(memory.offset, start.at("0")));
    }
    case "concat": {
      const array = writer.array(size);
      copyAll(args, array, "0", lines);
      return memoryValue(array, size);
    }
    case "loop":
      return emitLoop(expr, args, writer, lines);
    case "root":
      return emitRoot(expr, args, writer, lines);
    case "routine": {
      const routine = writer.declare("f", `routines.${expr.name}(${writer.datum(expr.settings)})`);
      return emitCall(routine, args, size, writer, lines);
    }
    case "external":
      return emitCall(
        writer.declare("f", `externals[${writer.externals.push(expr.call) - 1}]`),
        args,
        size,
        writer,
        lines,
      );
    case "recall": {
      const out = writer.array(size);
      const [memory, ...rest] = args.map((arg) => arg.at("0"));
      lines.push(`${memory}.read(${out}, ${rest.join(", ")});`);
      return memoryValue(out, size);
    }
    case "evolve":
    case "solve": {
      const own = expr.kind === "evolve" ? COURSE_LENGTH : SOLVE_LENGTH;
      const captures = args
        .slice(own)
        .map((value) => ({ ...memoryValue(writer.whole(value, lines), value.size), isFixed: value.isFixed }));
      return emitCall(`${emitSolver(expr, captures, writer)}.solve`, args.slice(0, own), size, writer, lines);
    }
  }
}

function emitCall(routine: string, args: Value[], size: number, writer: Writer, lines: string[]): Value {
  const out = writer.array(size);
  const arrays = args.map((arg) => writer.whole(arg, lines));
  const reason = writer.name("v");
  lines.push(
    `const ${reason} = ${routine}(${[out, ...arrays].join(", ")});`,
    `if (${reason} !== undefined) solverLog.fail(${out}, ${reason});`,
  );
  return memoryValue(out, size);
}

/** The search asks for the body's values at trial points until it is done. */
function emitRoot(
  { body, size }: ExprOf<"root">,
  [lower, upper, ...captures]: Value[],
  writer: Writer,
  lines: string[],
): Value {
  const [trial, answers] = [writer.array(body.size), writer.array(body.size)];
  const search = writer.declare("s", `new RisingRoots(${trial})`);
  const inner: string[] = [];
  copyAll(emitBody(body, [memoryValue(trial, body.size), ...captures], writer, inner), answers, "0", inner);
  const ends = [lower, upper].map((end) => writer.whole(end, lines));
  lines.push(
    `${search}.begin(${ends.join(", ")});`,
    "do {",
    inner.join("\n"),
    `} while (${search}.tell(${answers}));`,
  );
  return memoryValue(trial, size);
}

const NEUTRAL: Record<Reduction, number> = { add: 0, multiply: 1, min: Infinity, max: -Infinity };

function emitLoop(
  { count, body, reduction, size }: ExprOf<"loop">,
  captures: Value[],
  writer: Writer,
  lines: string[],
): Value {
  const index = writer.name("i");
  const inner: string[] = [];
  const parts = emitBody(body, [numberValue(index), ...captures], writer, inner);
  let result: Value;
  if (!reduction) {
    result = memoryValue(writer.array(size), size);
    copyAll(parts, result.memory!.array, body.size === 1 ? index : `${index} * ${body.size}`, inner);
  } else {
    const neutral = numberCode(NEUTRAL[reduction]);
    result = size === 1 ? numberValue(writer.name("v")) : memoryValue(writer.array(size), size);
    lines.push(
      size === 1 ? `let ${result.at("0")} = ${neutral};` : `${result.memory!.array}.fill(${neutral});`,
    );
    let filled = 0;
    for (const part of parts) {
      const total = (k: string): string => result.at(plus(String(filled), k));
      inner.push(
        forEach(part.size, (k) => `${total(k)} = ${primitiveCode(reduction, [total(k), part.at(k)])};`),
      );
      filled += part.size;
    }
  }
  lines.push(`for (let ${index} = 0; ${index} < ${count}; ${index}++) {`, inner.join("\n"), "}");
  return result;
}
