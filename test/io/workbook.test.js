import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { errorOf, ROOT, valueOf } from "../support.js";
import { columnsOf, doubtsOf, faultOf, sheetData, workbook } from "./support.js";

const [openpyxl, xlsxwriter] = ["openpyxl", "xlsxwriter"].map((name) =>
  fs.readFileSync(path.join(ROOT, `test/io/workbooks/${name}.xlsx`)),
);
const book = (...rows) => workbook(sheetData(rows));

// The rows of workbooks/write.py.
const WRITTEN = {
  site: ["Zürich", "A & B"],
  load: [1.234, -2e-30],
  day: ["2024-02-29", "1999-12-31 23:59:59"],
  clock: ["09:30:00", "00:00:01"],
  share: [0.25, NaN],
  passed: ["TRUE", "FALSE"],
};

test("the only visible sheet that holds something is read", () => {
  expect(columnsOf(openpyxl)).toEqual(WRITTEN);
  expect(doubtsOf(openpyxl)).toBe("");
});

test("a table below a merged title, away from A1, with dates from 1904", () => {
  expect(columnsOf(xlsxwriter, { sheet: "Runs" })).toEqual(WRITTEN);
  expect(doubtsOf(xlsxwriter, { sheet: 1 })).toBe("");
});

test("of several sheets, one must be chosen", async () => {
  const files = { "b.xlsx": xlsxwriter };
  expect(await errorOf('t = table("b.xlsx")', files)).toMatch(/"Runs" and "Formulas"[^]*`sheet = /);
  expect(await errorOf('t = table("b.xlsx", sheet = "runs")', files)).toContain('did you mean "Runs"?');
  expect(await errorOf('t = table("b.xlsx", sheet = 3)', files)).toContain("has no sheet 3");
  expect(await errorOf('t = sum(table("b.xlsx", sheet = 1).day)', files)).toMatch(/cell D4: .*a date/);
  expect(await valueOf('table("b.xlsx", sheet = 2).a', files)).toEqual([1]);
});

test.each([
  ["nothing", openpyxl],
  ["a zero", xlsxwriter],
])("a formula that stores %s because it was never computed is no number", (_, file) => {
  expect(faultOf(file, { sheet: "Formulas" })).toMatch(/cell B2: `=A2\*2`.*no stored value/);
});

test("a sheet of notes is passed over", () => {
  const file = workbook(sheetData([["a"], [1]]), {
    "xl/workbook.xml": '<w><sheet name="Notes" r:id="n"/><sheet name="S" r:id="s"/></w>',
    "xl/_rels/workbook.xml.rels": `<r>${["n", "s"].map((id) => `<Relationship Id="${id}" Type="r/worksheet" Target="/xl/worksheets/${id}.xml"/>`).join("")}</r>`,
    "xl/worksheets/n.xml": `<w>${sheetData([["Read me"], ["Measured in June"]])}</w>`,
  });
  expect(columnsOf(file)).toEqual({ a: [1] });
});

test("a formula gives its stored value", () => {
  const formulas = ["<c><f>1+1</f><v>2</v></c>", "<c><f>1-1</f><v>0</v></c>", '<c t="str"><f>""</f><v/></c>'];
  expect(columnsOf(book(["a", "b", "c"], formulas))).toEqual({ a: [2], b: [0], c: [NaN] });
});

test("#N/A is missing, and another error only if `missing` says so", () => {
  const file = book(["a", "b"], [1, 2], ['<c t="e"><v>#N/A</v></c>', '<c t="e"><v>#DIV/0!</v></c>']);
  expect(faultOf(file)).toMatch(/cell B3: `#DIV\/0!`.*`missing`/);
  expect(columnsOf(file, { missing: ["#DIV/0!"] })).toEqual({ a: [1, NaN], b: [2, NaN] });
});

test("cells that are left out keep the others in their columns", () => {
  const file = book(["a", "b", "c"], ['<c r="C2"><v>3</v></c>'], [], [4, '<c r="C4"><v>6</v></c>'], [7]);
  expect(columnsOf(file)).toEqual({ a: [NaN, 4, 7], b: [NaN, NaN, NaN], c: [3, 6, NaN] });
  expect(doubtsOf(file)).toContain("row 3: an empty row");
});

test("numbers stored as text follow the rules of text", () => {
  expect(columnsOf(book(["a"], [1.234], ["2,5"]))).toEqual({ a: [1.234, 2.5] });
  expect(faultOf(book(["a"], [1.5], ["1,234"]))).toMatch(/cell A3.*`decimal = /);
});

test("shared strings with prefixes, runs, escapes and pronunciation", () => {
  const strings =
    '<x:sst xmlns:x="u"><x:si><x:r><x:t>Time</x:t></x:r><x:r><x:t>_x000D_\n(h)</x:t></x:r><x:rPh><x:t>no</x:t></x:rPh></x:si></x:sst>';
  const file = workbook(sheetData([['<c t="s"><v>0</v></c>'], [1]]), { "xl/sharedStrings.xml": strings });
  expect(columnsOf(file)).toEqual({ "Time (h)": [1] });
});

test("hidden rows and merged cells are warned of", () => {
  const data = sheetData([
    ["a", "b"],
    [1, 2],
    ["", 3],
  ]);
  expect(doubtsOf(workbook(data.replace("</row><row>", '</row><row hidden="1">')))).toContain(
    "row 2: hidden",
  );
  expect(doubtsOf(workbook(`${data}<mergeCell ref="A2:A3"/>`))).toContain("A2:A3 are merged");
});

test("a damaged digit is not read as another number", () => {
  const file = workbook(sheetData([["a"], [12345]]), {}, { level: 0 });
  file.write("9", file.indexOf("12345"));
  expect(faultOf(file)).toContain("damaged: a checksum is wrong");
  expect(faultOf(openpyxl.subarray(0, 3000))).toContain("damaged");
});

test("entities are not expanded", () => {
  const sheet = `<!DOCTYPE w [<!ENTITY e "1">]><w>${sheetData([["a"], ["&e;"]])}</w>`;
  expect(faultOf(workbook("", { "xl/worksheets/s.xml": sheet }))).toContain("undefined entity");
});
