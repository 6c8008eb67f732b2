// Writes a folder as a run does. As a program: `writer.js <folder> <tag> [the rename after which it is killed]`.
import { fileURLToPath } from "node:url";
import fs from "fs-extra";
import { checksum } from "../../build/io/checksums.js";
import { writeFolder } from "../../build/io/folder/record.js";
import { formatJson } from "../../build/io/json.js";

export function writeRun(folder, tag, names) {
  const content = `${tag}\n`.repeat(tag === "large" ? 10_000 : 1);
  const files = new Map([
    ["results.json", formatJson({ format: 1, values: { tag }, warnings: [] })],
    ...names.map((name) => [name, name.endsWith(".svg") ? `<svg><!-- uqflow -->${content}` : content]),
  ]);
  const sums = Object.fromEntries(Array.from(files, ([name, own]) => [name, checksum(own)]));
  return writeFolder(folder, files, {
    format: 1,
    versions: { uqflow: "0" },
    hashes: { sources: {}, files: sums },
    nodes: {},
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder, tag, last] = process.argv.slice(2);
  const { renameSync } = fs;
  let renames = 0;
  fs.renameSync = (...paths) => {
    renameSync(...paths);
    if (++renames === Number(last)) process.kill(process.pid, "SIGKILL");
    // Long enough for another writer to come between two files.
    if (!last) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40);
  };
  await writeRun(folder, tag, ["a.csv", "b.csv"]).catch(({ message, mend }) => {
    console.error(message, mend);
    process.exitCode = 1;
  });
}
