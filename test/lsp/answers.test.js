// The analyst's services, called in this process. `‸` is the cursor.
import path from "node:path";
import { fileURLToPath } from "node:url";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { complete } from "../../build/lsp/analysis/completion.js";
import { define } from "../../build/lsp/analysis/definition.js";
import { diagnose } from "../../build/lsp/analysis/diagnostics.js";
import { format } from "../../build/lsp/analysis/formatting.js";
import { hover } from "../../build/lsp/analysis/hover.js";
import { question, textIn } from "./support.js";

const FILES = {
  "lib.uq":
    'import { deep } from "./sub/deep.uq"\n# Scales a value.\nmodel scale(x, by = 2) { return by * x }',
  "sub/deep.uq": "\n\ndeep = { inner = [1, 2] }",
  "broken.uq": "a = 1\nb = (",
  "t.csv": "Time (h),y\n1,2\n3,4\n",
  "model.ts": `import { array, choice, defineModel } from "uqflow";
    const params = { gas: choice(["air", "steam"], { doc: "What flows." }) };
    export const flow = defineModel({ summary: "A flow.", params, returns: array(4), run: () => [] });`,
};
const X = "x[3] ~ Normal(0, 1)\n";
const decay = (inside, after = "return y") =>
  `model decay(k, p) {\n  evolve(at = [1, 2, 3]) {\n    state y = 1\n    ${inside}\n  }\n  ${after}\n}\nk = 5\nr = decay(2, { gain = [1, 2] })`;

function edited({ document: { text } }, edits) {
  return TextDocument.applyEdits(TextDocument.create("", "uq", 0, text), edits);
}

describe("hover", () => {
  test.each([
    ["n = 2 * 3\ny = n‸", "n: a number: 6"],
    [
      `${X}# The load.\n‸y = 2 * x  # in kN`,
      "y: a vector of 3 numbers, random through x",
      "# The load.\ny = 2 * x  # in kN",
    ],
    [`${X}m‸ = moments(x)`, "m: a record, from moments", ".mean: a vector of 3 numbers"],
    [`${X}z = moments({ u = x }).mean.‸u`, "u: a vector of 3 numbers"],
    [`${X}z = x |> moments().s‸d`, "sd: a vector of 3 numbers"],
    [`${X}m‸ = moments({ u = x, v = x })`, ".sd: a record of u and v"],
    [`${X}f‸ = pce(x)`, "a surrogate from pce", ".error"],
    [`${X}m = mom‸ents(x)`, "`moments(of, ", "| Argument |"],
    [`${X}m = moments(x, meth‸od = "linear")`, '`method`: "sampling"'],
    ["sd = s‸d([1, 2])", "`sd("],
    ['import { scale as s } from "./lib.uq"\ny = s‸(1)', "# Scales a value.\nmodel scale(x, by = 2)\n"],
    ['import { de‸ep as d } from "./lib.uq"', ".inner: a vector of 2 numbers: [1, 2]"],
    [decay("y' = -k * y‸"), "y: a number\n"],
    [decay("y' = -k * y", "return y‸"), "y: a vector of 3 numbers"],
    [decay("y' = -k‸ * y"), "k: a number: 2"],
    [decay("y' = t‸"), "the time"],
    [decay("y' = 1").replace("evolve", "evo‸lve"), "`evolve(at"],
    [
      "model f(v‸) { return v }\na = f(1)\nb = f(zeros(2, 9))",
      "differs",
      "v: a number: 1",
      "v: a 2 × 9 matrix",
    ],
    ["block b() {\n x ~ Normal(0, 1)\n s‸ = sensitivity(x)\n return s\n}\nr = b()", "from sensitivity"],
    ['s = "😀" \nr = { "😀😀" = 1, b = s‸ }', "s: a string"],
  ])("%j", async (text, ...parts) => {
    const { contents } = await hover(question(text, FILES));
    for (const part of parts) expect(contents.value).toContain(part);
  });

  test.each(["# sin‸", 'a = "sin‸"', "a = 1 +‸ 2", "a = nothing‸", "‸"])("nothing on %j", async (text) => {
    expect(await hover(question(text))).toBe(null);
  });

  test("a loop's variable is not taken for the name that it hides", async () => {
    expect((await hover(question("i = [1, 2]\ny = [i‸ for i in 1..3]"))).contents.value).not.toContain(
      "vector",
    );
  });

  test("a comment cannot leave its code block", async () => {
    const { contents } = await hover(question("# ``` ![](picture.png)\nmodel f‸() { return 1 }"));
    expect(contents.value).toMatch(/^````uq\n.*\n.*\n````$/);
  });

  test("a trusted script has its help and its choices", async () => {
    const asked = (text) => question(`import { flow } from "./model.ts"\n${text}`, FILES, { trust: true });
    expect((await hover(asked('y = fl‸ow("air")'))).contents.value).toMatch(/A flow\.[^]*What flows\./);
    expect((await complete(asked('y = flow(gas = "‸")'))).map(({ label }) => label)).toEqual([
      "air",
      "steam",
    ]);
  });
});

