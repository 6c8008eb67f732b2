import { substream, uniform } from "../random.js";
import type { RowFiller, UniformTable } from "./rows.js";

function primes(count: number): number[] {
  const found: number[] = [];
  for (let n = 2; found.length < count; n++) {
    let k = 0;
    while (k < found.length && found[k] ** 2 <= n && n % found[k] !== 0) k++;
    if (k === found.length || found[k] ** 2 > n) found.push(n);
  }
  return found;
}

/**
 * Halton points whose digits each pass through a random linear map (Matoušek 1998). Without that, the
 * columns of neighbouring large primes lie on a few lines.
 */
export function haltonRows({ key, width }: UniformTable): RowFiller {
  const columns = primes(width).map((base, j) => {
    const random = substream(key, j);
    const places = Math.ceil(53 / Math.log2(base));
    const factors = Array.from({ length: places }, () => 1 + Math.floor(uniform(random) * (base - 1)));
    const shifts = factors.map(() => Math.floor(uniform(random) * base));
    // What the places from k on add when the index has no more digits.
    const rest = new Float64Array(places + 1);
    for (let k = places - 1; k >= 0; k--) rest[k] = rest[k + 1] + shifts[k] * base ** -(k + 1);
    return { base, factors, shifts, rest };
  });
  return (first, count, out) => {
    columns.forEach(({ base, factors, shifts, rest }, j) => {
      for (let i = 0; i < count; i++) {
        let value = 0;
        let k = 0;
        for (let index = first + i, scale = 1 / base; index > 0; k++, scale /= base) {
          const higher = Math.floor(index / base);
          value += ((factors[k] * (index - higher * base) + shifts[k]) % base) * scale;
          index = higher;
        }
        out[i * width + j] = Math.min(Math.max(value + rest[k], 2 ** -53), 1 - 2 ** -53);
      }
    });
  };
}
