// Slow functions over whole arrays.
import { normalQuantile, QUANTILE_TABLE } from "../special/normal.js";
import {
  abs,
  add,
  and,
  anyBit,
  firsts,
  int,
  less,
  load,
  mul,
  not,
  or,
  seconds,
  sub,
  trunc,
  word,
  type Routine,
} from "./assembler.js";
import { cos, exp, log, sin, TO_BITS, type PairFunction } from "./elementary.js";
import { scratch, SCRATCH } from "./scratch.js";

const tabulatedQuantile: PairFunction = (body, p) => {
  const { nodes, terms, edge } = QUANTILE_TABLE;
  const holds = body.pair(less(abs(sub(p, 0.5)), 0.5 - edge));
  const place = body.pair(mul(and(p, holds), nodes));
  const node = body.pair(trunc(add(place, 0.5)));
  const [x, index] = [body.pair(sub(place, node)), body.pair(add(node, TO_BITS))];
  const rows = [0, 2].map((lane) => body.int(int.mul(word.lane(index, lane), 8 * terms)));
  const coefficients = Array.from({ length: terms / 2 }, (_, k) => {
    const [a, b] = rows.map((row) => body.pair(load(row, SCRATCH.quantiles + 16 * k)));
    return [firsts(a, b), seconds(a, b)];
  });
  return { value: coefficients.flat().reduceRight((higher, own) => add(own, mul(x, higher))), holds };
};

/** Writes NaN where the function does not hold, and says whether it did. */
function overArray(own: PairFunction): Routine {
  return (body, out, x, pairs) => {
    const gaps = body.pair(0);
    body.repeat(pairs, () => {
      const { value, holds } = own(body, body.pair(load(x)));
      const gap = body.pair(not(holds));
      body.store(out, or(value, gap));
      body.set(gaps, or(gaps, gap));
      body.advance(x, 16);
      body.advance(out, 16);
    });
    return anyBit(gaps);
  };
}

const FUNCTIONS = {
  exp: { one: Math.exp, many: overArray(exp) },
  log: { one: Math.log, many: overArray(log) },
  sin: { one: Math.sin, many: overArray(sin) },
  cos: { one: Math.cos, many: overArray(cos) },
  normalQuantile: { one: normalQuantile, many: overArray(tabulatedQuantile) },
};

export type VectorisedName = keyof typeof FUNCTIONS;

/** Replaces the first `count` numbers by the function's values. */
export type InPlace = (values: Float64Array, count: number) => void;

/** Below this, copying in and out costs more than is gained. */
export const FEWEST_VECTORISED = 16;
const MOST_VECTORISED = (SCRATCH.end - SCRATCH.free) / 16 - 1;

export function isVectorised(name: string, length: number): name is VectorisedName {
  return Object.hasOwn(FUNCTIONS, name) && length >= FEWEST_VECTORISED && length <= MOST_VECTORISED;
}

/** For arrays of this length. Undefined if the thread has no SIMD. */
export function simdFunction(name: VectorisedName, length: number): InPlace | undefined {
  const memory = scratch();
  if (!memory) return undefined;
  const { one } = FUNCTIONS[name];
  const many = memory.compiled(FUNCTIONS[name].many);
  const [from, to] = [SCRATCH.free, SCRATCH.free + 16 * Math.ceil(length / 2)];
  const [x, y] = [from, to].map((start) => new Float64Array(memory.buffer, start, length));
  return (values, count) => {
    x.set(values);
    const hasGaps = many(to, from, (count + 1) >> 1);
    values.set(y);
    if (hasGaps) for (let i = 0; i < count; i++) if (values[i] !== values[i]) values[i] = one(x[i]);
  };
}

const verdicts = new Map<VectorisedName, boolean>();

/** A later V8 may round a function otherwise, and then its own is kept. */
function agreesWithScalar(name: VectorisedName): boolean {
  const memory = scratch();
  if (!memory) return false;
  if (name === "normalQuantile")
    new Float64Array(memory.buffer, SCRATCH.quantiles).set(QUANTILE_TABLE.taylor);
  const probes = new Float64Array(1024).map((_, i) => (i + 0.37) / (name === "normalQuantile" ? 1024 : 97));
  const values = probes.slice();
  simdFunction(name, values.length)!(values, values.length);
  return probes.every((x, i) => FUNCTIONS[name].one(x) === values[i]);
}

/** A function that gives the scalar one's bits for arrays of this length, without allocating. */
export function vectorised(name: VectorisedName, length: number): InPlace {
  const { one } = FUNCTIONS[name];
  let many: InPlace | undefined;
  let seen = 0;
  return (values, count) => {
    if (count >= FEWEST_VECTORISED && many) return many(values, count);
    for (let i = 0; i < count; i++) values[i] = one(values[i]);
    // Short work would not pay for assembling the code.
    if (seen > 2000 || (seen += count) <= 2000) return;
    if (!verdicts.has(name)) verdicts.set(name, agreesWithScalar(name));
    if (verdicts.get(name)) many = simdFunction(name, length);
  };
}
