// Past a limit the answer is a clear refusal, within a cap on memory and processor time.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { pathToFileURL } from "node:url";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { sheetData, workbook } from "../io/support.js";
import { BIN, folderWith, studyFile } from "../support.js";

const MOST_MEGABYTES = 1000;
const MOST_SECONDS = 60;

function lines(count, line) {
  return Array.from({ length: count }, (_, i) => line(i + 1)).join("\n");
}

/** Runs `uq check`. The system ends it when its processor time is up, however busy the machine is. */
function checked(file) {
  const hook = path.join(
    folderWith({
      "peak.mjs": 'process.on("exit", () => console.error(process.resourceUsage().maxRSS / 1024));',
    }),
    "peak.mjs",
  );
  const node = [
    process.execPath,
    `--max-old-space-size=${MOST_MEGABYTES}`,
    "--import",
    pathToFileURL(hook).href,
  ];
  const { status, stderr } = spawnSync(
    "sh",
    ["-c", `ulimit -t ${MOST_SECONDS} && exec "$@"`, "sh", ...node, BIN, "check", file],
    { encoding: "utf8" },
  );
  expect(Number(stderr.trim().split("\n").at(-1)), stderr.slice(0, 500)).toBeLessThan(MOST_MEGABYTES);
  return { status, stderr };
}

function expectRefusal(file, words) {
  const { status, stderr } = checked(file);
  expect(stderr).toMatch(words);
  expect(stderr).toContain("help: ");
  expect(status).toBe(2);
}

const doubling = (kind, levels) =>
  lines(levels, (i) => `${kind} f${i}(x) { return f${i - 1}(f${i - 1}(x)) }`);

test.each([
  ["a file", () => "# a\n".repeat(1_000_001), /longer than 4,000,000 characters/],
  ["a statement", () => `x = 1${"+1".repeat(1e6)}`, /longer than 500,000 characters/],
  ["a statement's tokens", () => `x = 1${"+1".repeat(25_000)}`, /longer than 50,000 tokens/],
  ["brackets", () => `x = ${"(".repeat(1e5)}${"]".repeat(1e5)}`, /nested too deeply/],
  ["syntax errors", () => lines(20_000, (i) => `x${i} = (1`), /after 100 errors/],
  ["other errors", () => lines(2000, (i) => `x${i} = y${i}`), /after 100 errors/],
  ["nested calls", () => `model f(g) { return g(g) }\ny = f(f)`, /nested more than 64 deep/],
  ["calls", () => `model f0(x) { return x }\n${doubling("model", 40)}\ny = f40(1)`, /200,000 calls/],
  [
    "operations",
    () => 'x = [[["a" for k in 1..5000] for j in 1..5000] for i in 1..5000]',
    /200,000 parts|1,000,000 operations/,
  ],
  [
    "nodes",
    () => "x ~ Normal(0, 1)\ny = [[moments(x).mean for j in 1..5000] for i in 1..5000]",
    /25,000 nodes/,
  ],
  ["passes", () => "x = [sum(1..i) for i in 1..1e9]", /at most 5000/],
  [
    "a value's parts",
    () => `r0 = { a = 1 }\n${lines(60, (i) => `r${i} = [r${i - 1}, r${i - 1}]`)}`,
    /200,000 parts/,
  ],
  [
    "a value's depth",
    () => `r0 = 1\n${lines(3000, (i) => `r${i} = { a = r${i - 1} }`)}`,
    /nested more than 64 deep/,
  ],
  ["an array", () => "x = identity(1e6)", /at most 200,000,000 numbers/],
  ["arrays together", () => lines(30, (i) => `x${i} = zeros(1e8) + ${i}`), /more than 200,000,000 numbers/],
  ["an input", () => "x[1e10] ~ Normal(0, 1)", /at most 200,000,000 numbers/],
  ["empty rows", () => "x = [[] for i in 1..1e15]", /200,000 parts/],
  [
    "a length's cost",
    () => "x = zeros(sum([sum([i * j for i in 1..1e8]) for j in 1..1e8]))",
    /10,000,000,000 steps/,
  ],
  ["a sample", () => "x ~ Normal(0, 1)\ns = sample(x, n = 1e9)", /limit is 50,000,000 numbers/],
])("%s", (_, text, words) => expectRefusal(studyFile(text()), words), 600_000);

/** A workbook whose directory gives its sheet another unpacked size. */
function declaring(size, sheet) {
  const file = workbook(sheet);
  file.writeUInt32LE(size, file.lastIndexOf("PK\x01\x02") + 24);
  return file;
}

test.each([
  ["lines", () => "\n".repeat(2e7), /10,000,000 lines/],
  ["columns", () => `${"a,".repeat(1e7)}\n${"1,".repeat(1e7)}`, /100,000 columns/],
  ["text cells", () => `a,b\n${"x,y\n".repeat(6e6)}`, /10,000,000 text cells/],
  [
    "cells",
    () => `${lines(100, (j) => `c${j},`).replaceAll("\n", "")}\n${`1${",".repeat(100)}\n`.repeat(510_000)}`,
    /50,000,000 cells/,
  ],
  ["an unpacked workbook", () => declaring(2 ** 31, ""), /unpacks to more than 512 MB/],
  ["a workbook that hides its size", () => declaring(1000, " ".repeat(1e8)), /damaged/],
  ["a workbook's nesting", () => workbook("<a>".repeat(1e7)), /nested too deeply/],
  [
    "a sparse sheet",
    () => workbook(sheetData([...Array(5000).fill([1]), ['<c r="XFD5001"><v>1</v></c>']])),
    /50,000,000 cells/,
  ],
  [
    "a wide sheet",
    () => workbook(sheetData(Array(1e5).fill(['<c r="XFD1"><v>1</v></c>']))),
    /50,000,000 cells/,
  ],
])(
  "a table: %s",
  (_, content, words) => expectRefusal(studyFile('t = table("t")', { t: content() }), words),
  600_000,
);

test("a file's size", () => {
  const file = studyFile('t = table("t")', { t: "" });
  fs.truncateSync(path.join(path.dirname(file), "t"), 2 ** 32);
  expectRefusal(file, /larger than 256 MB/);
});

test.each([
  [
    "a million rows",
    () => 't = table("t")\nm = mean(t.y)',
    () => `site;y\n${lines(1e6, (i) => `s${i % 9};${i},5`)}`,
  ],
  ["20,000 statements", () => `x0 ~ Normal(0, 1)\n${lines(20_000, (i) => `x${i} = x${i - 1} / 2 + ${i}`)}`],
  [
    "a model of 10,000 statements",
    () => `model f(x0) {\n${lines(10_000, (i) => `x${i} = x${i - 1} / 2 + ${i}`)}\nreturn x1 }`,
  ],
  ["50,000 numbers in an array", () => `x = [${lines(50_000, (i) => `${i}.5,`)}]`],
  [
    "2,000 branches in a chain",
    () => `x0 = 1\n${lines(2000, (i) => `x${i} = if x${i - 1} > 0 then sum([x${i - 1}, 1]) else 0`)}`,
  ],
])(
  "%s are within the limits",
  (_, text, table = () => "") => {
    expect(checked(studyFile(text(), { t: table() })).status).toBe(0);
  },
  600_000,
);
