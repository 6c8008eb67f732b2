// The memory in which large matrices are worked on, since SIMD code reaches no other.
import { newMemory, PAGE, type Memory } from "../simd/assembler.js";
import { plainLoops, SIDE, simdLoops, type Loops } from "../simd/loops.js";
import { Block, padded } from "./block.js";
import { BOARD_WORDS, Crew, type Call, type Job } from "./crew.js";

/** A product is cut into tiles of this side, and its sums into stretches of `DEPTH`, to stay in the cache. */
export const TILE = 128;
const DEPTH = 256;
/** Strips that lay a power of two apart would evict each other from the cache. */
const STRIP = SIDE * DEPTH + 8;
export const MOST_SEATS = 32;
/** In numbers. The crew's board comes first, and then each thread's room for two packed blocks. */
const PACKED = (TILE / SIDE) * STRIP;
const RESERVED = BOARD_WORDS / 2 + MOST_SEATS * 2 * PACKED;

const CALLS = ["addProduct", "subtractProduct", "addRows", "subtractRows", "dots"] as const;

/** C ± A B, for a C whose rows are contiguous. */
export function productCall(c: Block, a: Block, b: Block, sign = 1): Call {
  return [
    sign > 0 ? 0 : 1,
    c.start,
    c.rowStep,
    a.start,
    a.rowStep,
    a.columnStep,
    b.start,
    b.rowStep,
    b.columnStep,
    padded(c.rows),
    padded(c.columns),
    a.columns,
  ];
}

/** The row y ± the row of weights times A. */
export function rowsCall(y: Block, weights: Block, a: Block, sign = 1): Call {
  return [
    sign > 0 ? 2 : 3,
    y.start,
    a.start,
    a.rowStep,
    a.rows,
    weights.start,
    weights.columnStep,
    a.columns + (a.columns & 1),
  ];
}

/** Writes each row of A times the row x into the row `out`. */
export function dotsCall(out: Block, a: Block, x: Block): Call {
  return [4, out.start, a.start, a.rowStep, a.rows, x.start, a.columns + (a.columns & 1)];
}

export function sharedMemory(): Memory | undefined {
  return newMemory(Math.ceil((8 * RESERVED) / PAGE), true);
}

/** Where WebAssembly gets no memory. It takes a fraction of the addresses that are left. */
function plainMemory(most = 2 ** 32): Memory {
  type Growable = new (length: number, options: object) => SharedArrayBuffer & { grow(length: number): void };
  try {
    const buffer = new (SharedArrayBuffer as unknown as Growable)(8 * RESERVED, { maxByteLength: most });
    return { buffer, grow: (pages) => (buffer.grow(buffer.byteLength + pages * PAGE), 0) };
  } catch (error) {
    if (most < 2 ** 26) throw error;
    return plainMemory(most / 4);
  }
}

export class Workspace {
  numbers: Float64Array;
  readonly loops: Loops;
  readonly crew?: Crew;
  private readonly memory: Memory;
  private end = RESERVED;
  /** Nothing beyond this has been used, so it is still zero. */
  private touched: number;

  /** A `seat` joins the crew that shares the memory. The leader has seat 0. */
  constructor(
    memory: Memory | undefined,
    private readonly seat?: number,
  ) {
    this.memory = memory ?? plainMemory();
    this.numbers = this.wholeMemory();
    this.touched = this.numbers.length;
    this.loops = memory ? simdLoops(memory) : plainLoops(() => this.numbers);
    if (seat !== undefined) this.crew = new Crew(this.memory, this.perform);
  }

  /** Frees the matrices that `use` takes. */
  scoped<Result>(use: (space: Workspace) => Result): Result {
    const { end } = this;
    try {
      return use(this);
    } finally {
      this.end = end;
    }
  }

