// What the tests of locks and of results folders share.
import { afterAll } from "vitest";
import { runAndLock, verify } from "../../build/cli/lock.js";
import { Workers } from "../../build/runtime/workers.js";
import { readResults } from "../../build/versions/results.js";
import { snapshotOf } from "../../build/versions/snapshot.js";
import { summarise } from "../../build/versions/summary.js";
import { run } from "../../build/api.js";

let workers;
afterAll(() => workers?.close());
const pool = () => (workers ??= new Workers(1));

export const lock = (file, flags) => runAndLock(file, { report: false, cache: false, ...flags }, pool());
export const check = (file, flags = {}) => verify(file, flags, pool());
export const write = (file, out, flags) => run(file, { report: false, cache: false, out, ...flags }, pool());
export const diff = (a, b) => summarise(snapshotOf(readResults(a)), snapshotOf(readResults(b)));

/** The lines under each heading of a summary, by the heading's first word. */
export function sections({ text }) {
  const blocks = text.split("\n\n").map((block) => block.split("\n  "));
  const headed = blocks.filter(([heading]) => heading.endsWith(":"));
  return Object.fromEntries(headed.map(([heading, ...lines]) => [heading.match(/\w+/)[0], lines]));
}

/** The values that some lines are about. */
export const namesIn = (lines = []) =>
  [...new Set(lines.map((line) => line.replace(/^and \d+ more in /, "").match(/\w+/)[0]))].sort();
