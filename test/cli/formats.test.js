// format-1/ was written by release 0.1.0, with `uq run study.uq --lock --no-report --set 'label="first"'`.
import path from "node:path";
import fc from "fast-check";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { StudyError } from "../../build/index.js";
import { checksum } from "../../build/io/checksums.js";
import { readLock } from "../../build/versions/lock.js";
import { summarise } from "../../build/versions/summary.js";
import { folderWith, ROOT } from "../support.js";
import { check, diff, namesIn, sections, write } from "./support.js";

const FIXTURE = path.join(ROOT, "test/cli/format-1");
const [LOCK, RESULTS] = ["study.uq.lock", "results/study"].map((name) => path.join(FIXTURE, name));

function copyOf(folder) {
  const copy = folderWith();
  fs.copySync(folder, copy);
  return copy;
}

/** The draws may be those of another generator, but all else holds. */
function expectOnlyOtherDraws(summary) {
  const { Inputs = [], Changed, Different, Moved, Warnings } = sections(summary);
  expect(Inputs.filter((line) => !/^(uqflow|seed|--set seed):/.test(line))).toEqual([]);
  expect([Changed, Warnings]).toEqual([undefined, undefined]);
  expect([namesIn(Different), namesIn(Moved)]).toEqual([["draws"], ["spread"]]);
}

test("a lock of format 1 is verified", async () => {
  expectOnlyOtherDraws(await check(path.join(copyOf(FIXTURE), "study.uq"), { set: { seed: "1" } }));
});

test("results of format 1 are compared, and replaced", async () => {
  const out = copyOf(RESULTS);
  await write(path.join(FIXTURE, "study.uq"), out, { set: { seed: "1", label: '"first"' } });
  expectOnlyOtherDraws(diff(RESULTS, out));
});

const [scratch, out] = [path.join(folderWith(), "study.uq.lock"), copyOf(RESULTS)];
const original = (name) => fs.readFileSync(name === "lock" ? LOCK : path.join(RESULTS, name), "utf8");

/** Compares a file of that text with the sound one, both ways. */
function open(name, text) {
  if (name === "lock") {
    fs.writeFileSync(scratch, text);
    const [a, b] = [readLock(scratch), readLock(LOCK)];
    return [summarise(a, b), summarise(b, a)];
  }
  const results = name === "results.json" ? text : original("results.json");
  // The checksum is put right, so that the damage gets past it.
  const run = original("run.json").replaceAll(checksum(original("results.json")), checksum(results));
  fs.writeFileSync(path.join(out, "results.json"), results);
  fs.writeFileSync(path.join(out, "run.json"), name === "run.json" ? text : run);
  return [diff(out, RESULTS), diff(RESULTS, out)];
}

function placesIn(value) {
  if (typeof value !== "object") return [];
  const keys = Object.keys(value).slice(0, Array.isArray(value) ? 2 : Infinity);
  return keys.flatMap((key) => [[key], ...placesIn(value[key]).map((rest) => [key, ...rest])]);
}

const FIELDS =
  "mean sd kurtosis mean_error p error beta values first first_interval total_interval variance q05 q95 draws mcse file rows value of hash __proto__";
const odd = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(fc.double(), fc.constantFrom(null, true, "", "NaN", -1, 0, 1e9, "../x.csv", "draws.csv")),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom(...FIELDS.split(" ")), tie("value"), { size: "+1" }),
  ),
})).value;

function damaged(text) {
  const position = fc.nat(text.length);
  const replaced = fc.tuple(
    fc.constantFrom(...placesIn(JSON.parse(text))),
    fc.option(odd, { nil: undefined }),
  );
  return fc.oneof(
    position.map((end) => text.slice(0, end)),
    fc
      .tuple(position, fc.nat(4), fc.string({ maxLength: 3 }))
      .map(([at, n, new_]) => text.slice(0, at) + new_ + text.slice(at + n)),
    {
      weight: 4,
      arbitrary: replaced.map(([keys, value]) => {
        const content = JSON.parse(text);
        keys.slice(0, -1).reduce((own, key) => own[key], content)[keys.at(-1)] = value;
        return JSON.stringify(content);
      }),
    },
  );
}

const NAMES = ["lock", "results.json", "run.json"];

test.each(NAMES)("a damaged %s is compared or refused, and never crashes", (name) => {
  let refused = 0;
  fc.assert(
    fc.property(damaged(original(name)), (text) => {
      try {
        for (const summary of open(name, text)) expect(summary.text).not.toMatch(/undefined|\[object/);
      } catch (error) {
        if (!(error instanceof StudyError)) throw error;
        expect(error.message).toMatch(/^error: [^]*(damaged|not whole|newer)[^]*\n {2}help: /);
        refused++;
      }
    }),
    { seed: 1, numRuns: 150 },
  );
  expect(refused).toBeGreaterThan(20);
});

test.each(NAMES)("a %s of a newer format, or nested without end, is refused", (name) => {
  expect(() => open(name, original(name).replace('"format": 1', '"format": 2'))).toThrow(
    /has format 2[^]*update uqflow/,
  );
  const deep = `"deep": ${"[".repeat(20_000)}${"]".repeat(20_000)},`;
  expect(() => open(name, original(name).replace(/"(values|headlines|nodes)": \{/, `$&${deep}`))).toThrow(
    /is damaged/,
  );
});
