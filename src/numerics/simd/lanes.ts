// Runs a formula of single numbers on many rows, two at a time, with the bits of its JavaScript.
import {
  abs,
  add,
  and,
  assemble,
  atMost,
  ceil,
  div,
  equal,
  firsts,
  floor,
  less,
  load,
  max,
  min,
  mul,
  or,
  select,
  spread,
  sqrt,
  sub,
  xor,
  type Code,
  type Routine,
} from "./assembler.js";
import { scratch, SCRATCH } from "./scratch.js";
import { FEWEST_VECTORISED, simdFunction, WORTH_ASSEMBLING, type VectorisedName } from "./vectorised.js";

const unlessNaN = (a: Code, b: Code, mask: Code): Code =>
  select(and(equal(a, a), equal(b, b)), and(mask, 1), NaN);
const times = (a: Code, b: Code): Code => select(or(equal(a, 0), equal(b, 0)), 0, mul(a, b));

/** The twins of the kernel's quick primitives. */
export const LANE_OPERATIONS = {
  ...{ add, subtract: sub, multiply: mul, divide: div, sqrt, abs, floor, ceil, min, max, times },
  negate: (a) => xor(a, -0),
  less: (a, b) => unlessNaN(a, b, less(a, b)),
  atMost: (a, b) => unlessNaN(a, b, atMost(a, b)),
  equal: (a, b) => unlessNaN(a, b, equal(a, b)),
  and: times,
  or: (a, b) => select(or(equal(a, 1), equal(b, 1)), 1, add(a, b)),
  not: (a) => sub(1, a),
  select: (a, b, c) => select(equal(a, 1), b, select(equal(a, 0), c, NaN)),
  isFinite: (a) => and(equal(sub(a, a), 0), 1),
  isMissing: (a) => select(equal(a, a), 0, 1),
} satisfies Record<string, (...args: Code[]) => Code>;

/** Arguments are the numbers of earlier nodes. */
export type LaneNode =
  | { kind: "constant"; index: number }
  | { kind: "coordinate"; table: number; index: number }
  | { kind: "quick"; name: keyof typeof LANE_OPERATIONS; args: number[] }
  | { kind: "slow"; name: VectorisedName; args: number[] };

export interface LanePlan {
  nodes: LaneNode[];
  outputs: number[];
  /** Of the tables of points. */
  widths: number[];
  /** The most in one run; an even number. */
  rows: number;
}

export type RowsFunction = (count: number, values: Float64Array, ...tables: Float64Array[]) => void;

/** Slow functions cut the formula into loops. Each comes as early as it can, and all else as late, so that little is stored. */
function loopsOf({ nodes, outputs }: LanePlan): { loops: number[]; last: number } {
  const ready: number[] = [];
  for (const node of nodes)
    ready.push(
      "args" in node ? Math.max(...node.args.map((arg) => ready[arg])) + Number(node.kind === "slow") : 0,
    );
  const last = Math.max(...outputs.map((output) => ready[output]));
  const loops = nodes.map((node, n) => (node.kind === "slow" ? ready[n] - 1 : last));
  for (const [n, node] of [...nodes.entries()].reverse())
    for (const arg of "args" in node ? node.args : []) loops[arg] = Math.min(loops[arg], loops[n]);
  return { loops, last };
}

function inLanes(plan: LanePlan, constants: Float64Array): RowsFunction | undefined {
  const { nodes, outputs, widths, rows } = plan;
  let end = SCRATCH.free;
  const take = (numbers: number): number => (end += 8 * numbers) - 8 * numbers;
  const [fixed, result, ...tables] = [
    constants.length,
    ...[outputs.length, ...widths].map((width) => rows * width),
  ].map(take);
  // Columns that lay 4 kB apart would seem to the processor to overlap.
  const columns = nodes.map(() => take(rows + 8));
  const own = end <= SCRATCH.end && scratch();
  if (!own) return undefined;
  const { loops, last } = loopsOf(plan);
  const isStored = new Set(
    nodes.flatMap((node, n) =>
      "args" in node ? node.args.filter((arg) => node.kind === "slow" || loops[arg] < loops[n]) : [],
    ),
  );

  const routineOf =
    (loop: number): Routine =>
    (body, pairs) => {
      const [place, target, ...sources] = [0, result, ...tables].map((start) => body.int(start));
      body.repeat(pairs, () => {
        const values = new Map<number, Code>();
        const compute = (node: LaneNode, n: number): Code => {
          if (node.kind === "constant") return spread(fixed + 8 * node.index);
          if (node.kind === "coordinate")
            return firsts(
              ...([0, widths[node.table]].map((row) =>
                spread(sources[node.table], 8 * (row + node.index)),
              ) as [Code, Code]),
            );
          if (node.kind === "slow" || loops[n] < loop) return load(place, columns[n]);
          return (LANE_OPERATIONS[node.name] as (...args: Code[]) => Code)(...node.args.map(valueOf));
        };
        const valueOf = (n: number): Code =>
          values.get(n) ?? values.set(n, body.pair(compute(nodes[n], n))).get(n)!;
        nodes.forEach((node, n) => {
          if (
            loops[n] === loop &&
            node.kind !== "slow" &&
            (isStored.has(n) || (loop < last && outputs.includes(n)))
          )
            body.store(place, valueOf(n), columns[n]);
        });
        for (const [j, output] of loop === last ? outputs.entries() : [])
          for (const lane of [0, 1])
            body.storeLane(target, valueOf(output), lane, 8 * (lane * outputs.length + j));
        body.advance(place, 16);
        body.advance(target, 16 * outputs.length);
        sources.forEach((source, table) => body.advance(source, 16 * widths[table]));
      });
    };

  const steps: ((pairs: number) => void)[] = [];
  for (let loop = 0; loop <= last; loop++) {
    steps.push(assemble(routineOf(loop), own.memory));
    for (const [n, node] of nodes.entries()) {
      if (node.kind !== "slow" || loops[n] !== loop) continue;
      const apply = simdFunction(node.name);
      if (!apply) return undefined;
      steps.push((pairs) => apply(columns[n], columns[node.args[0]], pairs));
    }
  }
  const { numbers } = own;
  return (count, values, ...points) => {
    numbers.set(constants, fixed >> 3);
    for (let t = 0; t < widths.length; t++)
      if (widths[t] > 0) numbers.set(points[t].subarray(0, count * widths[t]), tables[t] >> 3);
    for (const step of steps) step((count + 1) >> 1);
    values.set(numbers.subarray(result >> 3, (result >> 3) + count * outputs.length));
  };
}

/** Moves from the plain function to the plan once there is enough work to pay for assembling it. */
export function laneRunner(plan: LanePlan, constants: Float64Array, plain: RowsFunction): RowsFunction {
  let fast: RowsFunction | undefined;
  let seen = 0;
  return (count, values, first, second) => {
    if (seen < WORTH_ASSEMBLING && (seen += count) >= WORTH_ASSEMBLING) fast = inLanes(plan, constants);
    (fast && count >= FEWEST_VECTORISED ? fast : plain)(count, values, first, second);
  };
}
