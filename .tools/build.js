// Installs and builds whatever a checkout lacks. It may use nothing but Node: it runs before `npm ci`.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function fingerprint(files) {
  const hash = createHash("sha256");
  for (const file of files) hash.update(file).update(fs.readFileSync(file));
  return hash.digest("hex");
}

function run(command, args, options = {}) {
  // Standard output belongs to the command that follows the build.
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

/** npm gives up when a connection drops in the middle of a download; what it had fetched stays in its cache. */
function install() {
  const args = ["ci", "--include=dev", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  const options = { stdio: ["ignore", 2, 2], shell: process.platform === "win32" };
  for (const pause of [5_000, 20_000]) {
    if (spawnSync("npm", args, options).status === 0) return;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
  run("npm", args, options);
}

function isCurrent(stamp, content) {
  return fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === content;
}

const lock = fingerprint(["package-lock.json"]);
const installStamp = "node_modules/.uqflow-lock";
if (!process.argv.includes("--no-install") && !isCurrent(installStamp, lock)) install();
if (fs.existsSync("node_modules/typescript")) fs.writeFileSync(installStamp, lock);

const sources = fs
  .readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => path.posix.join("src", ...file.split(path.sep)))
  .sort();
const build = fingerprint([
  ...sources,
  "grammar/uq.ohm",
  "tsconfig.json",
  ".tools/bundle.js",
  "package-lock.json",
]);
// The runtime reads this stamp too: results cached by other code are never reused.
const buildStamp = "dist/build-id";
const bundled = ["grammar/uq.ohm-bundle.js", "build"].every(fs.existsSync);
if (process.argv.includes("--force") || !bundled || !isCurrent(buildStamp, build)) {
  for (const folder of ["build", "dist"]) fs.rmSync(folder, { recursive: true, force: true });
  run(
    process.execPath,
    ["node_modules/@ohm-js/cli/index.js", "generateBundles", "-t", "-e", "grammar/uq.ohm"],
    {
      stdio: ["ignore", "ignore", 2],
    },
  );
  run(process.execPath, ["node_modules/typescript/bin/tsc"]);
  run(process.execPath, [".tools/bundle.js"]);
  fs.chmodSync("dist/cli/main.js", 0o755);
  fs.writeFileSync(buildStamp, build);
}
