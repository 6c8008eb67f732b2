import { expect, test } from "vitest";
import { allRows, DESIGNS, rowFiller } from "../../build/numerics/designs/rows.js";
import { column } from "../../build/numerics/linear/vectors.js";
import { expectClose, expectSampled } from "../support.js";

const table = (design, width, count, seed = 1) => ({
  design,
  width,
  count,
  key: Int32Array.of(seed, 2, 3, 4),
});
const cells = (values, parts) => new Set(Array.from(values, (u) => Math.floor(u * parts))).size;

test.each([
  ["lhs", 40, 1000],
  ["lhs", 3, 7],
  ["sobol", 1500, 256],
])("%s in %d dimensions has a point in each of %d intervals of every one", (design, width, count) => {
  const rows = allRows(table(design, width, count));
  for (let j = 0; j < width; j++) expect(cells(column(rows, width, j), count)).toBe(count);
});

test("the first two Sobol dimensions are a net, and Halton's fill their boxes", () => {
  const boxes = (rows, p, q) =>
    new Set(
      Array.from(
        { length: rows.length / 2 },
        (_, i) => `${Math.floor(rows[2 * i] * p)} ${Math.floor(rows[2 * i + 1] * q)}`,
      ),
    ).size;
  for (let k = 0; k <= 10; k++)
    expect(boxes(allRows(table("sobol", 2, 1024)), 2 ** k, 2 ** (10 - k))).toBe(1024);
  expect(boxes(allRows(table("halton", 2, 16 * 27)), 16, 27)).toBe(16 * 27);
});

test("Sobol's dimensions 999 and 1000 pair up as SciPy's do", () => {
  // Scrambling keeps which points share a box. These are the boxes that the first 64 of scipy.stats.qmc.Sobol(1000) fill.
  const rows = allRows(table("sobol", 1000, 64));
  const boxes = (parts, count) =>
    new Set(
      Array.from(
        { length: count },
        (_, i) => `${Math.floor(rows[1000 * i + 998] * parts)} ${Math.floor(rows[1000 * i + 999] * parts)}`,
      ),
    ).size;
  expect([2, 4, 8, 16, 32].map((parts) => boxes(parts, 64))).toEqual([4, 16, 64, 64, 64]);
});

test.each(DESIGNS)("%s rows are the same however they are cut", (design) => {
  const whole = allRows(table(design, 3, 700));
  const part = new Float64Array(3 * 300);
  rowFiller(table(design, 3, 700))(333, 300, part);
  expect(part).toEqual(whole.slice(3 * 333, 3 * 633));
});

test.each(["random", "sobol", "halton"])("a longer %s design starts with a shorter one", (design) => {
  expect(allRows(table(design, 5, 2048)).slice(0, 5 * 1024)).toEqual(allRows(table(design, 5, 1024)));
});

test.each(DESIGNS)("each row of %s is uniform on the cube, over the keys", (design) => {
  const products = Array.from({ length: 4000 }, (_, seed) =>
    allRows(table(design, 3, 5, seed))
      .slice(9, 12)
      .reduce((p, u) => p * u),
  );
  expectSampled(products.reduce((p, q) => p + q) / 4000, 1 / 8, Math.sqrt((1 / 27 - 1 / 64) / 4000));
});

test("scrambled Sobol points integrate a smooth function at the rate n^-1.5", () => {
  const error = (count) =>
    Math.hypot(
      ...Array.from(
        { length: 60 },
        (_, seed) =>
          allRows(table("sobol", 1, count, seed)).reduce((p, u) => p + Math.exp(u), 0) / count - (Math.E - 1),
      ),
    );
  expectClose(Math.log2(error(16) / error(4096)) / 8, 1.5, 0.1);
});
