// The measures of Morris (1991) and of Campolongo, Cariboni and Saltelli (2007).
import { meanAndVariance } from "./moments.js";
import { meanError } from "./standard-error.js";

export interface Runs {
  /** A row of `size` outputs for each point. That of a failed run is NaN. */
  values: Float64Array;
  size: number;
  /** A row of coordinates for each point, each in units of its input's width. */
  places: Float64Array;
  /** For each coordinate: the rows that differ from the row before in it alone. */
  steps: number[][];
}

/** The slopes over the steps: for each coordinate in turn, an array for each output. */
export function elementaryEffects({ values, size, places, steps }: Runs): Float64Array[] {
  const dimension = steps.length;
  const slope = (row: number, j: number, c: number): number =>
    (values[row * size + c] - values[(row - 1) * size + c]) /
    (places[row * dimension + j] - places[(row - 1) * dimension + j]);
  return steps.flatMap((rows, j) =>
    Array.from({ length: size }, (_, c) =>
      Float64Array.from(rows, (row) => slope(row, j, c)).filter((effect) => !Number.isNaN(effect)),
    ),
  );
}

/** Where an input with such measures `mayJump`, effects that all agree do not show that the next one would. */
export function morrisMeasures(
  effects: Float64Array[],
  size: number,
  mayJump: (mu_star: number, sigma: number) => boolean,
): Record<"mu_star" | "sigma" | "mu" | "mu_star_error", Float64Array> {
  const signed = effects.map(meanAndVariance);
  const sizes = effects.map((own) => own.map(Math.abs));
  const mu_star = Float64Array.from(sizes, (own) => meanAndVariance(own).mean);
  const sigma = Float64Array.from(signed, ({ variance }) => Math.sqrt(variance));
  const largest = new Float64Array(size);
  mu_star.forEach((own, at) => (largest[at % size] = Math.max(largest[at % size], own)));
  return {
    mu_star,
    sigma,
    mu: Float64Array.from(signed, ({ mean }) => mean),
    // One more step might have had an effect like that of the strongest input.
    mu_star_error: Float64Array.from(sizes, (own, at) =>
      Math.max(meanError(own, false), mayJump(mu_star[at], sigma[at]) ? largest[at % size] / own.length : 0),
    ),
  };
}
