import { createRequire } from "node:module";
import { mix, substream } from "../random.js";
import type { RowFiller, UniformTable } from "./rows.js";

/** The length of the table of Joe and Kuo (2008). */
export const MOST_SOBOL_DIMENSIONS = 21_201;

const BITS = 32;
let directions = new Int32Array(0);

function reverseBits(word: number): number {
  word = ((word >>> 1) & 0x55555555) | ((word & 0x55555555) << 1);
  word = ((word >>> 2) & 0x33333333) | ((word & 0x33333333) << 2);
  word = ((word >>> 4) & 0x0f0f0f0f) | ((word & 0x0f0f0f0f) << 4);
  word = ((word >>> 8) & 0x00ff00ff) | ((word & 0x00ff00ff) << 8);
  return (word >>> 16) | (word << 16);
}

/** Each dimension's direction numbers, with the leading digit in the lowest bit. */
function loadDirections(width: number): Int32Array<ArrayBuffer> {
  const { load } = createRequire(import.meta.url)("lobos/js/dist/lobos-params.js") as {
    load(name: string): string;
  };
  const dimensions = width <= 1000 ? 1000 : MOST_SOBOL_DIMENSIONS;
  // After a header, line j describes dimension j + 1. The first dimension has no polynomial.
  const lines = load(`new-joe-kuo-6.${dimensions}`).split("\n");
  const table = new Int32Array(dimensions * BITS);
  for (let k = 0; k < BITS; k++) table[k] = 1 << k;
  for (let j = 1; j < dimensions; j++) {
    const [, degree, polynomial, ...initial] = lines[j].trim().split(/\s+/).map(Number);
    const v = table.subarray(j * BITS, (j + 1) * BITS);
    initial.forEach((m, k) => (v[k] = reverseBits(m << (BITS - 1 - k))));
    for (let k = degree; k < BITS; k++) {
      v[k] = v[k - degree] ^ (v[k - degree] << degree);
      for (let i = 1; i < degree; i++) if ((polynomial >>> (degree - 1 - i)) & 1) v[k] ^= v[k - i];
    }
  }
  return table;
}

/**
 * Owen's nested scrambling as a hash (Laine and Karras 2011): each step flips a bit by a function of the
 * lower bits alone, which here are the leading digits.
 */
function scramble(digits: number, a: number, b: number, c: number): number {
  digits ^= Math.imul(digits, 0x3d20adea);
  digits = Math.imul(digits + a, b | 1);
  digits ^= Math.imul(digits, 0x05526c56);
  digits = (digits + c) | 0;
  return digits ^ Math.imul(digits, 0x53a22864);
}

/** Scrambled Sobol points. A longer table starts with a shorter one. */
export function sobolRows({ key, width }: UniformTable): RowFiller {
  if (directions.length < width * BITS) directions = loadDirections(width);
  const table = directions;
  const seeds = new Int32Array(4 * width);
  const digits = new Int32Array(width);
  /** After 2^32 points the sequence starts again, scrambled anew. */
  const moveTo = (row: number): void => {
    const own = substream(key, Math.floor(row / 2 ** BITS));
    const gray = row ^ (row >>> 1);
    for (let j = 0; j < width; j++) {
      substream(own, j, seeds.subarray(4 * j, 4 * j + 4) as Int32Array<ArrayBuffer>);
      digits[j] = 0;
      for (let k = 0; k < BITS; k++) if ((gray >>> k) & 1) digits[j] ^= table[j * BITS + k];
    }
  };
  return (first, count, out) => {
    for (let i = 0; i < count; i++) {
      const index = (first + i) | 0;
      if (i === 0 || index === 0) moveTo(first + i);
      else
        for (let j = 0, bit = 31 - Math.clz32(index & -index); j < width; j++)
          digits[j] ^= table[j * BITS + bit];
      for (let j = 0; j < width; j++) {
        const leading = reverseBits(scramble(digits[j], seeds[4 * j], seeds[4 * j + 1], seeds[4 * j + 2]));
        const trailing = mix(digits[j] ^ seeds[4 * j + 3]) >>> 12;
        out[i * width + j] = (leading >>> 0) * 2 ** -32 + (trailing + 0.5) * 2 ** -52;
      }
    }
  };
}
