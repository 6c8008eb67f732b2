import { spawnSync } from "node:child_process";
import path from "node:path";
import { ROOT } from "../support.js";

/** What TypeScript says of a user's files, with the options that `tsc --init` gives. */
export function typeErrors(files, folder) {
  const tsc = path.join(ROOT, "node_modules/typescript/bin/tsc");
  const options = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2023"];
  const { stdout, stderr } = spawnSync(process.execPath, [tsc, ...options, ...files], {
    cwd: folder,
    encoding: "utf8",
  });
  return stdout + stderr;
}
