// What the driver and its tasks share, through the file system.
//
// slurm/results/<key> holds an item's result, and appears by an atomic rename. slurm/<job name>/ holds a batch: its
// `items`, a file in `claims/` for each item that a task has begun, and the tasks' logs.
import fs from "fs-extra";
import path from "node:path";
import v8 from "node:v8";
import type { PlainProblem } from "../../messages/diagnostic.js";
import type { BlockOrders } from "../blocks.js";
import type { Question } from "../solvers/bridge.js";
import type { Request } from "../worker.js";

/** A block of a design, with its parcels as plain bytes. */
export type RemoteBlock = Omit<Extract<Request, { blocks: unknown }>, "rows" | "program" | "blocks"> &
  Record<"rows" | "program", Uint8Array> & { block: Omit<BlockOrders, "done"> };

export type Work = { run: Question } | { block: RemoteBlock };

export interface Item {
  key: string;
  work: Work;
}

export interface Bundle {
  build: string;
  /** Whether the folder above `slurm/` is a cache that keeps runs. */
  isCache: boolean;
  items: Item[];
}

export type Result = { output: unknown } | { problem: PlainProblem };

export function resultFile(root: string, key: string): string {
  return path.join(root, "slurm", "results", key);
}

/** Undefined if there is none, or it is torn. */
export function readResult(file: string): Result | undefined {
  try {
    return v8.deserialize(fs.readFileSync(file)) as Result;
  } catch {
    return undefined;
  }
}
