// Writes small WebAssembly functions, which is the only way to SIMD instructions from Node.
// It uses no instruction whose result depends on the processor.

/** Instructions that leave one value: a whole number, or a vector of 16 bytes. */
export type Code = readonly number[];

function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)];
}

type Whole = Code | number;

const whole = (value: Whole): Code => (typeof value === "number" ? [0x41, ...signed(value)] : value);
const scalar =
  (opcode: number) =>
  (a: Whole, b: Whole): Code => [...whole(a), ...whole(b), opcode];

/** Counts and addresses. */
export const int = { add: scalar(0x6a), mul: scalar(0x6c), and: scalar(0x71), shiftRight: scalar(0x76) };

function simd(opcode: number, args: Code[], ...immediates: number[]): Code {
  return ([] as number[]).concat(...args, 0xfd, unsigned(opcode), immediates);
}

/** A vector, or a number for both of its lanes. */
export type Pair = Code | number;

export function bytes(view: ArrayBufferView): Code {
  return simd(0x0c, [], ...new Uint8Array(view.buffer));
}

const pair = (value: Pair): Code =>
  typeof value === "number" ? bytes(Float64Array.of(value, value)) : value;
const lanewise =
  (opcode: number) =>
  (...args: Pair[]): Code =>
    simd(opcode, args.map(pair));
const shift =
  (opcode: number) =>
  (value: Code, places: number): Code =>
    simd(opcode, [value, whole(places)]);

export const [add, sub, mul, div] = [0xf0, 0xf1, 0xf2, 0xf3].map(lanewise);
export const [min, max] = [0xf4, 0xf5].map(lanewise);
export const [abs, sqrt, ceil, floor, trunc] = [0xec, 0xef, 0x74, 0x75, 0x7a].map(lanewise);
/** A comparison sets all the bits of a lane, or none. */
export const [equal, less, atMost] = [0x47, 0x49, 0x4b].map(lanewise);
export const [not, and, andNot, or, xor] = [0x4d, 0x4e, 0x4f, 0x50, 0x51].map(lanewise);
export const select = (mask: Code, then: Pair, otherwise: Pair): Code =>
  lanewise(0x52)(then, otherwise, mask);
export const anyBit = lanewise(0x53);

/** A vector as two 64-bit integers, and as four of 32 bits. */
export const long = { add: lanewise(0xce), sub: lanewise(0xd1), left: shift(0xcb), right: shift(0xcd) };
export const word = {
  add: lanewise(0xae),
  left: shift(0xab),
  right: shift(0xad),
  lane: (value: Code, lane: number): Code => simd(0x1b, [value], lane),
};

/** Picks four words from the eight of two vectors. */
export function shuffle(a: Code, b: Code, words: number[]): Code {
  return simd(0x0d, [a, b], ...words.flatMap((own) => [0, 1, 2, 3].map((byte) => 4 * own + byte)));
}

export const firsts = (a: Code, b: Code): Code => shuffle(a, b, [0, 1, 4, 5]);
export const seconds = (a: Code, b: Code): Code => shuffle(a, b, [2, 3, 6, 7]);

export const load = (address: Whole, offset = 0): Code =>
  simd(0x00, [whole(address)], 3, ...unsigned(offset));
/** One number into both lanes. */
export const spread = (address: Whole, offset = 0): Code =>
  simd(0x0a, [whole(address)], 3, ...unsigned(offset));
export const loadInt = (address: Whole, offset = 0): Code => [
  ...whole(address),
  0x28,
  2,
  ...unsigned(offset),
];

const [INT, VECTOR] = [0x7f, 0x7b];

/** The statements of one function. */
export class Body {
  readonly code: number[] = [];
  readonly locals: number[] = [];

  constructor(private readonly parameters: number) {}

  int(value: Whole): Code {
    return this.declare(INT, whole(value));
  }

  pair(value: Pair): Code {
    return this.declare(VECTOR, pair(value));
  }

  set(variable: Code, value: Code): void {
    this.code.push(...value, 0x21, ...variable.slice(1));
  }

  advance(variable: Code, step: Whole): void {
    this.set(variable, int.add(variable, step));
  }

  store(address: Whole, value: Code, offset = 0): void {
    this.code.push(...simd(0x0b, [whole(address), value], 3, ...unsigned(offset)));
  }

  storeInt(address: Whole, value: Code): void {
    this.code.push(...whole(address), ...value, 0x36, 2, 0);
  }

  storeLane(address: Whole, value: Code, lane: number, offset = 0): void {
    this.code.push(...simd(0x5b, [whole(address), value], 3, ...unsigned(offset), lane));
  }

  /** The count may be zero. */
  repeat(count: Whole, statements: () => void): void {
    const left = this.int(count);
    this.code.push(...left, 0x04, 0x40, 0x03, 0x40);
    statements();
    this.advance(left, -1);
    this.code.push(...left, 0x0d, 0, 0x0b, 0x0b);
  }

  private declare(type: number, value: Code): Code {
    const variable = [0x20, ...unsigned(this.parameters + this.locals.push(type) - 1)];
    this.set(variable, value);
    return variable;
  }
}

/** Writes a function of whole numbers. It may give one back. */
export type Routine = (body: Body, ...parameters: Code[]) => Code | void;
export type Compiled = (...args: number[]) => number;

export interface Memory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

// TypeScript declares this only among the browser's types.
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => Memory;
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: { f: Compiled } };
};

export const PAGE = 2 ** 16;
const MOST_PAGES = 2 ** 16;

/** Undefined where there is none to be had: each one reserves 10 GB of addresses, which `ulimit -v` may forbid. */
export function newMemory(pages: number, shared: boolean): Memory | undefined {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: MOST_PAGES, shared });
  } catch {
    return undefined;
  }
}

const sized = (content: number[]): number[] => [...unsigned(content.length), ...content];

export function assemble(routine: Routine, memory: Memory): Compiled {
  const count = routine.length - 1;
  const body = new Body(count);
  const result = routine(body, ...Array.from({ length: count }, (_, index) => [0x20, index])) ?? whole(0);
  const locals = [...unsigned(body.locals.length), ...body.locals.flatMap((type) => [1, type])];
  const [m, f] = ["m", "f"].map((name) => sized([name.charCodeAt(0)]));
  // Each section holds one entry: the type, the imported memory, the function, its export and its code.
  const sections: [id: number, entry: number[]][] = [
    [1, [0x60, ...sized(Array<number>(count).fill(INT)), 1, INT]],
    [2, [...m, ...m, 2, memory.buffer instanceof SharedArrayBuffer ? 3 : 1, 0, ...unsigned(MOST_PAGES)]],
    [3, [0]],
    [7, [...f, 0, 0]],
    [10, sized([...locals, ...body.code, ...result, 0x0b])],
  ];
  const binary = [
    0,
    0x61,
    0x73,
    0x6d,
    1,
    0,
    0,
    0,
    ...sections.flatMap(([id, entry]) => [id, ...sized([1, ...entry])]),
  ];
  return new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(binary)), { m: { m: memory } })
    .exports.f;
}
