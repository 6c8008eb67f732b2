import path from "node:path";
import fc from "fast-check";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { format } from "../../build/language/format/format.js";
import { parse } from "../../build/language/parse.js";
import { createSource } from "../../build/messages/source.js";
import { folderWith, ROOT, uq } from "../support.js";
import { expectSound, formatted } from "./format-support.js";
import { studies } from "./generated-studies.js";

test.each([
  ["x[ 8 ]~Normal (0,1,)", "x[8] ~ Normal(0, 1)"],
  ["y=- a ^ - 2*b- -c/(d+1)", "y = -a^-2 * b - -c / (d + 1)"],
  ["y = x [ 1 .. n-1 ] . a|>f( n=2 )", "y = x[1..n - 1].a |> f(n = 2)"],
  ["r={a=1,b,in= { }}", "r = { a = 1, b, in = {} }"],
  ["y = if(a)then-1 else[i for i in(r.in -1)]", "y = if (a) then -1 else [i for i in (r.in - 1)]"],
  ['import{a,b as c}from"./# b.uq"', 'import { a, b as c } from "./# b.uq"'],
  ["model f (a){return-a}", "model f(a) { return -a }"],
  ["assert if a then 1else 2", "assert if a then 1else 2"],
  ["state = model -1", "state = model - 1"],
  ["y = [1. .. 2, 1 .. .2, 1 .e2]", "y = [1. .. 2, 1 .. .2, 1 .e2]"],
  ["\n\na = 1  \n\n\n\t#b  \nc = 2\n\n", "a = 1\n\n#b\nc = 2"],
  [
    "model f(k)\n{\n\n\tevolve(at=1){ state y=1\ny ' =-k*\ny\n# end\n\n}\nreturn y }",
    "model f(k) {\n  evolve(at = 1) {\n    state y = 1\n    y' = -k *\n      y\n    # end\n  }\n  return y\n}",
  ],
  ["model f(a,\nb) {\nreturn a\n}", "model f(a,\n    b) {\n  return a\n}"],
  ["y = f(g(\na +\nb,\nc  # last\n))", "y = f(g(\n  a +\n    b,\n  c,  # last\n))"],
  ["y = (\na\n+ b\n)\n# why\n|> f", "y = (\n  a\n  + b\n)\n  # why\n  |> f"],
  ["y = [\ni\nfor i in r\n]", "y = [\n  i\n  for i in r\n]"],
  ["A = [\n[ 1,   -0.6],\n[-0.6,  1  ],\n[1,2]\n]", "A = [\n  [ 1,   -0.6],\n  [-0.6,  1  ],\n  [1, 2],\n]"],
  ["a=1 # m\nσ_long=2 # s\n\nb=3 # kg", "a = 1       # m\nσ_long = 2  # s\n\nb = 3  # kg"],
  ["a=1         # m\nbb=2        # s", "a = 1       # m\nbb = 2      # s"],
  ["a=1+2 # one\n      # two\n# three", "a = 1 + 2  # one\n           # two\n# three"],
  [
    `a = 1 # m\nb = 22 # s\nc = "${"x".repeat(80)}" # far`,
    `a = 1   # m\nb = 22  # s\nc = "${"x".repeat(80)}"  # far`,
  ],
])("%j", (text, result) => {
  expect(formatted(text)).toBe(`${result}\n`);
  expect(formatted(`${result}\n`)).toBe(`${result}\n`);
});

test("generated studies keep their meaning and comments, and a second pass changes nothing", () => {
  fc.assert(fc.property(studies, expectSound), { seed: 1, numRuns: 25 });
});

describe("the files of this repository", () => {
  const under = (folder) =>
    fs
      .readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith(".uq"))
      .map((name) => path.join(folder, name));
  const read = (name) => fs.readFileSync(path.join(ROOT, name), "utf8");

  test.each(under("pipelines"))("%s is formatted", (name) => {
    expect(formatted(read(name))).toBe(read(name));
  });

  test.each(under("test"))("%s", (name) => {
    const text = read(name);
    const { diagnostics } = parse(createSource(name, text, "."));
    if (diagnostics.length > 0) expect(format(name, text)).toEqual({ text, diagnostics });
    else expectSound(text);
  });
});

describe("uq fmt", () => {
  const [UNTIDY, TIDY] = ["a=1 # °C\r\nb=2\n", "a = 1  # °C\r\nb = 2\r\n"];
  const SAVED_AS = {
    "plain.uq": (text) => Buffer.from(text),
    "marked.uq": (text) => Buffer.from(`\uFEFF${text}`),
    "wide.uq": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    "big-end.uq": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
    "legacy.uq": (text) => Buffer.from(text, "latin1"),
  };

  test("--check lists what would change, with status 3, and writes nothing", () => {
    const folder = folderWith({ "a.uq": UNTIDY, "b.uq": TIDY });
    expect(uq(["fmt", "--check", "a.uq", "b.uq"], folder)).toMatchObject({ status: 3, stdout: "a.uq\n" });
    expect(fs.readFileSync(path.join(folder, "a.uq"), "utf8")).toBe(UNTIDY);
  });

  test("a file keeps its encoding, line ends, permissions and links", () => {
    const names = Object.keys(SAVED_AS);
    const folder = folderWith(Object.fromEntries(names.map((name) => [name, SAVED_AS[name](UNTIDY)])));
    const at = (name) => path.join(folder, name);
    fs.chmodSync(at("plain.uq"), 0o600);
    fs.symlinkSync("plain.uq", at("link.uq"));
    expect(uq(["fmt", "link.uq", ...names], folder)).toMatchObject({ status: 0, stderr: "" });
    for (const name of names) expect(fs.readFileSync(at(name)), name).toEqual(SAVED_AS[name](TIDY));
    expect(fs.statSync(at("plain.uq")).mode & 0o777).toBe(0o600);
    expect(fs.lstatSync(at("link.uq")).isSymbolicLink()).toBe(true);
    expect(fs.readdirSync(folder)).toHaveLength(names.length + 1);
  });

  test("a file that cannot be formatted is left alone, with status 2, and the others are done", () => {
    const mixed = Buffer.concat([Buffer.from("a=1 # αβγ "), Buffer.from([0xb0])]);
    const left = { "broken.uq": "a=1\nb = * 2", "mixed.uq": mixed, "script.py": "a=1" };
    const folder = folderWith({ ...left, "good.uq": UNTIDY });
    const { status, stdout, stderr } = uq(["fmt", ...Object.keys(left), "absent.uq", "good.uq"], folder);
    expect([status, stdout]).toEqual([2, "good.uq\n"]);
    expect(stderr).toMatch(/^broken.uq:2:5: error[^]*mixed.uq[^]*not a .uq file[^]*no file `absent.uq`/);
    for (const name in left)
      expect(fs.readFileSync(path.join(folder, name))).toEqual(Buffer.from(left[name]));
  });
});
