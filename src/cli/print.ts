import type { Warning } from "../graph/study.js";
import { printable } from "../report/terminal.js";

export const EXIT = { done: 0, failed: 1, invalid: 2, assertFailed: 3, interrupted: 130 } as const;

/** Each winds a command down, and ends the programs that it started. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const writeOutput = process.stdout.write.bind(process.stdout);

/** Standard output is for the command's answer alone: what a user's script prints goes to standard error. */
export function reserveOutput(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
  // A reader such as `head` may leave early.
  process.stdout.on("error", () => undefined);
}

export function print(text: string): void {
  writeOutput(`${text}\n`);
}

/** A user's script may have left a timer or a socket open, which would keep the process alive. */
export function exitWhenPrinted(status: number): void {
  writeOutput("", () => process.stderr.write("", () => process.exit(status)));
}

export function printError(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function printWarnings(warnings: readonly Warning[]): void {
  for (const { code, node, message } of warnings) printError(`warning: ${node}: ${message} [${code}]`);
}
