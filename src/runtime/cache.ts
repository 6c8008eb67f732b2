import fs from "fs-extra";
import { createHash } from "node:crypto";
import path from "node:path";
import v8 from "node:v8";
import writeFileAtomic from "write-file-atomic";
import type { Job } from "../graph/job.js";
import type { Reach } from "../graph/results.js";
import type { Warning } from "../graph/study.js";
import { isFile, systemReason } from "../io/files.js";
import { digest } from "../kernel/digest.js";
import { makeupOf, reasonFor, type Makeup } from "./reasons.js";
import { BUILD } from "./version.js";

export interface Entry {
  result: unknown;
  warnings: Omit<Warning, "node">[];
  reach?: Reach;
}

const MAGIC = Buffer.from("uqflow node cache, format 1\n");
const CHECKSUM_BYTES = 32;

function checksum(payload: Buffer): Buffer {
  return createHash("sha256").update(payload).digest();
}

const TAG = "uqflow-cache.txt";

export function isCacheFolder(folder: string): boolean {
  return isFile(path.join(folder, TAG)) && fs.readFileSync(path.join(folder, TAG), "utf8").includes("uqflow");
}

/** Makes the folder, and hides it from git if it is new. False if it cannot be written. */
export function markCache(folder: string): boolean {
  try {
    if (!fs.existsSync(folder)) fs.outputFileSync(path.join(folder, ".gitignore"), "*\n");
    if (!fs.existsSync(path.join(folder, TAG)))
      fs.writeFileSync(
        path.join(folder, TAG),
        "A cache of uqflow. runs/ holds solver runs that were paid for; `uq clean` prunes the rest.\n",
      );
    return true;
  } catch {
    return false;
  }
}

/** One file for each finished job, named by its content hash. Nothing in it is needed: any may be deleted. */
export class Cache {
  private complained = false;

  constructor(
    private readonly folder: string,
    /** Without this it is only read. */
    private readonly notice?: (message: string) => void,
  ) {}

  /** Undefined for an entry that is absent, torn or of another format. */
  async read(key: string): Promise<Entry | undefined> {
    try {
      const bytes = await fs.readFile(this.fileOf(key));
      const payload = bytes.subarray(MAGIC.length + CHECKSUM_BYTES);
      const isWhole = bytes
        .subarray(0, MAGIC.length + CHECKSUM_BYTES)
        .equals(Buffer.concat([MAGIC, checksum(payload)]));
      return isWhole ? (v8.deserialize(payload) as Entry) : undefined;
    } catch {
      return undefined;
    }
  }

  /** A cache that cannot be written costs time, not the run. */
  async write(key: string, entry: Entry): Promise<void> {
    if (!this.notice) return;
    const payload = v8.serialize(entry);
    try {
      markCache(this.folder);
      await fs.ensureDir(path.dirname(this.fileOf(key)));
      await writeFileAtomic(this.fileOf(key), Buffer.concat([MAGIC, checksum(payload), payload]));
    } catch (error) {
      if (!this.complained)
        this.notice(
          `the cache in ${this.folder} cannot be written (${systemReason(error)}), so the next run starts afresh`,
        );
      this.complained = true;
    }
  }

  /** Keeps what a node is made of under its name. If it must run and has run before, gives the reason. */
  async noteMakeup(name: string, job: Job, isCached: boolean): Promise<string | undefined> {
    const file = path.join(this.folder, "nodes", `${digest(name)}.json`);
    const before = (await fs.readJson(file).catch(() => undefined)) as
      { key: string; makeup: Makeup[] } | undefined;
    if (isCached && before?.key === job.key) return undefined;
    const makeup = makeupOf(job);
    if (this.notice && markCache(this.folder))
      await fs.outputJson(file, { key: job.key, makeup }).catch(() => undefined);
    return isCached || !Array.isArray(before?.makeup) ? undefined : reasonFor(makeup, before.makeup);
  }

  async remove(key: string): Promise<void> {
    if (this.notice) await fs.rm(this.fileOf(key), { force: true }).catch(() => undefined);
  }

  private fileOf(key: string): string {
    return path.join(this.folder, "nodes", digest(BUILD, key));
  }
}
