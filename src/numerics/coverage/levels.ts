import { sum } from "../linear/vectors.js";
import { meanAndVariance } from "../statistics/moments.js";
import { levelsOf } from "./twins.js";

const MOST_LEVELS = 30;

/**
 * In a grid each value of an input comes back in many runs, so leaving one out never shows what lies between the
 * values. This is the fraction of an output's variance in the fastest swing that those values can show: the
 * polynomial of the highest degree over them. It is 0 where the other inputs' scatter could explain that much.
 */
export function fastestSwing(input: Float64Array, output: Float64Array): number {
  const levels = levelsOf(input);
  const n = input.length;
  if (levels.length < 4 || levels.length > Math.min(MOST_LEVELS, n / 2)) return 0;
  const places = levels.map(([row]) => input[row]);
  const range = Math.max(...places) - Math.min(...places);
  const means = levels.map((rows) => sum(rows.map((row) => output[row])) / rows.length);
  // The weights of the highest divided difference.
  const weights = places.map((own) =>
    places.reduce((weight, other) => (other === own ? weight : (weight * range) / (own - other)), 1),
  );
  const swing = sum(weights.map((weight, k) => weight * means[k])) ** 2;
  const squares = swing / sum(weights.map((weight, k) => (weight * weight) / levels[k].length));
  const scatter = sum(levels.flatMap((rows, k) => rows.map((row) => (output[row] - means[k]) ** 2)));
  if (!(squares > (16 * scatter) / (n - levels.length))) return 0;
  return squares / (meanAndVariance(output).variance * (n - 1));
}
