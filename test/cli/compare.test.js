import { expect, test } from "vitest";
import { headlines } from "../../build/versions/headlines.js";
import { snapshotOf } from "../../build/versions/snapshot.js";
import { summarise } from "../../build/versions/summary.js";
import { namesIn, sections } from "./support.js";

function snapshot(values, { nodes = {}, version = "1", warnings = [] } = {}) {
  const hashes = { sources: {}, files: {} };
  return snapshotOf({ results: { values, warnings }, run: { versions: { uqflow: version }, hashes, nodes } });
}
const compared = (a, b, options) => sections(summarise(snapshot(a, options), snapshot(b, options)));
const chance = (p) => ({ p, error: 0.01, beta: 0 });

test("the limit is four standard errors of the difference", () => {
  const at = (errors) => compared({ r: chance(0.5) }, { r: chance(0.5 + errors * Math.SQRT2 * 0.01) });
  expect(at(3.9)).toEqual({ Moved: ["r.p: 0.5 → 0.55515 (3.9 standard errors)"] });
  expect(at(-4.1)).toEqual({ Changed: ["r.p: 0.5 → 0.44202 (4.1 standard errors)"] });
});

test("the limit grows with the number of elements", () => {
  const many = (n, first) => ({
    r: { p: [first, ...Array(n - 1).fill(0.5)], error: Array(n).fill(0.01), beta: 0 },
  });
  const verdict = (n) => Object.keys(compared(many(n, 0.5), many(n, 0.5 + 5 * Math.SQRT2 * 0.01)));
  expect([verdict(2), verdict(5000)]).toEqual([["Changed"], ["Moved"]]);
});

test("a number without an error has changed, unless the draws have", () => {
  expect(compared({ k: 1 }, { k: 2 })).toEqual({ Changed: ["k: 1 → 2"] });
  expect(compared({ k: 1, word: "a" }, { k: 2, word: "b", seed: 5 })).toEqual({
    Inputs: ["seed: 0 → 5"],
    Changed: ['word: "a" → "b"'],
    Different: ["k: 1 → 2"],
  });
});

test("shapes, names, NaN, the last digits, versions and warnings", () => {
  expect(
    compared({ a: [1, 2], b: 1, c: 1, r: { x: 1 } }, { a: [[1, 2]], c: "NaN", d: 1, r: { y: 1 } }).Changed,
  ).toEqual([
    "a: 2 elements → 1 × 2 elements",
    "b is gone",
    "c: 1 → NaN",
    "r.x is gone",
    "r.y is new",
    "d is new",
  ]);
  expect(summarise(snapshot({ k: 0.3 }), snapshot({ k: 0.1 + 0.2 })).text).toMatch(/^Moved by rounding only/);
  const later = summarise(snapshot({ k: 1 }), snapshot({ k: 1 }, { version: "2" }));
  expect(later).toMatchObject({
    inputsDiffer: false,
    resultsDiffer: false,
    text: expect.stringContaining("1 → 2"),
  });
  const warned = summarise(snapshot({}), snapshot({}, { warnings: [{ node: "m", code: "few-hits" }] }));
  expect([warned.resultsDiffer, sections(warned)]).toEqual([true, { Warnings: ["m: few-hits is new"] }]);
});

test("a field `x_error` is an error for a user's operator, but not for a table of measurements", () => {
  const [a, b] = [1, 1.1].map((flow) => ({ r: { flow, flow_error: 0.1 } }));
  expect(Object.keys(compared(a, b, { nodes: { r: { operator: "mine" } } }))).toEqual(["Moved"]);
  expect(Object.keys(compared(a, b))).toEqual(["Changed"]);
});

test("a change beside the main numbers is noticed, in a lock too", () => {
  const [a, b] = [3, 4].map((kurtosis) => snapshot({ m: { mean: 0, sd: 1, kurtosis, mean_error: 0.1 } }));
  expect(sections(summarise(a, b))).toEqual({ Changed: ["m.kurtosis: 3 → 4"] });
  expect(namesIn(sections(summarise(headlines(a), headlines(b))).Changed)).toEqual(["m"]);
});
