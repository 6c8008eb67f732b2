// Studies as people save and paste them, and long statements, which are parsed in parts.
import { expect, test } from "vitest";
import { parse } from "../../build/language/parse.js";
import { createSource, textOf } from "../../build/messages/source.js";
import { errorOf, errorsOf, run } from "../support.js";

const STUDY = "# Größe\nσ\t= 2\nmodel f(µ) {\n\treturn μ * σ\n}\nhöhe₁ = f(3)\n";

test.each([
  ["UTF-16 with a mark and CRLF", Buffer.from(`\uFEFF${STUDY.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(STUDY, "utf16le").swap16()],
  ["CR alone", STUDY.replaceAll("\n", "\r")],
  ["accents as characters of their own", STUDY.normalize("NFD")],
])("%s", async (_, content) => {
  expect((await run(content)).values).toEqual({ σ: 2, höhe1: 6 });
});

test("Windows-1252", async () => {
  expect((await run(Buffer.from('größe = "5 \x80"', "latin1"))).values).toEqual({ größe: "5 €" });
});

test.each([
  ["x = −1", "1:5", "plain `-`"],
  ["x = 1e–3", "1:6", "plain `-`"],
  ["x = “a”", "1:5", 'plain `"`'],
  ['x = "a”', "1:5", "ends with a typographic quote"],
  ["x =\u00A01", "1:4", "non-breaking space (U+00A0)"],
  ["x\u200B = 1", "1:2", "U+200B"],
  ["x ∼ Normal(0, 1)", "1:3", "plain `~`"],
  ["x = 2 × 3", "1:7", "`*`"],
  ["x = 1 ≤ 2", "1:7", "`<=`"],
  ["x = 10⁻³", "1:7", "`1e-3`"],
  ["x = 2 * π", "1:9", "`pi`"],
  ["x = 10 ± 1", "1:8", "Normal"],
  ["x = 1,5", "1:6", "decimal mark is a point"],
  ["x = sin（1）", "1:8", "full-width"],
  ["𝜎 = 1 − 2", "1:7", "plain `-`"],
])("%s", async (text, place, mend) => {
  const error = await errorOf(text);
  expect(error).toContain(`study.uq:${place}: error`);
  expect(error).toContain(mend);
});

function treeOf(text) {
  const { statements, diagnostics } = parse(createSource("s", text, "."));
  expect(diagnostics).toEqual([]);
  return JSON.stringify(statements, (key, value) =>
    key === "span" ? textOf(value).replace(/#.*/g, "") : value,
  );
}

test("a statement that is parsed in parts has the same tree", () => {
  const study = `model f(a) {#
    A = [[1, -2],#
      [f(3, b = 4), [i for i in 1..2][1]],#
    ][2,#
     1] + 1
    evolve(at = [1,#
      2]) { state y = 1#
      y' = -y }
    return A }`;
  expect(treeOf(study.replaceAll("#", `#${"],".repeat(1100)}`))).toBe(treeOf(study));
});

test("an error far into a long array has its place", async () => {
  const numbers = "1.000000000000000000,\n".repeat(200);
  const errors = await errorsOf(
    `x = [${numbers}2 3,\n${numbers}]\ny = [${numbers}] +* 1\nz = [${numbers}1 +]`,
  );
  expect(errors.map(({ line, column, message }) => [line, column, message])).toEqual([
    [201, 3, "unexpected `3`"],
    [603, 4, "unexpected `*`"],
    [804, 4, "unexpected `]`"],
  ]);
});
