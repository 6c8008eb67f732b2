// Each study in bad/ holds several faults, and the file beside it is all that `uq check` says of them.
import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { checkStudy } from "../../build/index.js";
import { errorsOf, ROOT } from "../support.js";

const folder = path.join(ROOT, "test/language/bad");

test.each(fs.readdirSync(folder).filter((name) => name.endsWith(".uq")))("%s", async (name) => {
  const errors = await checkStudy(path.join(folder, name));
  expect(errors.every(({ mend }) => mend)).toBe(true);
  const text = errors.map((error) => `${error.text.replaceAll(folder + path.sep, "")}\n`).join("\n");
  await expect(text).toMatchFileSnapshot(path.join(folder, name.replace(".uq", ".txt")));
});

test("an error inside an imported block shows the calls that led there", async () => {
  const library = "block inner(s) {\n  x ~ Normal(0, s)\n  return x\n}\nblock outer(s) { return inner(-s) }";
  const errors = await errorsOf('import { outer } from "./lib.uq"\n\ny = outer(2)', { "lib.uq": library });
  expect(errors).toMatchObject([
    {
      file: expect.stringMatching(/lib\.uq$/),
      line: 2,
      column: 17,
      calls: [
        { name: "inner", line: 5 },
        { name: "outer", line: 3, column: 5, file: expect.stringMatching(/study\.uq$/) },
      ],
    },
  ]);
});

test("files that import each other", async () => {
  const errors = await errorsOf('import { a } from "./a.uq"\nb = 1', {
    "a.uq": 'import { b } from "./study.uq"\na = b',
  });
  expect(errors.map(({ message }) => message)).toEqual([expect.stringMatching(/cycle|each other/)]);
});

test.each(["(", "[", "-", "not ", "2^", "if true then 1 else "])(
  "%s nested 5,000 deep is refused",
  async (opening) => {
    const closing = { "(": ")", "[": "]" }[opening] ?? "";
    const errors = await errorsOf(`a = ${opening.repeat(5000)}1${closing.repeat(5000)}`);
    expect(errors.map(({ message }) => message)).toEqual([expect.stringMatching(/deep/)]);
  },
);
