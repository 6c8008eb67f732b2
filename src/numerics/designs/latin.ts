import { mix, substream, type RandomState } from "../random.js";
import { fillRandomRows } from "./independent.js";
import type { RowFiller, UniformTable } from "./rows.js";

/**
 * Where a keyed shuffle of 0, ..., count - 1 sends `index`, with no table. A Feistel network shuffles the
 * numbers below side², and is applied until it lands in range (Black and Rogaway 2002).
 */
function shuffled(index: number, count: number, side: number, key: RandomState): number {
  do {
    let high = Math.floor(index / side);
    let low = index - high * side;
    for (let round = 0; round < 8; round++) {
      const next = (high + mix(mix(low + round * 0x9e3779b9) ^ key[round & 3])) & (side - 1);
      high = low;
      low = next;
    }
    index = high * side + low;
  } while (index >= count);
  return index;
}

/** A Latin hypercube: each column has one value in each of `count` equal intervals. */
export function latinRows({ key, width, count }: UniformTable): RowFiller {
  const side = 2 ** Math.max(3, Math.ceil(Math.log2(count) / 2));
  const keys = Array.from({ length: width }, (_, j) => substream(substream(key, -1), j));
  return (first, rows, out) => {
    fillRandomRows(key, width, first, rows, out);
    for (let i = 0, at = 0; i < rows; i++) {
      for (let j = 0; j < width; j++, at++)
        out[at] = Math.min((shuffled(first + i, count, side, keys[j]) + out[at]) / count, 1 - 2 ** -53);
    }
  };
}
