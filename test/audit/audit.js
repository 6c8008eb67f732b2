// Holds an operator's stated errors and warnings to problems with known answers, over many seeds.
import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { ROOT, run } from "../support.js";

const SEEDS = 100;
/** `.ci/run` has time for only the first of the seeds. They may then hold no more faults than all may. */
const MOST_SEEDS = Number(process.env.AUDIT_SEEDS ?? Infinity);
const PAGE = path.join(ROOT, "docs/audit.md");

/** An error that is NaN claims nothing. A result that is NaN, beside an error that is not, is a miss. */
function isMiss(claim) {
  const parts = [claim.found, claim.truth, claim.error];
  expect(parts).not.toContain(undefined);
  // Results hold "NaN" and "Infinity" as text.
  const [found, truth, error] = parts.map(Number);
  if (Number.isNaN(error)) return false;
  const rounding = 1e-12 * Math.abs(truth);
  return !(Math.abs(found - truth) <= 4 * error + rounding);
}

async function tally({ name, hostile = false, study, files, claims, seeds = SEEDS }) {
  const counts = { name, hostile, runs: seeds, warned: 0, missed: 0, notes: [] };
  for (let seed = 1; seed <= Math.min(seeds, MOST_SEEDS); seed++) {
    const { values, codes } = await run(`seed = ${seed}\n${study}`, files);
    const miss = claims(values).find(isMiss);
    if (codes.length > 0) {
      counts.warned++;
      if (!hostile) counts.notes.push(`seed ${seed} warns ${codes}`);
    } else if (miss) {
      counts.missed++;
      counts.notes.push(`seed ${seed} gives ${miss.found} ± ${miss.error} for ${miss.truth}`);
    }
  }
  return counts;
}

function total(tallies, field) {
  return tallies.reduce((sum, counts) => sum + counts[field], 0);
}

function rate(tallies, field) {
  return total(tallies, field) / total(tallies, "runs");
}

function percent(fraction) {
  return `${(100 * fraction).toFixed(1)}%`;
}

/** `npm run audit` rewrites the manual's row for the method, or adds one at the table's end. */
function record(cells) {
  const lines = fs.readFileSync(PAGE, "utf8").split("\n");
  const row = `| ${cells.join(" | ")} |`;
  const own = lines.findIndex((line) => line.split("|")[1]?.trim() === cells[0]);
  const header = lines.findIndex((line) => line.startsWith("| Method"));
  if (own >= 0) lines[own] = row;
  else lines.splice(lines.indexOf("", header), 0, row);
  fs.writeFileSync(PAGE, lines.join("\n"));
}

/**
 * A problem is `{ name, hostile, study, files, claims, seeds }`. `claims(values)` lists what a run states, each as
 * `{ found, truth, error }`. A run is a silent miss if it has no warning and any claim lies beyond four errors.
 */
export function auditErrors(method, problems) {
  test(`the stated errors of ${method} hold`, { timeout: 1_200_000 }, async () => {
    const tallies = [];
    for (const problem of problems) tallies.push(await tally(problem));
    const easy = tallies.filter(({ hostile }) => !hostile);
    const hard = tallies.filter(({ hostile }) => hostile);
    const report = tallies
      .map(({ name, runs, warned, missed, notes }) =>
        [`${name}: ${missed} silent misses and ${warned} warnings in ${runs}`, ...notes.slice(0, 4)].join(
          "\n  ",
        ),
      )
      .join("\n");
    if (process.env.MODE === "record") {
      console.log(`${method}\n${report}`);
      const rates = [rate(tallies, "missed"), rate(easy, "warned"), rate(hard, "warned")];
      record([method, easy.length, hard.length, ...rates.map(percent)]);
    }
    expect(rate(tallies, "missed"), report).toBeLessThan(0.01);
    expect(rate(easy, "warned"), report).toBeLessThan(0.05);
    // One bad problem must not hide among good ones.
    for (const counts of tallies) expect(rate([counts], "missed"), report).toBeLessThanOrEqual(0.03);
    expect(hard.length).toBeGreaterThan(0);
  });
}
