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
import { scratch, SCRATCH, type Scratch } from "./scratch.js";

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

/** Writes NaN where the function does not hold, and lists those pairs. Gives the list's end. */
function overArray(own: PairFunction): Routine {
  return (body, out, x, pairs) => {
    const gaps = body.int(SCRATCH.gaps);
    body.repeat(pairs, () => {
      const { value, holds } = own(body, body.pair(load(x)));
      const gap = body.pair(not(holds));
      body.store(out, or(value, gap));
      body.storeInt(gaps, x);
      body.advance(gaps, int.mul(anyBit(gap), 4));
      body.advance(x, 16);
      body.advance(out, 16);
    });
    return gaps;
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

/** Below this, copying in and out costs more than is gained. */
export const FEWEST_VECTORISED = 16;
const MOST_VECTORISED = 2 ** 18;
/** Fewer numbers in all would not pay for making the code. */
export const WORTH_ASSEMBLING = 1024;

export function isVectorised(name: string, length: number): name is VectorisedName {
  return Object.hasOwn(FUNCTIONS, name) && length >= FEWEST_VECTORISED && length <= MOST_VECTORISED;
}

/** Its arguments are addresses in the scratch memory. */
type OverPairs = (out: number, x: number, pairs: number) => void;

function build(name: VectorisedName, { numbers, words, compiled }: Scratch): OverPairs | undefined {
  const [one, many] = [FUNCTIONS[name].one, compiled(FUNCTIONS[name].many)];
  if (name === "normalQuantile") numbers.set(QUANTILE_TABLE.taylor, SCRATCH.quantiles >> 3);
  const apply: OverPairs = (out, x, pairs) => {
    const shift = (out - x) >> 3;
    for (let gap = SCRATCH.gaps >> 2, end = many(out, x, pairs) >> 2; gap < end; gap++)
      for (let i = words[gap] >> 3, last = i + 1; i <= last; i++)
        if (Number.isNaN(numbers[i + shift])) numbers[i + shift] = one(numbers[i]);
  };
  // A later V8 may round the function otherwise, and then its own is kept.
  const probes = new Float64Array(512).map((_, i) => (i + 0.37) / (name === "normalQuantile" ? 512 : 47));
  const out = SCRATCH.free + probes.byteLength;
  numbers.set(probes, SCRATCH.free >> 3);
  apply(out, SCRATCH.free, probes.length / 2);
  return probes.every((x, i) => one(x) === numbers[(out >> 3) + i]) ? apply : undefined;
}

const built = new Map<VectorisedName, OverPairs | undefined>();

/** Undefined if SIMD cannot give the scalar function's bits here. */
export function simdFunction(name: VectorisedName): OverPairs | undefined {
  if (!built.has(name)) built.set(name, scratch() && build(name, scratch()!));
  return built.get(name);
}

/** Replaces the first `count` numbers by the function's values. */
export type InPlace = (values: Float64Array, count: number) => void;

function throughScratch(apply: OverPairs, length: number): InPlace {
  const [from, to] = [SCRATCH.free, SCRATCH.free + 16 * Math.ceil(length / 2)];
  const [x, y] = [from, to].map((start) => scratch()!.numbers.subarray(start >> 3, (start >> 3) + length));
  return (values, count) => {
    x.set(values);
    apply(to, from, (count + 1) >> 1);
    values.set(y);
  };
}

/** For arrays of this length. It allocates nothing. */
export function vectorised(name: VectorisedName, length: number): InPlace {
  const { one } = FUNCTIONS[name];
  let many: InPlace | undefined;
  let seen = 0;
  return (values, count) => {
    if (seen < WORTH_ASSEMBLING && (seen += count) >= WORTH_ASSEMBLING) {
      const apply = simdFunction(name);
      many = apply && throughScratch(apply, length);
    }
    if (many && count >= FEWEST_VECTORISED) return many(values, count);
    for (let i = 0; i < count; i++) values[i] = one(values[i]);
  };
}
