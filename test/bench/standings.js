// Prints one contest: both sides' figures, the ratio, and whether they agree.
import { formatTable } from "../../build/report/terminal.js";

export function verdict(ratio, target) {
  return `${ratio.toPrecision(ratio < 1 ? 2 : 3)}×${target ? `, target ${target}× ${ratio >= target ? "met" : "MISSED"}` : ""}`;
}

export function reportMissing(name, needs) {
  console.log(`  ${name} DID NOT RUN: it needs ${needs}`);
}

/** A check is [whether it holds, what was found]. One that fails makes the benchmark fail. */
export function reportCheck([holds, text]) {
  console.log(`  ${holds ? "agree" : "DISAGREE"}: ${text}`);
  if (!holds) process.exitCode = 1;
}

export function reportSides(sides) {
  const rows = sides.map(({ name, seconds, whole, threads, megabytes, ratio = "" }) => [
    name,
    seconds.toFixed(3),
    whole.toFixed(2),
    threads.toFixed(1),
    megabytes?.toFixed(0) ?? "",
    ratio,
  ]);
  console.log(
    formatTable({ header: ["", "compute s", "process s", "threads", "peak MB", "our speed"], rows }),
  );
}
