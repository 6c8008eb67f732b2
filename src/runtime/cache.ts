import { createHash } from "node:crypto";
import path from "node:path";
import v8 from "node:v8";
import fs from "fs-extra";
import writeFileAtomic from "write-file-atomic";
import type { Reach } from "../graph/results.js";
import type { Warning } from "../graph/study.js";
import { systemReason } from "../io/files.js";
import { digest } from "../kernel/digest.js";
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

/** One file for each finished job, named by its content hash. Nothing in it is needed: any may be deleted. */
export class Cache {
  private complained = false;

  constructor(
    private readonly folder: string,
    private readonly notice: (message: string) => void,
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
    const payload = v8.serialize(entry);
    try {
      if (!(await fs.pathExists(this.folder)))
        await fs.outputFile(path.join(this.folder, ".gitignore"), "*\n");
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

  async remove(key: string): Promise<void> {
    await fs.rm(this.fileOf(key), { force: true }).catch(() => undefined);
  }

  private fileOf(key: string): string {
    return path.join(this.folder, "nodes", digest(BUILD, key));
  }
}
