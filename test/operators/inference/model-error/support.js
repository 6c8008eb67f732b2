import { expect } from "vitest";
import { expectClose, expectSampled, run } from "../../../support.js";
import { problem, setting } from "./problems.js";

/** Holds `credibility` and `predict` to the quadrature. */
export async function expectReferences(name, method, unit = 1, clock = 1) {
  const { lines, p_exceeds, size, left_out } = problem(name, method);
  const { values } = await run(`${setting(unit, clock)}${lines}band = predict(fit, given = post)`);
  const { judged, band } = values;
  expectSampled(judged.p_exceeds, p_exceeds, judged.p_exceeds_error);
  const isRelative = /multiplicative|logarithms/.test(name);
  // A median's error is 1.25 sd / √draws. The sizes' sd is below their median, and the draws are worth over 1,500.
  expectSampled(judged.discrepancy_rms / (isRelative ? 1 : unit), size, (1.25 * size) / Math.sqrt(1500));
  // Each CDF has an error near 0.002, so a measurement at the band's very edge may count either way.
  const within = (edge) => left_out.filter((below) => Math.abs(below - 0.5) <= edge).length;
  const inside = band.coverage * left_out.length;
  expectClose(inside, Math.round(inside));
  expect(Math.round(inside)).toBeGreaterThanOrEqual(within(0.442));
  expect(Math.round(inside)).toBeLessThanOrEqual(within(0.458));
}
