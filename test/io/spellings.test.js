// The ways in which people and programs write one table.
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { columnsOf, doubtsOf, faultOf } from "./support.js";

test.each([
  ["mixed line ends and Ctrl-Z", "a,b\r1.5,2.5\r\n-3,1000\n\x1a"],
  ["a declared separator", "sep=|\na|b\n1.5|2.5\n-3|1000\n"],
  ["Markdown", "```\n| a | b |\n|---|--:|\n| 1.5 | 2.5 |\n| -3 | 1000 |\n```\n"],
  ["an underlined header", "   a      b\n----  -----\n 1.5    2.5\n  -3   1000\n"],
  ["a title as wide as the table", "Rig 4, June\na,b\n1.5,2.5\n-3,1000\n"],
  ["a title above aligned columns", "Pump test\na b\n1.5 2.5\n-3 1000\n"],
  ["a padded title", "Rig 4;\n;\na;b\n1,5;2,5\n-3;1000\n"],
  ["a title with a lone quote", 'Pipe 3" wide\na,b\n1.5,2.5\n-3,1000\n'],
  ["a preamble longer than the table", "Rate,100\nGain,2\nBy,Lab 4\nRange,10\n\na,b\n1.5,2.5\n-3,1000\n"],
  ["2,000 comment lines", `${"# note 1\n".repeat(2000)}# a b\n1.5 2.5\n-3 1000\n`],
  ["group names above the header", "Values,\na,b\n1.5,2.5\n-3,1000\n"],
  ["units in brackets", "Rig,4\na,b\n[s],(mg/L)\n1.5,2.5\n-3,1000\n"],
  ["comments of other programs", '% a "\n! b\n// c\na,b\n1.5,2.5 # first\n#9,9\n-3,1000\n'],
  ["a header that is a comment", "#a,b\n\n1.5,2.5\n-3,1000\n"],
  ["columns aligned by tabs", "a\t\tb\n1.5\t\t2.5\n-3.000000\t1000\n"],
  ["names and units in comments", "# a b\n# [s] [m]\n1.5 2.5\n-3 1000\n"],
  ["a delimiter at each line's end", "a;b;\n1,5;2,5;\n-3;1000;\n"],
  ["quoted decimal commas", 'a,b\n"1,5","2,5"\n-3,1000\n'],
  ["aligned decimal commas", "a   b\n1,5 2,5\n-3  1\u00A0000\n"],
  ["thousands that are proven", "a;b\n1,5;2,5\n-3;1.000,0\n"],
  ["typographic characters", "a\tb\n１．５\t\u00A02.5\n\u22123\t1’000\n"],
])("%s", (_, content) => {
  expect(columnsOf(content)).toEqual({ a: [1.5, -3], b: [2.5, 1000] });
  expect(doubtsOf(content)).toBe("");
});

test.each([
  [
    "names with blanks",
    "Time (h)  Site name\n1.5       New York\n2         Oslo\n",
    { "Time (h)": [1.5, 2], "Site name": ["New York", "Oslo"] },
  ],
  [
    "labels with blanks",
    "site      x\nNew York  1\nSan Jose  2\n",
    { site: ["New York", "San Jose"], x: [1, 2] },
  ],
  ["units in the names", "t (h) c [mg]\n1 2\n", { "t (h)": [1], "c [mg]": [2] }],
  ["R's row names", '"a" "b"\n"1" 5 "x y"\n', { column1: [1], a: [5], b: ["x y"] }],
  ["a title above one column", "Measured loads\nload\n1\n2\n", { load: [1, 2] }],
  ["years as names", "site,2020,2021\nA,1,2\n", { site: ["A"], 2020: [1], 2021: [2] }],
  ["labels that all start with #", "id,y\n#1,10\n#2,20\n", { id: ["#1", "#2"], y: [10, 20] }],
  ["errors that start a row", "a;b\n1;2\n#N/A;3\n#NV;4\n", { a: [1, NaN, NaN], b: [2, 3, 4] }],
  ["# as a name", "#,y\n1,10\n", { "#": [1], y: [10] }],
  ["a preamble above labels", "Rate:,100\nsite,y\nA,1\n", { site: ["A"], y: [1] }],
  ["a first row that is partly text", "a,b\n1,x\n2,3\n4,5\n", { a: [1, 2, 4], b: ["x", "3", "5"] }],
  ["a first row of bounds", "a,b\n<1,<2\n2,3\n", { a: ["<1", "2"], b: ["<2", "3"] }],
  ["a first row of missing values", "a,b\nNA,NA\n2,3\n", { a: [NaN, 2], b: [NaN, 3] }],
  ["Fortran", "x\n1.0D+03\n-.5d-1\n2.5Q0\n0.125-100\n7.\n", { x: [1000, -0.05, 2.5, 1.25e-101, 7] }],
])("%s", (_, content, columns) => {
  expect(columnsOf(content)).toEqual(columns);
});

