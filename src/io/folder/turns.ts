// Runs that write to one folder take turns. Each makes a hidden folder of its own there, and withdraws if it then
// sees another's. So nobody has to break a lock, which two could do at once.
import fs from "fs-extra";
import { hash, randomBytes } from "node:crypto";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isRunning } from "../processes.js";

const NAME = /^\.uq-writing-([0-9a-f]{8})-([1-9]\d{0,8})-[0-9a-f]{8}$/;
const HOST = hash("sha256", os.hostname()).slice(0, 8);
/** In milliseconds. Writing a file renews a turn. One that lapses can only fail, since its files are taken away. */
const LAPSE = 60_000;

export interface Turn {
  /** An empty folder, on the same file system as the results. */
  stage: string;
  /** The stages of runs that were killed. */
  abandoned: string[];
}

function stagesIn(folder: string): string[] {
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && NAME.test(entry.name))
    .map(({ name }) => path.join(folder, name));
}

function isInUse(stage: string): boolean {
  const [, host, pid] = NAME.exec(path.basename(stage))!;
  try {
    if (Math.abs(Date.now() - fs.statSync(stage).mtimeMs) > LAPSE) return false;
    return host !== HOST || isRunning(Number(pid));
  } catch {
    return false;
  }
}

export async function takeTurn(folder: string): Promise<Turn> {
  for (;;) {
    const stage = path.join(folder, `.uq-writing-${HOST}-${process.pid}-${randomBytes(4).toString("hex")}`);
    fs.mkdirSync(stage);
    const others = stagesIn(folder).filter((other) => other !== stage);
    if (!others.some(isInUse)) return { stage, abandoned: others.filter((other) => fs.existsSync(other)) };
    fs.rmdirSync(stage);
    await sleep(10 + 50 * Math.random());
  }
}

/** Ends a turn, and leaves its stage for the next run to read. */
export function abandon(stage: string): void {
  if (fs.existsSync(stage)) fs.utimesSync(stage, 0, 0);
}
