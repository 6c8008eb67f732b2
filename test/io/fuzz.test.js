// Whatever a file holds, reading it gives a result or a `Problem`.
import fc from "fast-check";
import { expect, test } from "vitest";
import { fillTemplate, readDakotaResults, readJsonOutputs } from "../../build/io/solvers/formats.js";
import { parseTable } from "../../build/io/tables/table.js";
import { Problem } from "../../build/messages/diagnostic.js";
import { edited, runs, wordOrNoise } from "../fuzz.js";
import { sheetData, workbook } from "./support.js";

/** Undefined after a refusal, which must have a mend and read as a sentence of ours. */
function unlessRefused(read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    expect(error.mend).toBeTruthy();
    expect(error.message).not.toMatch(/Cannot read|is not a function|Invalid|line (NaN|undefined)/);
    return undefined;
  }
}

function expectTable(bytes, format) {
  const table = unlessRefused(() => parseTable(Buffer.from(bytes), "t", format));
  if (!table) return;
  const lengths = table.columns.map(({ numbers, texts }) => (numbers ?? texts).length);
  expect(new Set(lengths).size).toBe(1);
  expect(lengths[0]).toBeGreaterThan(0);
}

const format = fc.oneof(
  fc.constant({}),
  fc.record(
    {
      delimiter: fc.constantFrom(",", ";", "\t", " ", "|"),
      decimal: fc.constantFrom(".", ","),
      skip: fc.nat(3),
      header: fc.constantFrom("first_row", "with_units", "none"),
      missing: fc.constantFrom([], [1], ["a"]),
      comment: fc.constantFrom("", "#", "1"),
    },
    { requiredKeys: [] },
  ),
);

test("text tables", () => {
  const valid = ['Rig 4\n\na,b\n[s],[m]\n1.5,"x"\n2,y\n', "# a b\n1 2\n3 4\n", "a;b\n1,5;2\n#A;3", "a\n1"];
  const words = [...',;\t| \n\r"#%.-1a', "NA", "1,234", "1e", "sep=", "---", "Total", "__proto__", "  "];
  const text = edited(
    valid.map((own) => [...own]),
    wordOrNoise(words),
    6,
  ).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(fc.oneof({ weight: 9, arbitrary: text }, fc.uint8Array()), format, expectTable),
    runs(1000),
  );
});

const SHEET = sheetData([
  ["a", "b"],
  ['<c r="A2" s="0"><v>1</v></c>', '<c t="s"><f>A2</f><v>0</v></c>'],
  [2, '<c t="b"><v>1</v></c>'],
]);
const PARTS = {
  "xl/sharedStrings.xml": "<sst><si><t>x</t></si></sst>",
  "xl/styles.xml": '<s><cellXfs><xf numFmtId="14"/></cellXfs></s>',
};

test("damaged workbooks", () => {
  const bytes = edited([[...workbook(SHEET, PARTS)]], fc.nat(255));
  fc.assert(
    fc.property(bytes, (own) => expectTable(own)),
    runs(200),
  );
});

test("workbooks with odd sheets", () => {
  const words = [
    "<row/>",
    '<row r="9"/>',
    "<c/>",
    '<c r="ZZ1"><v>1</v></c>',
    '<mergeCell ref="A2:B3"/>',
    "-1",
    "1e308",
    "1e99999",
    "x",
    "&",
    "",
  ];
  const sheet = edited([SHEET.match(/<[^>]*>|[^<]+/g)], fc.constantFrom(...words), 2);
  fc.assert(
    fc.property(sheet, fc.nat(3), (pieces, skip) =>
      expectTable(workbook(pieces.join(""), PARTS, { level: 0 }), { skip }),
    ),
    runs(200),
  );
});

test("templates", () => {
  const text = fc.array(
    wordOrNoise(["{", "}", "\\", "x", "{x}", "{v}", "{constructor}", "{__proto__}", "\n", "$&"]),
  );
  fc.assert(
    fc.property(text, (pieces) => {
      const filled = unlessRefused(() => fillTemplate(pieces.join(""), "in.txt", { x: 0.5, v: [1, "$&"] }));
      expect(filled ?? "").not.toMatch(/function|\[object/);
    }),
    runs(500),
  );
});

const SOLVER = {
  outputs: [
    { name: "y", size: 1 },
    { name: "v", size: 2 },
  ],
};

function expectOutcome({ values, failure }) {
  if (values) expect(values.map(Number.isFinite)).toEqual([true, true, true]);
  else expect(failure).toMatch(/^its /);
}

test("a solver's JSON", () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom({ toString: 1 }, [[{ valueOf: 1, toString: 1 }], 1]),
  );
  const words = [...'{}[]",:\\1', "NaN", "-Infinity", "1e999", "null", '"__proto__"'];
  const text = fc.oneof(
    fc.record({ y: value, v: value }).map((outputs) => JSON.stringify(outputs)),
    edited([[...'{"y": 1, "v": [2, 3]}']], wordOrNoise(words)).map((pieces) => pieces.join("")),
  );
  fc.assert(
    fc.property(text, (own) => expectOutcome(readJsonOutputs(own, SOLVER))),
    runs(500),
  );
  expectOutcome(readJsonOutputs(`{"y": ${"[".repeat(1e5)}${"]".repeat(1e5)}}`, SOLVER));
});

test("Dakota's results", () => {
  const words = ["1", "1.0D+03", "1,5", "nan", "inf", "1e999", "***", "[", "]", "FAIL", "\n", "-"];
  const text = edited(["1.5 y \n 2 v_1 \n 3 v_2".split(" ")], wordOrNoise(words));
  fc.assert(
    fc.property(text, (pieces) => expectOutcome(readDakotaResults(pieces.join(" "), SOLVER))),
    runs(500),
  );
});