test.each([
  "",
  "NA",
  "n/a",
  "N.A.",
  "#N/A",
  "<NA>",
  "NULL",
  "None",
  "NaN",
  "-nan(ind)",
  "1.#QNAN",
  "--",
  "—",
  ".",
  "?",
  "\\N",
])("%j is a missing value", (cell) => expect(columnsOf(`a,b\n1,${cell}\n2,3\n`).b).toEqual([NaN, 3]));

test.each([
  ["10²", "correct it"],
  ["0x10", "correct it"],
  ["1e999", "correct it"],
  ["10-200", "correct it"],
  ["2.5 kg", "correct it"],
  ["25%", "divide by 100"],
  ["(2.5)", "`-` in front"],
  ["<0.1", "a bound"],
  ["*****", "did not fit"],
  ["31.01.2024", "a date"],
  ["12:30", "a time"],
])("%s is no number", (cell, mend) => {
  const fault = faultOf(`a,b\n1,2\n2,${cell}\n`);
  expect(fault).toContain(`line 3: \`${cell}\``);
  expect(fault).toContain(mend);
});

test.each([
  ["a\n1,234\n", 1234, 1.234],
  ["a\tb\n1,234\t2\n", 1234, 1.234],
  ['a,b\n"1,234",2\n', 1234, 1.234],
  ["a;b\n1,234;2\n", 1234, 1.234],
  ["a;b\n1.234;2\n", 1.234, 1234],
  ["a\tb\n1,234\t0.5\n", 1234, 1.234],
  ["a\tb\n1.234\t0,5\n", 1.234, 1234],
  ["a\tb\n1.234\t0,5\n1\tbroken\n", 1.234, 1234],
])("%j is ambiguous until `decimal` settles it", (content, byPoint, byComma) => {
  expect(faultOf(content)).toMatch(/line 2: .*may separate thousands.*`decimal = /);
  expect(columnsOf(content, { decimal: "." }).a[0]).toBe(byPoint);
  expect(columnsOf(content, { decimal: "," }).a[0]).toBe(byComma);
});

test("the decimal mark is judged by the whole file", () => {
  const top = `a;b\n${"1,234;1\n".repeat(1500)}`;
  expect(columnsOf(`${top}0,5;1\n`).a[0]).toBe(1.234);
  expect(columnsOf(`${top}1,234.5;1\n`).a[0]).toBe(1234);
  expect(faultOf(`${top}0,5;0.5\n`)).toMatch(/line 1502: `0,5` has a decimal comma, but `0.5`/);
});

test.each([
  ["x\n1,5\n2,5\n", /line 2: .*`decimal = ","`/, { decimal: "," }, { x: [1.5, 2.5] }],
  ["Load, kN\n1,5\n", /line 2: the comma/, { decimal: "," }, { "Load, kN": [1.5] }],
  ["Load, kN\n1,5\n", /`delimiter = ","`/, { delimiter: "," }, { Load: [1], kN: [5] }],
  ["1,2\n3,4\n", /line 1: .*`header = "none"`/, { header: "none" }, { column1: [1, 3], column2: [2, 4] }],
  ["1,2\n3,4\n", /`header = "first_row"`/, { header: "first_row" }, { 1: [3], 2: [4] }],
  ["a,a\n1,2\n", /two columns are called `a`/, { skip: 1, header: "none" }, { column1: [1], column2: [2] }],
  ["a,b\n1,2\n3,n.d.\n", /`missing`/, { missing: ["n.d."] }, { a: [1, 3], b: [2, NaN] }],
  ["#id,y\n#A,1\n", /`comment = ""`/, { comment: "" }, { "#id": ["#A"], y: [1] }],
  ["a,b\n1,2\n* a, b, c\n", /line 3: this row has 3 cells/, { comment: "*" }, { a: [1], b: [2] }],
])("%j is refused, and an argument settles it", (content, fault, format, columns) => {
  expect(faultOf(content)).toMatch(fault);
  expect(columnsOf(content, format)).toEqual(columns);
});

test.each([
  ["a  b  c\n1  2  3\n4     6\n7  8  9\n", "line 3: this row has 2 cells"],
  ["a,b\n1,2\n3", "line 3: this row has 1 cell"],
  ["id,y\nA,1\nB", "line 3: this row has 1 cell"],
  ["a,b,c\n1,2\n3,4\n", "line 2: this row has 2 cells"],
  ['a,b\n"x\ny",1\n"z,2\nw,3\n', "line 4: a quoted cell is not closed"],
  ["a,b\n1,2\n3,4,5\n6,7,8\n", "line 3: this row has 3 cells"],
  ["a,b\n", "no rows of data"],
  ["", "no rows of data"],
  ["a,b\n1,2\0\0\n", "damaged"],
  ["<html><table>", "HTML"],
  ["version https://git-lfs.github.com/spec/v1\n", "Git LFS"],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), ".xls workbook"],
])("%j is refused", (content, fault) => {
  expect(faultOf(content)).toContain(fault);
});

test.each([
  ["t,c\ns,mg/L\n1,2\n", "line 2: this row is taken for units", { header: "with_units" }, [2]],
  ["c\n7\n\nt,c\n1,2\n", "line 2: this row is above the header", { skip: 3 }, [2]],
  ["t,c\n1,2\nSource: rig, 2020\n", "line 3: the row `Source: rig`", { comment: "Source" }, [2]],
  ["t,c\n-,-\n1,2\n", "line 2: a row of dashes", { header: "with_units" }, [2]],
  ["t,c\n1,-999.0\n2,5\n", "`missing = -999`", { missing: [-999] }, [NaN, 5]],
  ["t,c\n1,-999.0\n2,5\n", "`missing = []`", { missing: [] }, [-999, 5]],
  ["id,c\n#A,1\nB,2\n", "line 2: this row starts with `#`", { comment: "#" }, [2]],
  ["t,c\n1,2\nEnd of data\n", "line 3: `End of data` is taken for a note", { comment: "End" }, [2]],
])("%j is warned of, and an argument settles it", (content, doubt, format, c) => {
  expect(doubtsOf(content)).toContain(doubt);
  expect(doubtsOf(content, format)).toBe("");
  expect(columnsOf(content, format).c).toEqual(c);
});

test("code pages", () => {
  const russian = iconv.encode("сила;t\n1,5;2\n", "windows-1251");
  expect(doubtsOf(russian)).toContain("`encoding = ");
  expect(columnsOf(russian, { encoding: "windows-1251" })).toEqual({ сила: [1.5], t: [2] });
  expect(faultOf(russian, { encoding: "russian" })).toContain("no encoding `russian`");
  expect(columnsOf(Buffer.concat([Buffer.from("σ,°C,"), Buffer.from("\xB5m\n1,2,3", "latin1")]))).toEqual({
    σ: [1],
    "°C": [2],
    µm: [3],
  });
});

const SEEDED = { seed: 1, numRuns: 400 };

test("any table reads the same however it is saved", () => {
  const value = fc.oneof(
    fc.integer(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0),
    fc.constant(NaN),
  );
  const saving = fc.record({
    rows: fc.array(fc.tuple(fc.constantFrom("Köln", "A1", "x_2"), value, value), { maxLength: 6 }),
    delimiter: fc.constantFrom(",", ", ", ";", "\t", "|", " ", "    "),
    mark: fc.constantFrom(".", ","),
    exponent: fc.constantFrom("e", "E", "D"),
    missing: fc.constantFrom("NA", "nan", "#N/A"),
    quote: fc.constantFrom("", '"'),
    title: fc.constantFrom([], ["Test rig 4"], ["Test rig 4, day 2; run 1", ""], ["# 1, 2, 3"]),
    end: fc.constantFrom("\n", "\r\n", "\r", "\n\n"),
    encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le", "windows-1252"),
    addBOM: fc.boolean(),
  });
  fc.assert(
    fc.property(
      saving,
      ({ rows: some, delimiter, mark, exponent, missing, quote, title, end, encoding, addBOM }) => {
        fc.pre(!(mark === "," && delimiter.includes(",") && !quote) && (addBOM || encoding !== "utf-32le"));
        const rows = [...some, ["last", 0.5, 1]];
        const cell = (x) =>
          typeof x === "string"
            ? x
            : Number.isNaN(x)
              ? missing
              : String(x).replace(".", mark).replace("e", exponent);
        const lines = [["site", "µ", "€"], ...rows].map((row) =>
          row.map((x) => quote + cell(x) + quote).join(delimiter),
        );
        const [site, µ, euros] = [0, 1, 2].map((j) => rows.map((row) => row[j]));
        expect(columnsOf(iconv.encode([...title, ...lines].join(end), encoding, { addBOM }))).toEqual({
          site,
          µ,
          "€": euros,
        });
      },
    ),
    SEEDED,
  );
});

test("quoted cells agree with csv-parse", () => {
  const text = fc
    .string({ unit: fc.constantFrom(...'ab,;"\n# 1'), maxLength: 8 })
    .map((inner) => `x${inner}x`);
  fc.assert(
    fc.property(fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 4 }), (rows) => {
      const lines = rows.map((row, i) => `${row.map((cell) => `"${cell.replaceAll('"', '""')}"`)},${i}\n`);
      const content = `a,b,n\n${lines.join("")}`;
      const records = parse(content, { columns: true });
      expect(columnsOf(content)).toMatchObject({
        a: records.map(({ a }) => a),
        b: records.map(({ b }) => b),
      });
    }),
    SEEDED,
  );
});
