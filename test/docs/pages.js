// The manual's code blocks. A page's examples share a folder. A block such as ```csv wells.csv is added to the
// end of that file; any other `uq` or `ts` block stands alone.
import path from "node:path";
import fs from "fs-extra";
import { folderWith, ROOT } from "../support.js";

const BEAM = `import json
given = json.load(open("inputs.json"))
json.dump({"tip": given["load"] / given["modulus"], "stress": [given["load"]] * 20}, open("outputs.json", "w"))
`;

/** What a page leaves to its reader: files of their own, and calls of the models that it only defines. */
const SUPPLIED = {
  "docs/outside-solvers.md": { files: { "beam.py": BEAM } },
  "docs/equations.md": { calls: { oscillator: "oscillator(100, [1e-8, 1e-7])", fin: "fin(2)" } },
};

export const PAGES = ["README.md", ...fs.readdirSync(path.join(ROOT, "docs")).map((name) => `docs/${name}`)]
  // The reference's examples have a test of their own.
  .filter((page) => page.endsWith(".md") && page !== "docs/operators.md");

export function blocksOf(page) {
  const text = fs.readFileSync(path.join(ROOT, page), "utf8");
  return Array.from(text.matchAll(/^( *)```(\w*) ?(\S*)\n([^]*?)^\1```$/gm), (match) => ({
    language: match[2],
    name: match[3],
    code: match[4],
    line: text.slice(0, match.index).split("\n").length,
  }));
}

export function folderFor(page) {
  return folderWith(SUPPLIED[page]?.files);
}

/** Writes a block into the folder and gives its file, if it is an example or part of one. */
export function save({ language, name, code, line }, page, folder) {
  if (!name && language !== "uq" && language !== "ts") return undefined;
  const file = path.join(folder, name || `line-${line}.${language}`);
  const calls = Object.entries(SUPPLIED[page]?.calls ?? {}).filter(([model]) =>
    code.includes(`model ${model}(`),
  );
  const text = code + calls.map(([model, call]) => `${model}_called = ${call}\n`).join("");
  fs.outputFileSync(file, text, { flag: "a" });
  return file;
}