describe("completion", () => {
  const labelsAt = async (text, more) =>
    (await complete(question(text, FILES, more))).map(({ label }) => label);

  test.each([
    ["y = ‸\nlater = 1", ["later", "moments", "pi", "if"], ["model"]],
    ["mo‸", ["model", "assert"], ["mo"]],
    [decay("y' = ‸"), ["y", "t", "k", "p", "decay", "delay"], []],
    [`${decay("y' = 1")}\nz = ‸`, ["k", "r"], ["y", "p", "t"]],
    ["y = [‸ for index in 1..3]", ["index"], []],
    [`${X}m = moments(x, n = 10, ‸`, ["method", "given", "x"], ["n", "of"]],
    [`${X}m = x |> pce(‸)`, ["degree"], ["of"]],
    [`${X}m = pce(\n  x,  # a comment\n  de‸\n)`, ["degree"], []],
    ["model f() {\n  evolve(at = 1, ‸) {\n  }\n}", ["rtol"], ["at"]],
    ['import { scale } from "./lib.uq"\ny = scale(1, ‸)', ["by"], ["x"]],
    [`${X}m = moments(x)\nz = 2 * (m.‸\nw = 1`, ["mean", "sd"], ["x", "moments"]],
    [`${X}assert validate(pce(x)).e‸ < 1`, ["error"], []],
    [`${X}f = pce(x)\nz = f.‸`, ["error", "terms"], []],
    [
      "block b() {\n x ~ Normal(0, 1)\n s = sensitivity(x)\n return s.‸\n}\nr = b()",
      ["gradient", "ranking"],
      [],
    ],
  ])("%j", async (text, wanted, unwanted) => {
    const labels = await labelsAt(text);
    expect(labels).toEqual(expect.arrayContaining(wanted));
    expect(labels.filter((label) => unwanted.includes(label))).toEqual([]);
  });

  test.each([
    [decay("y' = -k * p.‸"), ["gain"]],
    ["a ~ Normal(0, 1)\nb ~ Normal(0, 1)\ns = sobol(a * b)\nz = s.first.‸", ["a", "b"]],
    [`${X}m = moments(x, on_failure = "‸")`, ["stop", "skip"]],
    ['import { deep, ‸ } from "./lib.uq"', ["scale"]],
    ["# a comm‸", []],
    ['a = "text‸"', []],
    ["a = 1.‸", []],
    ["model f(a, ‸) { return a }", []],
  ])("only these in %j", async (text, labels) => {
    expect(await labelsAt(text)).toEqual(labels);
  });

  test("laws come first after `~`, and the dots of a range open no list", async () => {
    expect((await labelsAt("a = 1\nx ~ ‸"))[0]).toBe("Normal");
    expect(await labelsAt("a = 1..‸", { triggered: true })).toEqual([]);
  });

  test.each([
    ['z = table("t.csv").T‸ + 1', "Time (h)", 'z = table("t.csv")["Time (h)"] + 1'],
    ['z = table("t.csv")["‸"]', "Time (h)", 'z = table("t.csv")["Time (h)"]'],
    ['m = moments(x, method = "q‸ua")', "linear", 'm = moments(x, method = "linear")'],
    ['m = moments(x, method = "q‸', "linear", 'm = moments(x, method = "linear"'],
    ["m = moments(x, method = l‸)", "linear", 'm = moments(x, method = "linear")'],
  ])("what it writes into %j", async (text, label, result) => {
    const asked = question(text, FILES);
    const { textEdit } = (await complete(asked)).find((item) => item.label === label);
    expect(edited(asked, [textEdit])).toBe(result);
  });
});

