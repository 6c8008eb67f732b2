// A user's names and strings stay text, wherever they go.
import path from "node:path";
import { parse } from "csv-parse/sync";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { load } from "../../build/api.js";
import { inputsOf, splitAmong, dimensionOf } from "../../build/graph/inputs.js";
import { compile, pointLeaf } from "../../build/kernel/compile.js";
import { substitute } from "../../build/kernel/rewrite.js";
import { errorOf, expectClose, folderWith, run, runFile, studyFile } from "../support.js";

const NAMES = ["__proto__", "constructor", "toString", "hasOwnProperty", "then_", "this", "values", "row"];

test.each(["__proto__", "constructor"])("%s is a name like any other", async (name) => {
  const study = (id) => `
    model f(${id}) {
      evolve(at = 1) { state y = 1\n y' = -${id} * y }
      return { ${id} = y }
    }
    ${id} ~ Uniform(1, 2)
    m = moments(f(${id} = ${id}), method = "quadrature").mean.${id}
    slopes = sensitivity(2 * ${id}).gradient
    data = table("t.csv")
    kept = rows(data, data.label == "${id}")["${id}"]`;
  const { values } = await run(study(name), { "t.csv": `label,${name}\n${name},1\nother,2\n` });
  expectClose(values.m, Math.exp(-1) - Math.exp(-2), 1e-5);
  expect(Object.entries(values.slopes)).toEqual([[name, 2]]);
  expect(Object.keys(values.data)).toEqual(["label", name]);
  expect(values.kept).toEqual([1]);
  expect(await errorOf(`x = ${name}`)).toContain("is not defined");
  expect(await errorOf(`x = { a = 1 }.${name}`)).toContain("no field");
  expect(await errorOf(`x = sin(1, ${name} = 1)`)).toContain("no argument");
});

test("such names reach results.json", async () => {
  const out = folderWith();
  await runFile(studyFile(NAMES.map((name, k) => `${name} = ${k}`).join("\n")), { out });
  const { values } = fs.readJsonSync(path.join(out, "results.json"));
  expect(new Map(Object.entries(values))).toEqual(new Map(NAMES.map((name, k) => [name, k])));
});

test("generated code is the same whatever things are called", async () => {
  const sourceOf = async (input, state, label) => {
    const study = `
      model f(${input}) {
        evolve(at = 1) { state ${state} = 1\n ${state}' = -${input} * ${state} }
        return { ${JSON.stringify(label)} = ${state} }
      }
      ${input} ~ Uniform(1, 2)
      result = f(${input})[${JSON.stringify(label)}]`;
    const { statements } = (await load(studyFile(study), {})).check().study.plan();
    const { expr } = statements.at(-1).values.get("result");
    const inputs = inputsOf([expr]);
    const point = pointLeaf("x", dimensionOf(inputs));
    const [bound] = substitute([expr], [[inputs[0].coordinates, splitAmong(inputs, point)[0]]]);
    return compile(bound, [point]).source;
  };
  expect(await sourceOf("__proto__", "constructor", '"); throw 1; /* `${x}`\n')).toBe(
    await sourceOf("a", "b", "c"),
  );
});

test("a name in a CSV file is one cell, and no formula", async () => {
  const labels = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", 'a,"b"\nc', "__proto__"];
  const fields = labels.map((label) => `${JSON.stringify(label)} = 2 * x`);
  const out = folderWith();
  await runFile(studyFile(`x ~ Uniform(0, 1)\ns = sample({ ${fields} }, n = 2)`), { out });
  const [header, ...rows] = parse(fs.readFileSync(path.join(out, "s.csv")));
  expect(header).toEqual(["x", "'=1+1", "'+1", "'-A1", "'@SUM(A1)", "'\t=1", 'a,"b"\nc', "__proto__"]);
  expect(rows).toHaveLength(2);
});
