import { fillUniform, substream, type RandomState } from "../random.js";
import { LONGEST_STREAM, STREAMS, uniformStreams } from "../simd/uniforms.js";
import type { RowFiller, UniformTable } from "./rows.js";

/** Rows that share a substream. Row i of a design is the same however the design is cut up or grown. */
const ROWS_PER_SUBSTREAM = 256;

const state = new Int32Array(4);

/** Writes rows `first` to `first + count - 1` of an endless table of independent uniforms. */
export function fillRandomRows(
  key: RandomState,
  width: number,
  first: number,
  count: number,
  out: Float64Array,
): void {
  for (let done = 0; done < count;) {
    const row = first + done;
    const skipped = row % ROWS_PER_SUBSTREAM;
    const rows = Math.min(ROWS_PER_SUBSTREAM - skipped, count - done);
    substream(key, (row - skipped) / ROWS_PER_SUBSTREAM, state);
    for (let i = 0; i < skipped; i++) fillUniform(state, out, done * width, width);
    fillUniform(state, out, done * width, rows * width);
    done += rows;
  }
}

const states = Array.from({ length: STREAMS }, () => new Int32Array(4));
let held: { table: UniformTable; group: number; streams?: Float64Array[] } | undefined;

/** The same for one table. A long one is drawn four substreams at a time. */
export function randomRows(table: UniformTable): RowFiller {
  const { key, width } = table;
  const isLong = table.count * width >= 2 ** 16 && ROWS_PER_SUBSTREAM * width <= LONGEST_STREAM;
  return (first, count, out) => {
    const [part, skipped] = [Math.floor(first / ROWS_PER_SUBSTREAM), first % ROWS_PER_SUBSTREAM];
    const group = part - (part % STREAMS);
    if (!isLong || skipped + count > ROWS_PER_SUBSTREAM) return fillRandomRows(key, width, first, count, out);
    if (held?.table !== table || held.group !== group) {
      const keys = states.map((own, s) => substream(key, group + s, own));
      held = { table, group, streams: uniformStreams(keys, ROWS_PER_SUBSTREAM * width) };
    }
    if (held.streams)
      out.set(held.streams[part - group].subarray(skipped * width, (skipped + count) * width));
    else fillRandomRows(key, width, first, count, out);
  };
}
