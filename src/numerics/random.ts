import { normalQuantile } from "./special/normal.js";

/** Four 32-bit words: a stream's key, or a generator's whole state. */
export type RandomState = Int32Array;

/** The finaliser of MurmurHash3: a bijection in which every bit affects every other. */
export function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** The state of a stream's numbered part. Parts can be drawn in any order, on any thread. */
export function substream(key: RandomState, index: number, state = new Int32Array(4)): RandomState {
  let carry = mix(index | 0) ^ Math.floor(index / 2 ** 32);
  for (let i = 0; i < 8; i++) state[i & 3] = carry = mix((carry + key[i & 3] + 0x9e3779b9) | 0);
  return state;
}

/**
 * Writes `count` uniforms, strictly between 0 and 1, and advances the state. The generator is
 * Doty-Humphrey's sfc32, whose counter rules out a period below 2^32 steps. Its output gives the
 * leading 32 bits; 20 more from its state break ties and carry the tails out to 1e-16.
 */
export function fillUniform(state: RandomState, out: Float64Array, start: number, count: number): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let counter = state[3];
  for (let i = start, end = start + count; i < end; i++) {
    const output = (((a + b) | 0) + counter) | 0;
    out[i] = output * 2 ** -32 + ((c >> 12) * 2 ** -52 + (0.5 + 2 ** -33 + 2 ** -53));
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + output) | 0;
    counter = (counter + 1) | 0;
  }
  state[0] = a;
  state[1] = b;
  state[2] = c;
  state[3] = counter;
}

const single = new Float64Array(1);

export function uniform(state: RandomState): number {
  fillUniform(state, single, 0, 1);
  return single[0];
}

export function normal(state: RandomState): number {
  return normalQuantile(uniform(state));
}
