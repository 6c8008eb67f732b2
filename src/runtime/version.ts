import fs from "node:fs";

function read(relative: string): string {
  return fs.readFileSync(new URL(relative, import.meta.url), "utf8");
}

export const VERSION = (JSON.parse(read("../../package.json")) as { version: string }).version;

/** A hash of the sources that were built. It stands for the version of every built-in operator. */
export const BUILD = read("../../dist/build-id");
