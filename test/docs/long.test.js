// Runs every example of the manual, and the tutorial's commands as its reader would.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { transform } from "esbuild";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { expectClose, folderWith, ROOT, runFile, uq } from "../support.js";
import { blocksOf, folderFor, PAGES, save } from "./pages.js";
import { typeErrors } from "./types.js";

const TUTORIAL = "docs/tutorial.md";
const hasExamples = (page) => blocksOf(page).some(({ language }) => language === "uq" || language === "ts");

async function runProgram(file) {
  const { code } = await transform(fs.readFileSync(file, "utf8"), { loader: "ts" });
  fs.writeFileSync(`${file}.mjs`, code);
  const { status, stderr } = spawnSync(process.execPath, [`${file}.mjs`], {
    cwd: path.dirname(file),
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([0, ""]);
}

test.each(PAGES.filter((page) => page !== TUTORIAL && hasExamples(page)))(
  "the examples in %s run",
  async (page) => {
    const folder = folderFor(page);
    fs.writeJsonSync(path.join(folder, "package.json"), { type: "module" });
    fs.ensureSymlinkSync(ROOT, path.join(folder, "node_modules/uqflow"), "junction");
    const scripts = [];
    for (const block of blocksOf(page)) {
      const file = save(block, page, folder);
      if (block.language === "uq") expect((await runFile(file)).failedAsserts).toEqual([]);
      if (block.language !== "ts") continue;
      scripts.push(file);
      await runProgram(file);
    }
    if (scripts.length > 0) expect(typeErrors(scripts, folder)).toBe("");
  },
);

test("the tutorial goes as it says", { timeout: 600_000 }, async () => {
  let folder = folderWith();
  let output = "";
  for (const block of blocksOf(TUTORIAL)) {
    if (block.name) {
      const file = save(block, TUTORIAL, folder);
      if (block.language === "uq")
        expect(await runFile(file)).toMatchObject({ failedAsserts: [], warnings: [] });
    }
    for (const line of block.language === "sh" ? block.code.trim().split("\n") : []) {
      const [program, ...args] = line
        .split("#")[0]
        .match(/"[^"]*"|\S+/g)
        .map((word) => word.replaceAll('"', ""));
      if (program === "cd") folder = path.join(folder, args[0]);
      if (program !== "uq") continue;
      const { status, stdout, stderr } = uq(args, folder);
      expect(status, `${line}\n${stderr}`).toBe(Number(/# exits with (\d)/.exec(line)?.[1] ?? 0));
      output = stdout;
    }
  }
  expect(output).toContain("Moved within Monte Carlo error");
  expect(output).not.toContain("Changed");

  // The figures in the text, to the digits that it gives and the error of the draws.
  const { spread, too_hot, causes, post, now } = fs.readJsonSync(
    path.join(folder, "results/study/results.json"),
  ).values;
  expectClose([spread.mean, spread.sd], [63, 4], 0, 0.5);
  expectClose(too_hot.p, 1 / 9, 0, 0.006 + 4 * too_hot.error);
  expectClose(causes.total.room, 0.03, 0, 0.005 + 2 * (causes.total_interval.room[1] - causes.total.room));
  expectClose([post.mean.rate, post.sd.rate], [0.061, 0.001], 0, 0.0005 + 4 * post.mcse.rate);
  expectClose([now.mean, now.sd], [58.5, 0.25], 0, 0.05 + 4 * now.mean_error);
});