  zeros(rows: number, columns: number): Block {
    // Rows that lie a large power of two apart would evict each other from the cache.
    const step = padded(columns) + (padded(columns) % 256 === 0 ? 2 * SIDE : 0);
    const block = new Block(this.end, rows, columns, step);
    const end = this.end + padded(rows) * step;
    if (end > this.numbers.length) {
      try {
        this.memory.grow(Math.ceil((8 * (end - this.numbers.length)) / PAGE));
      } catch {
        throw new RangeError(
          `its matrices need ${(end / 2 ** 27).toFixed(1)} GB, which is more than can be had`,
        );
      }
      this.numbers = this.wholeMemory();
    }
    this.numbers.fill(0, this.end, Math.min(end, this.touched));
    this.touched = Math.max(this.touched, (this.end = end));
    return block;
  }

  /** A view of a contiguous row. */
  row(block: Block, row = 0): Float64Array {
    return this.numbers.subarray(block.at(row), block.at(row) + block.columns);
  }

  /** `to` must not overlap `from`. */
  copy(to: Block, from: Block): Block {
    const { numbers } = this;
    const { rows, columns, columnStep } = from;
    for (let i = 0; i < rows; i++) {
      const [target, source, step] = [to.at(i), from.at(i), to.columnStep];
      for (let j = 0; j < columns; j++) numbers[target + j * step] = numbers[source + j * columnStep];
    }
    return to;
  }

  /** Jobs must write to different places. Put the longest last. */
  run(jobs: Job[]): void {
    if (this.crew && jobs.length > 1) this.crew.lead(jobs);
    else for (const job of jobs) job.forEach(this.perform);
  }

  readonly perform = (call: ArrayLike<number>): void => {
    if (call[0] < 2) return this.product(call);
    this.loops[CALLS[call[0]]](call[1], call[2], call[3], call[4], call[5], call[6], call[7] ?? 0);
  };

  /** An operand is packed into strips where that is repaid by reading it many times. */
  private product(call: ArrayLike<number>): void {
    const [kind, c, cRow, a, aRow, aInner, b, bInner, bColumn, rows, columns, inner] = Array.from(call);
    const multiply = this.loops[CALLS[kind]];
    const left = BOARD_WORDS / 2 + (this.seat ?? 0) * 2 * PACKED;
    const right = left + PACKED;
    const packsLeft = aInner !== 1 && columns > 4 * SIDE;
    const packsRight = bColumn !== 1 || (rows > 2 * SIDE && bInner > 4 * SIDE);
    const height = packsLeft ? TILE : rows;
    for (let k = 0; k < inner; k += DEPTH) {
      const depth = Math.min(DEPTH, inner - k);
      for (let j = 0; j < columns; j += TILE) {
        const width = Math.min(TILE, columns - j);
        const q = b + k * bInner + j * bColumn;
        if (packsRight) this.pack(right, q, bColumn, bInner, width, depth);
        for (let i = 0; i < rows; i += height) {
          const own = Math.min(height, rows - i);
          const p = a + i * aRow + k * aInner;
          if (packsLeft) this.pack(left, p, aRow, aInner, own, depth);
          // prettier-ignore
          multiply(
            c + i * cRow + j, cRow,
            packsLeft ? left : p, packsLeft ? STRIP : SIDE * aRow, packsLeft ? 1 : aRow, packsLeft ? SIDE : aInner,
            packsRight ? right : q, packsRight ? STRIP : SIDE, packsRight ? SIDE : bInner,
            own, width, depth,
          );
        }
      }
    }
  }

  /** It reads the block in the order of memory. */
  private pack(
    out: number,
    from: number,
    across: number,
    along: number,
    width: number,
    length: number,
  ): void {
    const step = across < along ? width : SIDE;
    for (let j = 0; j < width; j += step)
      this.loops.pack(out + (j / SIDE) * STRIP, STRIP, from + j * across, across, along, step, length);
  }

  private wholeMemory(): Float64Array {
    const { buffer } = this.memory;
    return new Float64Array(buffer, 0, buffer.byteLength / 8);
  }
}

let current: Workspace | undefined;

/** Lends the thread's workspace. Nothing in it outlives the call. */
export function inWorkspace<Result>(use: (space: Workspace) => Result): Result {
  return (current ??= new Workspace(sharedMemory())).scoped(use);
}

/** Makes another workspace the thread's own for a while. */
export function withWorkspace<Result>(space: Workspace, work: () => Result): Result {
  const own = current;
  current = space;
  try {
    return work();
  } finally {
    current = own;
  }
}
