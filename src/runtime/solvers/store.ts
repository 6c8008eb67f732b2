// The solver runs that have been paid for. This format is kept readable by every later version.
//
// runs/<solver>/<writer>.log is a header line and then a line for each run: eight hex digits of the SHA-256 of the
// rest, a blank, and JSON. Each process appends to a file of its own, so none waits and a torn line harms no other.
import fs from "fs-extra";
import { hash, randomBytes } from "node:crypto";
import path from "node:path";
import { systemReason } from "../../io/files.js";
import type { Inputs, Outcome } from "../../io/solvers/solver.js";
import { Problem } from "../../messages/diagnostic.js";

const HEADER = "uqflow solver runs, format 1";
/** In milliseconds. */
const REFRESH_INTERVAL = 100;
const CHUNK_BYTES = 2 ** 26;

/** A failure holds the limits that it was met under. */
export type Stored = Outcome & { limits?: string };

export function runKey(inputs: Inputs): string {
  return hash("sha256", JSON.stringify(inputs)).slice(0, 32);
}

function checksum(text: string): string {
  return hash("sha256", text).slice(0, 8);
}

/** One solver's runs. Without a folder they last as long as the process. */
export class RunStore {
  private readonly runs = new Map<string, Stored>();
  /** How far each file has been read. */
  private readonly offsets = new Map<string, number>();
  private refreshed = -Infinity;
  private descriptor?: number;

  constructor(private readonly folder?: string) {}

  get size(): number {
    this.refresh();
    return this.runs.size;
  }

  /** `isUrgent` looks for other processes' runs however lately that was done. */
  find(key: string, isUrgent = false): Stored | undefined {
    const isStale = isUrgent || performance.now() - this.refreshed > REFRESH_INTERVAL;
    if (isStale && !("values" in (this.runs.get(key) ?? {}))) this.refresh();
    return this.runs.get(key);
  }

  /** If this fails the study stops, since every further run would be lost. */
  add(inputs: Inputs, outcome: Stored, seconds: number): void {
    this.runs.set(runKey(inputs), outcome);
    if (!this.folder) return;
    const text = JSON.stringify({ inputs, ...outcome, seconds: Number(seconds.toPrecision(3)) });
    try {
      fs.appendFileSync((this.descriptor ??= this.open(this.folder)), `${checksum(text)} ${text}\n`);
      // A power cut should not cost more than a moment's work.
      if (seconds > 1) fs.fdatasyncSync(this.descriptor);
    } catch (error) {
      this.close();
      throw new Problem(
        `a solver run cannot be stored in ${this.folder}: ${systemReason(error)}`,
        "make room or choose another `--cache`, and run again: the runs before it are kept",
      );
    }
  }

  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private open(folder: string): number {
    const name = `${randomBytes(8).toString("hex")}.log`;
    fs.outputFileSync(path.join(folder, name), `${HEADER}\n`);
    this.offsets.set(name, Infinity);
    return fs.openSync(path.join(folder, name), "a");
  }

  private refresh(): void {
    const { folder } = this;
    for (const name of folder && fs.existsSync(folder) ? fs.readdirSync(folder).sort() : []) {
      const file = path.join(folder!, name);
      let offset = this.offsets.get(name) ?? 0;
      for (let taken = 1; taken > 0 && name.endsWith(".log") && offset < Infinity; offset += taken)
        taken = this.readLines(file, offset);
      this.offsets.set(name, offset);
    }
    this.refreshed = performance.now();
  }

  /** Takes in some whole lines, and gives their length. A line that is still being written waits. */
  private readLines(file: string, offset: number): number {
    const bytes = Buffer.allocUnsafe(
      Math.max(Math.min((fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0) - offset, CHUNK_BYTES), 0),
    );
    if (bytes.length === 0) return 0;
    const descriptor = fs.openSync(file, "r");
    const length =
      bytes.subarray(0, fs.readSync(descriptor, bytes, 0, bytes.length, offset)).lastIndexOf("\n") + 1;
    fs.closeSync(descriptor);
    for (const line of bytes.toString("utf8", 0, length).split("\n")) {
      if (line !== HEADER && /^uqflow solver runs, format \d+$/.test(line))
        throw new Problem(
          `${file} was written by a later version of uqflow`,
          "update uqflow, or choose another `--cache`",
        );
      if (line.slice(0, 8) !== checksum(line.slice(9))) continue;
      const { inputs, ...outcome } = JSON.parse(line.slice(9)) as Stored & { inputs: Inputs };
      const key = runKey(inputs);
      if (!("values" in (this.runs.get(key) ?? {}))) this.runs.set(key, outcome);
    }
    return length;
  }
}
