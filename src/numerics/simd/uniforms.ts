// Four streams of `fillUniform` at once, with its bits.
import type { RandomState } from "../random.js";
import { bytes, int, load, long, or, shuffle, sub, word, xor, type Routine } from "./assembler.js";
import { scratch, SCRATCH } from "./scratch.js";

export const STREAMS = 4;
/** Between the streams, so that they do not compete for the same lines of the cache. */
const SPACE = 72;
const [STATES, NUMBERS] = [SCRATCH.uniforms, SCRATCH.uniforms + 16 * STREAMS];
export const LONGEST_STREAM = Math.floor((SCRATCH.gaps - NUMBERS) / 8 / STREAMS) - SPACE;

const fill: Routine = (body, length) => {
  const [a, b, c, counter] = [0, 1, 2, 3].map((k) => body.pair(load(STATES + 16 * k)));
  const [one, sign] = [1, 2 ** 31].map((value) => bytes(new Uint32Array(STREAMS).fill(value)));
  const places = Array.from({ length: STREAMS }, (_, s) => body.int(int.mul(int.add(length, SPACE), 8 * s)));
  body.repeat(length, () => {
    const output = body.pair(word.add(word.add(a, b), counter));
    const [high, low] = [output, c].map((own) => body.pair(xor(own, sign)));
    for (const s of [0, 2]) {
      const digits = long.right(shuffle(low, high, [s, 4 + s, s + 1, 5 + s]), 12);
      const uniforms = body.pair(sub(or(digits, 1), 1 - 2 ** -53));
      for (const lane of [0, 1]) body.storeLane(places[s + lane], uniforms, lane, NUMBERS);
    }
    body.set(a, xor(b, word.right(b, 9)));
    body.set(b, word.add(c, word.left(c, 3)));
    body.set(c, word.add(or(word.left(c, 21), word.right(c, 11)), output));
    body.set(counter, word.add(counter, one));
    for (const place of places) body.advance(place, 8);
  });
};

/** Each stream's first numbers, in memory that the next call overwrites. */
export function uniformStreams(states: RandomState[], length: number): Float64Array[] | undefined {
  const own = scratch();
  if (!own) return undefined;
  for (let i = 0; i < 4 * STREAMS; i++) own.words[(STATES >> 2) + i] = states[i & 3][i >> 2];
  own.compiled(fill)(length);
  return states.map(
    (_, s) => new Float64Array(own.memory.buffer, NUMBERS + 8 * s * (length + SPACE), length),
  );
}
