// What the tests share: studies in scratch folders, and judging a number by its error.
import { spawnSync } from "node:child_process";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import fs from "fs-extra";
import { afterAll, expect } from "vitest";
import { run as runOn } from "../build/api.js";
import { checkStudy } from "../build/index.js";
import { Workers } from "../build/runtime/workers.js";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const BIN = path.join(ROOT, "dist/cli/main.js");

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "uqflow-test-")));
let workers;
afterAll(async () => {
  await workers?.close();
  await fs.remove(scratch);
});

/** A new folder that holds the given files. */
export function folderWith(files = {}) {
  const folder = fs.mkdtempSync(path.join(scratch, "study-"));
  for (const [name, content] of Object.entries(files)) fs.outputFileSync(path.join(folder, name), content);
  return folder;
}

export function studyFile(text, files) {
  return path.join(folderWith({ ...files, "study.uq": text }), "study.uq");
}

/** Two workers, which a test file's studies share. */
export function sharedWorkers() {
  return (workers ??= new Workers(2));
}

/** It writes nothing unless told to. */
export async function runFile(file, options) {
  const { outcome } = await runOn(
    file,
    { out: false, cache: false, report: false, ...options },
    sharedWorkers(),
  );
  const { values, warnings } = outcome.results;
  return { ...outcome, values, warnings, codes: warnings.map(({ code }) => code), nodes: outcome.run.nodes };
}

export function run(text, files) {
  return runFile(studyFile(text, files));
}

/** The value of the expression on a study's last line. */
export async function valueOf(text, files) {
  return (await run(text.trimEnd().replace(/(.*)$/, "result = $1"), files)).values.result;
}

/** The text of a model `f()` that holds one `evolve`. */
export function evolving(settings, equations, result = "y") {
  return `model f() {\n evolve(${settings}) {\n${equations}\n}\n return ${result}\n}\n`;
}

export function errorsOf(text, files) {
  return checkStudy(studyFile(text, files));
}

/** The text of the only error that checking finds. */
export async function errorOf(text, files) {
  const errors = await errorsOf(text, files);
  expect(errors.map((error) => error.text)).toHaveLength(1);
  return errors[0].text;
}

/** The message of a study that passes the check and then fails. */
export async function failureOf(text, files) {
  const error = await run(text, files).catch((thrown) => thrown);
  expect(error.kind, error.message).toBe("failed");
  return error.message;
}

/** Drawing takes longer than a small study does, so a run makes its report only when asked to. */
export function uq(args, cwd, { report = false } = {}) {
  const flags = args[0] === "run" && !report ? ["--no-report"] : [];
  return spawnSync(process.execPath, [BIN, ...args, ...flags], { cwd, encoding: "utf8" });
}

function flat(value) {
  // A misspelt field would be NaN on both sides, and so pass.
  if (value === undefined) throw new Error("a value to compare is undefined");
  return typeof value === "object" ? Object.values(value).flatMap(flat) : [Number(value)];
}

function expectWithin(actual, expected, allowed) {
  const [found, wanted] = [flat(actual), flat(expected)];
  expect(found).toHaveLength(wanted.length);
  wanted.forEach((value, i) => {
    if (!Number.isFinite(value)) return expect(found[i]).toBe(value);
    const note = `element ${i + 1} is ${found[i]}, and should be ${value}`;
    expect(Math.abs(found[i] - value), note).toBeLessThanOrEqual(allowed(value, i));
  });
}

export function expectClose(actual, expected, relative = 1e-12, absolute = 0) {
  expectWithin(actual, expected, (value) => relative * Math.abs(value) + absolute);
}

/** A sampled result lies within four of its standard errors of the truth. */
export function expectSampled(actual, expected, error) {
  const errors = flat(error);
  expectWithin(actual, expected, (_, i) => 4 * errors[errors.length === 1 ? 0 : i]);
}

/** Public data that may not be copied into the project; undefined, with a message, where it is absent. */
export function sharedData(name) {
  const file = path.join(ROOT, "../shared/data", name);
  if (fs.existsSync(file)) return fs.readFileSync(file, "utf8");
  console.warn(`Skipping the tests that need ../shared/data/${name}, which is absent.`);
  return undefined;
}
