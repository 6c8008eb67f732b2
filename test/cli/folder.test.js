import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { fileURLToPath } from "node:url";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { checksum } from "../../build/io/checksums.js";
import { readResults } from "../../build/versions/results.js";
import { folderWith } from "../support.js";
import { writeRun } from "./writer.js";

const WRITER = fileURLToPath(new URL("writer.js", import.meta.url));
const listing = (folder) => fs.readdirSync(folder).sort();
const read = (folder, name) => fs.readFileSync(path.join(folder, name), "utf8");

async function written(names, files) {
  const folder = folderWith(files);
  await writeRun(folder, "old", names);
  return folder;
}

test("only files whose bytes change are written", async () => {
  const folder = await written(["a.csv", "b.svg"]);
  const inodes = () =>
    ["a.csv", "b.svg", "results.json"].map((name) => fs.statSync(path.join(folder, name)).ino);
  const before = inodes();
  await writeRun(folder, "old", ["a.csv", "b.svg"]);
  expect(inodes()).toEqual(before);
});

test.each([1, 2, 4])(
  "after a kill at rename %d the folder does not pass for whole, and a run mends it",
  async (n) => {
    const folder = await written(["a.csv", "stale.csv"], { "notes.csv": "mine" });
    expect(spawnSync(process.execPath, [WRITER, folder, "killed", n]).signal).toBe("SIGKILL");
    expect(() => readResults(folder)).toThrow(/not whole/);
    await writeRun(folder, "new", ["a.csv"]);
    expect(listing(folder)).toEqual(["a.csv", "notes.csv", "results.json", "run.json"]);
    expect(readResults(folder).results.values.tag).toBe("new");
  },
);

test("a file from another run is noticed", async () => {
  const folder = await written(["a.csv"]);
  fs.writeFileSync(path.join(folder, "a.csv"), "new\n");
  expect(() => readResults(folder)).toThrow(/not whole: `a.csv` does not match/);
});

test("a disk without room leaves the earlier results whole", async () => {
  const folder = await written(["a.csv", "stale.csv"]);
  const before = listing(folder);
  const { stderr } = spawnSync("sh", [
    "-c",
    'ulimit -f 4; exec "$@"',
    "sh",
    process.execPath,
    WRITER,
    folder,
    "large",
  ]);
  expect(String(stderr)).toMatch(/cannot be written[^]*make room/);
  expect([listing(folder), readResults(folder).results.values.tag]).toEqual([before, "old"]);
});

test("runs that write at once take turns", async () => {
  const folder = folderWith();
  const children = ["one", "two", "three"].map((tag) => spawn(process.execPath, [WRITER, folder, tag]));
  const ends = await Promise.all(children.map((child) => once(child, "exit")));
  expect(ends.map(([status]) => status)).toEqual([0, 0, 0]);
  expect(read(folder, "a.csv")).toContain(readResults(folder).results.values.tag);
  expect(listing(folder)).toEqual(["a.csv", "b.csv", "results.json", "run.json"]);
});

test.each([
  ["a.csv", "x\n1\n"],
  ["b.svg", "<svg/>"],
  ["report.html", "<h1>Mine</h1>"],
  ["results.json", '{ "format": 1, "mine": true }'],
  ["run.json", '{ "files": ["a.csv"] }'],
])("someone else's %s is not overwritten", async (name, content) => {
  const folder = folderWith({ [name]: content });
  await expect(writeRun(folder, "new", ["a.csv", "b.svg", "report.html"])).rejects.toThrow(
    /not known to come from a run/,
  );
  expect([listing(folder), read(folder, name)]).toEqual([[name], content]);
});

test("a file of ours that has been edited is neither overwritten nor removed", async () => {
  const folder = await written(["b.svg"]);
  fs.appendFileSync(path.join(folder, "b.svg"), "<text>mine</text>");
  await expect(writeRun(folder, "new", ["b.svg"])).rejects.toThrow(/has been changed/);
  await writeRun(folder, "new", []);
  expect(read(folder, "b.svg")).toContain("mine");
});

test.each(["a.csv", "results.json", "run.json"])(
  "a link called %s is not followed or replaced",
  async (name) => {
    const [folder, other] = [await written(["a.csv"]), await written(["a.csv"])];
    const before = read(other, name);
    fs.removeSync(path.join(folder, name));
    fs.symlinkSync(path.join(other, name), path.join(folder, name));
    await expect(writeRun(folder, "new", ["a.csv"])).rejects.toThrow(/symbolic link/);
    expect([fs.lstatSync(path.join(folder, name)).isSymbolicLink(), read(other, name)]).toEqual([
      true,
      before,
    ]);
  },
);

test("a forged run.json removes nothing", async () => {
  const names = ["outside.csv", "out/study.uq", "out/sub/deep.csv", "out/data.csv", "out/listed.csv"];
  const root = folderWith(Object.fromEntries(names.map((name) => [name, "mine"])));
  const folder = path.join(root, "out");
  await writeRun(folder, "old", []);
  fs.symlinkSync("../outside.csv", path.join(folder, "link.csv"));
  const record = fs.readJsonSync(path.join(folder, "run.json"));
  for (const name of [
    "../outside.csv",
    path.join(root, "outside.csv"),
    "study.uq",
    "sub/deep.csv",
    "sub",
    "link.csv",
  ])
    record.hashes.files[name] = checksum("mine");
  record.hashes.files["data.csv"] = checksum("a guess");
  fs.writeJsonSync(path.join(folder, "run.json"), { ...record, files: ["listed.csv", "data.csv"] });
  await writeRun(folder, "new", []);
  for (const name of [...names, "out/link.csv"]) expect(read(root, name)).toBe("mine");
});

test("with run.json cut short, files are known by their marks or their bytes", async () => {
  const folder = await written(["a.csv", "b.svg"]);
  fs.truncateSync(path.join(folder, "run.json"), 20);
  await expect(writeRun(folder, "new", ["a.csv", "b.svg"])).rejects.toThrow(/a\.csv/);
  await writeRun(folder, "new", ["b.svg"]);
  expect([read(folder, "a.csv"), read(folder, "b.svg")]).toEqual(["old\n", "<svg><!-- uqflow -->new\n"]);
});

test("results that git has given Windows line ends are still whole, and ours", async () => {
  const folder = await written(["a.csv"]);
  for (const name of listing(folder))
    fs.writeFileSync(path.join(folder, name), read(folder, name).replaceAll("\n", "\r\n"));
  expect(readResults(folder).results.values.tag).toBe("old");
  await writeRun(folder, "new", ["a.csv"]);
  expect(read(folder, "a.csv")).toBe("new\n");
});