test.each([
  ["y = 2 * later‸\n\nlater = 1", "study.uq", 2, "later"],
  ["a, b ~ MvNormal(m, c)\ny = ‸b", "study.uq", 0, "b"],
  [decay("y' = -k‸ * y"), "study.uq", 0, "k"],
  [decay("y‸' = 1"), "study.uq", 2, "y"],
  [decay("y' = (", "return y‸"), "study.uq", 2, "y"],
  ["i = 1\ny = [i‸ for i in 1..i]", "study.uq", 1, "i"],
  ["i = 1\ny = [i for i in 1..i‸]", "study.uq", 0, "i"],
  ["a = 1\nr = { a‸ }", "study.uq", 0, "a"],
  ['import { scale as s } from "./lib.uq"\ny = s‸(1)', "lib.uq", 2, "scale"],
  ['import { scale } from "./lib.uq"\ny = scale(1, b‸y = 3)', "lib.uq", 2, "by"],
  ['import { deep‸ } from "./lib.uq"', "deep.uq", 2, "deep"],
  ['import { deep } from "./l‸ib.uq"', "lib.uq", 0, ""],
  ['import { flow‸ } from "./model.ts"', "model.ts", 2, "flow"],
  ['import { ishigami‸ } from "std/benchmarks"', "benchmarks.uq", 1, "ishigami"],
  ['import { f } from "./absent.uq"\ny = f‸', "study.uq", 0, "f"],
])("the definition in %j", async (text, name, line, word) => {
  const asked = question(text, FILES);
  const { uri, range } = await define(asked);
  const file = fileURLToPath(uri);
  const content = name === "study.uq" ? asked.document.text : fs.readFileSync(file, "utf8");
  expect([path.basename(file), range.start.line, textIn(content, range)]).toEqual([name, line, word]);
});

test.each(["a = 1\nr = { a‸ = 2 }", "a = 1\nz = r.a‸", "sd = sd‸([1, 2])"])(
  "no definition in %j",
  async (text) => {
    expect(await define(question(text))).toBe(null);
  },
);

test.each([
  ["\uFEFFa = bb + 1", "bb", /not defined/],
  ["\ta = sin(1, 2 + 3)", "2 + 3", /takes 1 argument/],
  [
    'import { scale } from "./lib.uq"\nimport { a } from "./broken.uq"',
    '"./broken.uq"',
    /^in broken.uq, line 2/,
  ],
  [
    'import { ishigami } from "std/benchmarks"\ny = ishigami("a", 1, 1)',
    'ishigami("a", 1, 1)',
    /^in benchmarks.uq/,
  ],
  ['import { f } from "./absent.ts"', '"./absent.ts"', /no file/],
])("the first error of %j", async (text, part, message) => {
  const [error] = (await diagnose(question(`${text}‸`, FILES))).diagnostics;
  expect(textIn(text, error.range)).toBe(part);
  expect(error.message).toMatch(message);
});

test("an error in a trusted script is shown at its import", async () => {
  const text = 'import { scale } from "./lib.uq"\nimport { f } from "./bad.ts"';
  const asked = question(`${text}‸`, { ...FILES, "bad.ts": "\nexport const f = ;" }, { trust: true });
  const [error] = (await diagnose(asked)).diagnostics;
  expect(textIn(text, error.range)).toBe('"./bad.ts"');
  expect(error.message).toMatch(/^in bad.ts, line 2/);
});

test("the checker's warnings are shown too", async () => {
  const { diagnostics } = await diagnose(question("\ny = interp(5, [0, 1], [0, 1])‸"));
  expect(diagnostics).toMatchObject([
    { severity: 2, code: expect.any(String), range: { start: { line: 1 } } },
  ]);
});

test.each([
  ["a = 1\r\nb=2\r\nc = 3\r\n", "a = 1\r\nb = 2\r\nc = 3\r\n"],
  ["a = 1", "a = 1\n"],
  ["a = 1\n\n\n", "a = 1\n"],
  ["\n\na = 1\n\n\n\nb = 2\n", "a = 1\n\nb = 2\n"],
  [" \n", ""],
])("formatting %j", async (text, result) => {
  const asked = question(`‸${text}`);
  expect(edited(asked, await format(asked))).toBe(result);
});

test("a text with a syntax error is not formatted", async () => {
  expect(await format(question("a=(‸"))).toBe(null);
});
