// Weighted draws of standard normal scores that visit what a plain sample seldom does.
import { LOG_ROOT_TWO_PI } from "../special/logarithms.js";
import { normalQuantile } from "../special/normal.js";
import type { RandomState } from "../random.js";
import { allRows } from "./rows.js";

/** A range of one coordinate's score, which is to be covered evenly. */
export interface ScoreWindow {
  coordinate: number;
  from: number;
  to: number;
}

export interface WeightedDraws {
  scores: Float64Array;
  /** The probability that each row stands for. */
  weights: Float64Array;
}

/**
 * Half of the rows sweep one window each, with the other scores drawn as usual. The rest widen all the scores at
 * once, for what only several inputs cause together. The weights are those of the whole mixture (Veach and Guibas 1995).
 */
export function tailDraws(
  dimension: number,
  windows: ScoreWindow[],
  count: number,
  key: RandomState,
): WeightedDraws {
  const perWindow = Math.floor(count / 2 / windows.length);
  const swept = perWindow * windows.length;
  const sd = Math.min(2.5, 1 + 3 / Math.sqrt(dimension));
  const scores = allRows({ design: "random", key, width: dimension, count });
  const weights = new Float64Array(count);
  for (let row = 0; row < count; row++) {
    const point = scores.subarray(row * dimension, (row + 1) * dimension);
    const window = row < swept ? windows[Math.floor(row / perWindow)] : undefined;
    const along = window ? ((row % perWindow) + point[window.coordinate]) / perWindow : 0;
    for (let j = 0; j < dimension; j++) point[j] = (window ? 1 : sd) * normalQuantile(point[j]);
    if (window) point[window.coordinate] = window.from + along * (window.to - window.from);

    let square = 0;
    for (let j = 0; j < dimension; j++) square += point[j] * point[j];
    let density = (count - swept) * Math.exp((square * (1 - sd ** -2)) / 2 - dimension * Math.log(sd));
    for (const { coordinate, from, to } of windows) {
      const score = point[coordinate];
      if (score >= from && score <= to)
        density += (perWindow * Math.exp((score * score) / 2 + LOG_ROOT_TWO_PI)) / (to - from);
    }
    weights[row] = 1 / density;
  }
  return { scores, weights };
}
