// The kernel of these tasks takes rows of two points' indices, beside rows of the random parameters.
import { task } from "../../graph/context.js";
import type { Kernel } from "../../kernel/kernel.js";
import { alignedModes } from "../../numerics/fields/alignment.js";
import {
  karhunenLoeve,
  modeTable,
  type Spectrum,
  type SpectrumProblem,
} from "../../numerics/fields/karhunen-loeve.js";

interface Orders extends SpectrumProblem {
  parameters: Float64Array;
}

function spectrumOf(orders: Orders, kernel: Kernel): Spectrum | string {
  const { weights, parameters } = orders;
  const pairs = Float64Array.from({ length: 2 * weights.length }, (_, at) => at >> 1);
  const repeated = Float64Array.from(
    { length: weights.length * parameters.length },
    (_, at) => parameters[at % parameters.length],
  );
  return karhunenLoeve(orders, (point, out) => {
    for (let j = 0; j < out.length; j++) pairs[2 * j] = point;
    kernel.run(out.length, out, pairs, repeated);
  });
}

export const decomposing = task(import.meta.url, "decomposing", spectrumOf);

/** Gives points × modes, each mode times the root of its eigenvalue. */
export const aligning = task(
  import.meta.url,
  "aligning",
  (orders: Orders & { reference: Float64Array[] }, kernel) => {
    const spectrum = spectrumOf(orders, kernel);
    return typeof spectrum === "string"
      ? spectrum
      : modeTable(alignedModes(spectrum, orders.reference), orders.weights);
  },
);
