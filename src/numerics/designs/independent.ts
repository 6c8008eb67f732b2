import { fillUniform, substream, type RandomState } from "../random.js";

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
