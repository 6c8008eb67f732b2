import fs from "fs-extra";
import { expect, test } from "vitest";
import { errorOf, run, runFile, studyFile, valueOf } from "../support.js";

const read = (content, options = "") => valueOf(`table("t.csv"${options})`, { "t.csv": content });
const refusal = (content, use = "") => errorOf(`t = table("t.csv")\n${use}`, { "t.csv": content });

test.each([
  ["commas", "a,b\n1.5,2.5\n-3,1e3\n"],
  ["decimal commas", "a;b\n1,5;2,5\n-3;1000\n"],
  ["tabs and CRLF", "a\tb\r\n1.5\t2.5\r\n-3\t1000\r\n"],
  ["aligned columns and a Fortran exponent", "  a     b\n 1.5   2.5\n-3.0   1.0D+03\n"],
  ["a title, comments and empty rows", "Test rig 4\n\n# units: m\na,b\n1.5,2.5\n\n-3,1000\n,\n"],
  ["quotes and a byte-order mark", '\uFEFF"a","b"\n"1.5","2.5"\n"-3","1000"'],
  ["UTF-16", Buffer.from("\uFEFFa,b\n1.5,2.5\n-3,1000\n", "utf16le")],
])("%s", async (_, content) => {
  expect(await read(content)).toEqual({ a: [1.5, -3], b: [2.5, 1000] });
});

test("a row of missing values is kept", async () => {
  expect(await read("a;b\n1,5;2,5\nnan;nan\nNA;1\n")).toEqual({ a: [1.5, "NaN", "NaN"], b: [2.5, "NaN", 1] });
});

test("a column with any name", async () => {
  expect(await valueOf('table("t.csv")["Time (h)"]', { "t.csv": "Time (h),y\n1,2\n" })).toEqual([1]);
});

test("a comma that may separate thousands is not guessed at", async () => {
  expect(await refusal("a\tb\n1,234\t2\n")).toMatch(/line 2.*`1,234`[^]*decimal = /);
  expect(await read("a\tb\n1,234\t2\n", ', decimal = "."')).toEqual({ a: [1234], b: [2] });
});

test("a fault names its line", async () => {
  expect(await refusal("a,b\n1,2\n3\n4,5\n")).toContain("line 3: this row has 1 cell");
  expect(await refusal("a,b\n1,2\n3,4O\n", "s = sum(t.b)")).toContain(
    "line 3: `4O` in the column `b` is not a number",
  );
  expect(await refusal("head,b\n1,2\n", "s = t.Head")).toContain("did you mean `head`?");
});

test.each([
  [
    "a label that starts with #",
    "id,y\n#A1,10\nB2,20\n# 3,25\n#C3,30\n",
    { id: ["#A1", "B2", "#C3"], y: [10, 20, 30] },
  ],
  ["a # inside a quoted cell", 'id,y\n"a\n# b",1\n', { id: ["a\n# b"], y: [1] }],
  ["a header in a comment", "# time y\n0 nan\n1 2\n", { time: [0, 1], y: ["NaN", 2] }],
  ["a header with no first name", ",y\nS1,\nS2,2.5\n", { column1: ["S1", "S2"], y: ["NaN", 2.5] }],
  ["tabs around an empty cell", "a\tb\tc\n1\t\t3\n4\t5\t6\n", { a: [1, 4], b: ["NaN", 5], c: [3, 6] }],
  [
    "tabs around a cell with a blank",
    "a\tb\tc\n1\t\t20 C\n2\t5\t21\n",
    { a: [1, 2], b: ["NaN", 5], c: ["20 C", "21"] },
  ],
  [
    "one column of names with blanks",
    "site name\nNew York\nSan Jose\n",
    { "site name": ["New York", "San Jose"] },
  ],
])("%s", async (_, content, columns) => {
  expect(await read(content)).toEqual(columns);
});

test.each(["x\n1\n\n3\n", "x,y\n1,2\n,\n3,4\n", "id,y\na,1\nb,2\nTotal,3\n"])(
  "a row of %j may be meant otherwise, and is warned of",
  async (content) => {
    expect((await run('t = table("t.csv")', { "t.csv": content })).codes).toEqual(["doubtful-row"]);
  },
);

test.each([
  ["time", 'did you mean `Time (h)`, written `["Time (h)"]`?'],
  ["flow_rate", "did you mean `Flow rate, L/s`"],
  ["presure", "did you mean `Pressure [kPa]`"],
  ["temp", "did you mean `temperature`?"],
  ["depth", "help: the columns are"],
])("the wrong column name %s", async (name, mend) => {
  const content = "Time (h);Flow rate, L/s;Pressure [kPa];temperature\n1;2;3;4\n";
  expect(await refusal(content, `s = t.${name}`)).toContain(mend);
});

test("a missing column says which row was taken for the header", async () => {
  expect(await refusal("t,x\nSek,Grad\n1,2\n", "s = t.x")).toMatch(/line 2 is read as the header.*`header`/);
  expect(await read("t,x\nSek,Grad\n1,2\n", ', header = "with_units"')).toEqual({ t: [1], x: [2] });
});

test("`missing` takes numbers and strings", async () => {
  expect(await read("a\n1\n-999.0\nn.d.\n", ', missing = [-999, "n.d."]')).toEqual({ a: [1, "NaN", "NaN"] });
});

test("an accent matches however it is stored", async () => {
  const study = 't = table("t.csv")\nrows(t, t.site == "Köln").höhe';
  expect(await valueOf(study, { "t.csv": "site,höhe\nKöln,1\nOslo,2\n".normalize("NFD") })).toEqual([1]);
});

test("a file that has changed is read again", async () => {
  const file = studyFile('x = table("t.csv").x', { "t.csv": "x\n1\n" });
  expect((await runFile(file)).values.x).toEqual([1]);
  fs.writeFileSync(file.replace("study.uq", "t.csv"), "x\n2\n");
  expect((await runFile(file)).values.x).toEqual([2]);
});

test.each([
  ["Moyenne;10,5", true],
  ["Yhteensä;31,5", true],
  [";31,5", true],
  ["P4;31,4", false],
])("a last row `%s` is doubted: %s", async (row, isDoubted) => {
  const { warnings } = await run('t = table("t.csv")', {
    "t.csv": `Probe;Last\nP1;10,5\nP2;11,5\nP3;9,5\n${row}\n`,
  });
  expect(warnings.map(({ code }) => code)).toEqual(isDoubted ? ["doubtful-row"] : []);
});

test("rows with missing values can be dropped, and each likelihood counts its own", async () => {
  const { values, warnings } = await run(
    `t = table("t.csv")
    kept = rows(t, not is_missing(t.a))
    x ~ Normal(0, 1)
    post = laplace([likelihood(t.a, Normal(x, 1)), likelihood(t.b, Normal(x, 1))])`,
    { "t.csv": "a,b\n1,NA\nNA,2\n3,4\n" },
  );
  expect(values.kept.a).toEqual([1, 3]);
  expect(warnings.map(({ message }) => message.match(/1 of the 3 measurements in `(.*)`/)[1])).toEqual([
    "t.a",
    "t.b",
  ]);
});
