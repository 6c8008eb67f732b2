import path from "node:path";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { init } from "../../build/cli/init.js";
import { folderWith, studyFile } from "../support.js";
import { check, lock, namesIn, sections } from "./support.js";

const lockText = (file) => fs.readFileSync(`${file}.lock`, "utf8");
const beside = (file, name) => path.join(path.dirname(file), name);
const edit = (file, change) => fs.writeFileSync(file, change(fs.readFileSync(file, "utf8")));

describe("a study that reads every kind of file", () => {
  const FILES = {
    "study.uq": `import { half } from "./lib/half.uq"
import { scale } from "./scale.ts"
import { ishigami } from "std/benchmarks"
solver = command(["sh", "solve.sh"], files = ["mesh"], templates = ["deck.tmpl"], outputs = { y = 1 })
data = table("data/d.csv")
total = half(sum(data.v)) + scale(1) + solver(x = 1).y
`,
    "lib/half.uq": "model half(x) {\n  return x / 2\n}\n",
    "scale.ts": `import { array, defineModel, number } from "uqflow";
import { FACTOR } from "./lib/factor.ts";
import "units";
export const scale = defineModel({ summary: "", files: ["gas.txt"], params: { x: number() }, returns: array(), run: ({ x }) => FACTOR * x });
`,
    "lib/factor.ts": "export const FACTOR: number = 2;\n",
    "node_modules/units/package.json": '{ "name": "units", "version": "1.2.3" }',
    "node_modules/units/index.js": "\n",
    "gas.txt": "1.4\n",
    "solve.sh": "echo '{\"y\": 5}' > outputs.json\n",
    "mesh/nodes.txt": "1\n2\n",
    "deck.tmpl": "x = {x}\n",
    "data/d.csv": "v\n1\n3\n",
  };
  async function locked(flags) {
    const file = path.join(folderWith(FILES), "study.uq");
    await lock(file, flags);
    return file;
  }

  test("has a lock that names them all, and is the same in any folder", async () => {
    const [first, second] = [await locked(), await locked({ cache: undefined })];
    expect(lockText(first)).toBe(lockText(second));
    const { format, files, headlines } = JSON.parse(lockText(first));
    const own = Object.keys(FILES).filter((name) => !name.startsWith("node_modules"));
    expect(Object.keys(files)).toEqual([...own, "npm:units", "std/benchmarks.uq"].sort());
    expect([format, files["npm:units"], headlines.total]).toEqual([1, "1.2.3", { value: 9 }]);
  });

  test("still matches after edits of comments, layout, order and line ends, but not of anything else", async () => {
    const file = await locked();
    edit(
      file,
      (text) => `# Why\n${text.trim().split("\n").reverse().join("  # note\n\n").replaceAll(" = ", "=")}`,
    );
    edit(beside(file, "lib/factor.ts"), (text) => `/** Two. */\n${text}`);
    for (const name of ["study.uq", "lib/half.uq", "scale.ts", "data/d.csv", "mesh/nodes.txt", "gas.txt"])
      edit(beside(file, name), (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`);
    expect(await check(file)).toMatchObject({ inputsDiffer: false, resultsDiffer: false });

    edit(beside(file, "lib/factor.ts"), (text) => text.replace("= 2", "= 3"));
    edit(beside(file, "lib/half.uq"), (text) => text.replace("x / 2", "0.5 * x"));
    for (const name of ["gas.txt", "deck.tmpl", "solve.sh"]) edit(beside(file, name), (text) => `${text}#`);
    fs.moveSync(beside(file, "mesh/nodes.txt"), beside(file, "mesh/cells.txt"));
    edit(beside(file, "data/d.csv"), (text) => text.replace("3", "5"));
    expect(sections(await check(file))).toEqual({
      Inputs: [
        ...["data/d.csv", "deck.tmpl", "gas.txt", "lib/factor.ts", "lib/half.uq"].map(
          (name) => `${name} differs`,
        ),
        "mesh/nodes.txt is no longer read",
        "solve.sh differs",
        "mesh/cells.txt is newly read",
      ],
      Changed: ["data.v[2]: 3 → 5", "total: 9 → 11"],
    });
  });
});

test("a file that is named only once a result is known is in the lock", async () => {
  const file = studyFile(
    'x ~ Uniform(2.4, 2.6)\nn = floor(moments(x, n = 10).mean)\nlate = table("d.csv", skip = n).v',
    { "d.csv": "a\nb\nv\n1\n" },
  );
  await lock(file);
  expect(Object.keys(JSON.parse(lockText(file)).files)).toEqual(["d.csv", "study.uq"]);
});

test("verify runs the solver again, unless it is told to trust a cache, and leaves the study's folder alone", async () => {
  const unseen = path.join(folderWith({ "y.json": '{"y": 1}' }), "y.json");
  const file = studyFile(
    `solver = command(["cp", "${unseen}", "outputs.json"], outputs = { y = 1 })\ny = solver(x = 1).y\nwhere = "${unseen}"`,
  );
  await lock(file, { cache: undefined });
  expect(lockText(file)).not.toContain(path.dirname(unseen));
  fs.writeFileSync(unseen, '{"y": 2}');
  const listing = () => fs.readdirSync(path.dirname(file), { recursive: true }).sort();
  const before = listing();
  expect(sections(await check(file))).toEqual({ Changed: ["y: 1 → 2"] });
  const trusting = await check(file, { cache: beside(file, ".uq-cache") });
  expect([trusting.resultsDiffer, trusting.outcome.run.nodes.y.status]).toEqual([false, "ran"]);
  expect(listing()).toEqual(before);
});

test("verify repeats --set, whose paths start from the study's folder", async () => {
  const file = studyFile('k = 1\nd = table("a.csv")\ny = k * sum(d.v)', {
    "a.csv": "v\n1\n",
    "b.csv": "v\n2\n",
  });
  await expect(lock(file, { set: { d: `table("${beside(file, "b.csv")}")` } })).rejects.toThrow(
    /relative path/,
  );
  const home = process.cwd();
  process.chdir(path.dirname(file));
  await lock("study.uq", { set: { k: " 3", d: 'table("b.csv")' } }).finally(() => process.chdir(home));
  expect(JSON.parse(lockText(file)).set).toEqual({ d: 'table("b.csv")', k: "3" });
  expect(sections(await check(file))).toEqual({});
  expect(sections(await check(file, { set: { k: "4" } }))).toEqual({
    Inputs: ["--set k: 3 → 4"],
    Changed: ["k: 3 → 4", "y: 6 → 8"],
  });
});

test("a lock stays small for large results, and still notices one number", async () => {
  const columns = Array.from({ length: 300 }, (_, i) => `c${i} = ${i} + bump`).join(", ");
  const file = studyFile(`bump = 0
x ~ Normal(0, 1)
long = [i + (if i == 777 then bump else 0) for i in 1..20000]
swapped = [if i == 1 + bump then 1 else 0 for i in 1..100]
wide = { ${columns} }
m = moments([x + (if i == 500 then bump else 0) for i in 1..1000], n = 200)
s = sample(x + bump, n = 2000)`);
  await lock(file);
  expect(lockText(file).length).toBeLessThan(2500);
  const { Changed } = sections(await check(file, { set: { bump: "1" } }));
  expect(namesIn(Changed)).toEqual(["bump", "long", "m", "s", "swapped", "wide"]);
});

test("--lock replaces a damaged lock, but not another file, and not after a failed assert", async () => {
  const file = studyFile("k = 1\nassert k < 2", { "study.uq.lock": "my notes" });
  await expect(lock(file)).rejects.toThrow(/is not a lock file of uqflow/);
  fs.writeFileSync(`${file}.lock`, '<<<<<<< HEAD\n  "uqflow": "0.1.0",');
  await expect(check(file)).rejects.toThrow(/merge conflict/);
  await lock(file);
  const text = lockText(file);
  expect((await lock(file, { set: { k: "3" } })).lock).toBeUndefined();
  expect(lockText(file)).toBe(text);
  fs.moveSync(`${file}.lock`, beside(file, "kept"));
  fs.symlinkSync("kept", `${file}.lock`);
  await expect(lock(file)).rejects.toThrow(/is not a lock file of uqflow/);
});

test("init overwrites nothing", () => {
  const folder = folderWith({ ".gitignore": "results\n", "mine.uq": "k = 1" });
  expect(() => init(path.join(folder, "mine.uq"))).toThrow(/exists already/);
  fs.symlinkSync("absent", path.join(folder, "link.uq"));
  expect(() => init(path.join(folder, "link.uq"))).toThrow(/exists already/);
  expect(init(folder)).toContain("add `.uq-cache/` to it");
  expect(fs.readdirSync(folder).sort()).toEqual([".gitignore", "link.uq", "mine.uq", "study.uq"]);
  const read = (name) => fs.readFileSync(path.join(folder, name), "utf8");
  expect([read(".gitignore"), read("mine.uq")]).toEqual(["results\n", "k = 1"]);
});
