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

const GROUP = STREAMS * ROWS_PER_SUBSTREAM;

/** The same for one table. A long one is drawn four substreams at a time. */
export function randomRows({ key, width, count: total }: UniformTable): RowFiller {
  const length = ROWS_PER_SUBSTREAM * width;
  const isGrouped = total * width >= 2 ** 16 && length <= LONGEST_STREAM;
  const [states, numbers] = [
    Array.from({ length: STREAMS }, () => new Int32Array(4)),
    new Float64Array(isGrouped ? STREAMS * length : 0),
  ];
  let held = -1;
  return (first, count, out) => {
    const group = Math.floor(first / GROUP);
    const offset = first - group * GROUP;
    if (isGrouped && offset + count <= GROUP && group !== held) {
      const drawn = uniformStreams(
        states.map((own, s) => substream(key, STREAMS * group + s, own)),
        length,
      );
      if (drawn) numbers.set(drawn);
      if (drawn) held = group;
    }
    if (group === held && offset + count <= GROUP)
      out.set(numbers.subarray(offset * width, (offset + count) * width));
    else fillRandomRows(key, width, first, count, out);
  };
}
