import { dot, sum } from "../linear/vectors.js";
import { meanAndVariance } from "./moments.js";

/** A chain that mixes well needs fewer lags than this, and summing those costs less than a transform. */
const DIRECT_LAGS = 32;

/** The autocovariance at a lag, averaged over chains of one length, each about its own mean. */
export function meanAutocovariance(chains: Float64Array[]): (lag: number) => number {
  const n = chains[0].length;
  const centred = chains.map((chain) => {
    const [{ mean }, out] = [meanAndVariance(chain), new Float64Array(n)];
    for (let i = 0; i < n; i++) out[i] = chain[i] - mean;
    return out;
  });
  let all: Float64Array | undefined;
  return (lag) =>
    lag < DIRECT_LAGS
      ? sum(centred.map((chain) => dot(chain.subarray(lag), chain))) / (n * chains.length)
      : (all ??= atEveryLag(centred))[lag];
}

function atEveryLag(chains: Float64Array[]): Float64Array {
  const n = chains[0].length;
  const size = 2 ** Math.ceil(Math.log2(2 * n));
  const re = new Float64Array(size);
  const im = new Float64Array(size);
  const power = new Float64Array(size);
  // Two real chains share a complex transform: their cross terms fall in the imaginary part.
  for (let c = 0; c < chains.length; c += 2) {
    re.fill(0).set(chains[c]);
    im.fill(0).set(chains[c + 1] ?? []);
    fourierTransform(re, im);
    for (let k = 0; k < size; k++) power[k] += re[k] * re[k] + im[k] * im[k];
  }
  fourierTransform(power, im.fill(0));
  return power.slice(0, n).map((value) => value / (size * n * chains.length));
}

let cosines = new Float64Array(0);
let sines = new Float64Array(0);

/** Radix-2 Cooley-Tukey, in place. */
function fourierTransform(re: Float64Array, im: Float64Array): void {
  const n = re.length;
  if (2 * cosines.length !== n) {
    cosines = Float64Array.from({ length: n / 2 }, (_, k) => Math.cos((2 * Math.PI * k) / n));
    sines = Float64Array.from({ length: n / 2 }, (_, k) => -Math.sin((2 * Math.PI * k) / n));
  }
  for (let i = 1, j = 0; i < n; i++) {
    let bit = n >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j |= bit;
    if (i >= j) continue;
    const real = re[i];
    const imaginary = im[i];
    re[i] = re[j];
    im[i] = im[j];
    re[j] = real;
    im[j] = imaginary;
  }
  for (let half = 1, stride = n >> 1; half < n; half *= 2, stride >>= 1) {
    for (let start = 0; start < n; start += 2 * half) {
      for (let p = start, q = start + half, k = 0; p < start + half; p++, q++, k += stride) {
        const real = re[q] * cosines[k] - im[q] * sines[k];
        const imaginary = re[q] * sines[k] + im[q] * cosines[k];
        re[q] = re[p] - real;
        im[q] = im[p] - imaginary;
        re[p] += real;
        im[p] += imaginary;
      }
    }
  }
}
