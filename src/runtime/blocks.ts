// Evaluates a run of a design's rows, inside a worker.
import type { Batch } from "../graph/context.js";
import type { Rows } from "../graph/design.js";
import { MOST_ROWS, type Kernel } from "../kernel/kernel.js";
import { rowFiller, type RowFiller, type UniformTable } from "../numerics/designs/rows.js";
import { dot } from "../numerics/linear/vectors.js";

export interface BlockOrders {
  first: number;
  count: number;
  /** What to do with a row that is not finite. "mark" counts it like "skip", but leaves a row of NaN. */
  policy: "stop" | "skip" | "mark" | "keep";
  /** A run may take long, so look at each before the next starts. */
  oneByOne: boolean;
  /** Shared with the main thread: the rows done in all blocks. */
  done: BigInt64Array;
}

export interface BlockOutcome<Content> {
  content: Content;
  failed: number;
  /** The first failed row, with its first element that is not finite. */
  failure?: { row: number; element: number; value: number; reason?: string };
}

let output = new Float64Array(0);
const fillers = new WeakMap<UniformTable, RowFiller>();

function fillStoredRows({ table, count }: Rows, first: number, rows: number, out: Float64Array): void {
  for (let i = 0; i < rows && table.width > 0; i++) {
    const source = Math.floor(((first + i + 0.5) * table.rows) / count) * table.width;
    for (let j = 0; j < table.width; j++) out[i * table.width + j] = table.values[source + j];
  }
}

/** The values lie in a buffer that the next call overwrites. */
export function evaluateBlock(
  kernel: Kernel,
  design: Rows,
  { first, count, policy, oneByOne, done }: BlockOrders,
): BlockOutcome<Batch> {
  const width = kernel.outputs;
  const { table, random } = design;
  if (output.length < count * width) output = new Float64Array(count * width);
  const stored = new Float64Array(Math.min(count, MOST_ROWS) * table.width);
  const uniforms = new Float64Array(Math.min(count, MOST_ROWS) * random.width);
  const fillUniforms = fillers.get(random) ?? fillers.set(random, rowFiller(random)).get(random)!;
  let kept = 0;
  let failed = 0;
  let failure: BlockOutcome<Batch>["failure"];

  const run = (row: number, offset: number, rows: number): void => {
    const values = output.subarray(kept * width);
    kernel.run(rows, values, stored.subarray(offset * table.width), uniforms.subarray(offset * random.width));
    Atomics.add(done, 0, BigInt(rows));
    // Squares that overflow only cost the closer look.
    if (policy === "keep" || dot(values, values, 0, rows * width) < Infinity) return void (kept += rows);
    for (let i = 0; i < rows; i++) {
      const own = values.subarray(i * width, (i + 1) * width);
      const element = own.findIndex((value) => !Number.isFinite(value));
      if (element >= 0 && failed++ === 0)
        failure = { row: row + i, element, value: own[element], reason: kernel.reason(i) };
      if (element < 0 || policy === "mark") output.set(element < 0 ? own : own.fill(NaN), width * kept++);
    }
  };

  const stopped = (): boolean => failed > 0 && policy === "stop";
  for (let row = first, end = first + count; row < end && !stopped();) {
    const rows = Math.min(MOST_ROWS - (row % MOST_ROWS), end - row);
    fillStoredRows(design, row, rows, stored);
    fillUniforms(row, rows, uniforms);
    if (!oneByOne) run(row, 0, rows);
    else for (let i = 0; i < rows && !stopped(); i++) run(row + i, i, 1);
    row += rows;
  }
  return { content: { values: output.subarray(0, kept * width), rows: kept, width }, failed, failure };
}
