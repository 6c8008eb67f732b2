// The quick half of the manual's tests. long.test.js runs the examples.
import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { init } from "../../build/cli/init.js";
import { checkStudy } from "../../build/index.js";
import { folderWith, ROOT, uq } from "../support.js";
import { blocksOf, folderFor, PAGES, save } from "./pages.js";

test.each(PAGES)("the studies in %s are valid", async (page) => {
  const folder = folderFor(page);
  const blocks = blocksOf(page);
  expect(2 * blocks.length).toBe(
    fs.readFileSync(path.join(ROOT, page), "utf8").match(/^ *```/gm)?.length ?? 0,
  );
  if (page === "docs/tutorial.md") {
    init(folder);
    expect(blocks.find(({ language }) => language === "uq").code).toBe(
      fs.readFileSync(path.join(folder, "study.uq"), "utf8"),
    );
  }
  for (const block of blocks) {
    const file = save(block, page, folder);
    if (block.language === "uq") expect((await checkStudy(file)).map(({ text }) => text)).toEqual([]);
  }
});

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const text = fs.readFileSync(path.join(ROOT, page), "utf8").replace(/```[^]*?```|`[^`\n]*`/g, "");
  const broken = Array.from(text.matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)).filter(([, target, anchor]) => {
    const file = path.join(ROOT, target ? path.join(path.dirname(page), target) : page);
    if (!fs.existsSync(file) || !anchor) return !fs.existsSync(file);
    const headings = fs.readFileSync(file, "utf8").match(/(?<=^#+ ).*/gm);
    return !headings.some(
      (title) =>
        title
          .toLowerCase()
          .replace(/[^\p{L}\p{N} _-]/gu, "")
          .replaceAll(" ", "-") === anchor,
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README shows what its study prints", () => {
  const [study, output] = blocksOf("README.md");
  expect(uq(["run", "cooling.uq"], folderWith({ "cooling.uq": study.code })).stdout).toBe(output.code);
});
