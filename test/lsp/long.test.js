import path from "node:path";
import fc from "fast-check";
import fs from "fs-extra";
import { expect, onTestFinished, test, vi } from "vitest";
import { complete } from "../../build/lsp/analysis/completion.js";
import { define } from "../../build/lsp/analysis/definition.js";
import { diagnose } from "../../build/lsp/analysis/diagnostics.js";
import { hover } from "../../build/lsp/analysis/hover.js";
import { expectSound } from "../language/format-support.js";
import { studies as generated } from "../language/generated-studies.js";
import { ROOT } from "../support.js";
import { Editor, question, SCRIPT } from "./support.js";

const HANG = { "hang.js": 'import fs from "node:fs"; fs.writeSync(2, "hanging"); for (;;);' };

test("with --trust scripts are loaded, and one that crashes or hangs stops nothing else", async () => {
  const editor = await Editor.start(
    {
      "model.ts": SCRIPT,
      "crash.js": "process.exit(7)",
      ...HANG,
    },
    { flags: ["--trust"] },
  );
  onTestFinished(() => editor.server.kill());
  const [error] = await editor.check("study.uq", 'import { lift } from "./model.ts"\ny = lift(1) + [1, 2]');
  expect(error.message).toMatch(/a vector of 3 numbers/);
  expect(fs.existsSync(path.join(editor.folder, "script-ran"))).toBe(true);

  const [crash] = await editor.check("study.uq", 'import { f } from "./crash.js"');
  expect(crash).toMatchObject({ severity: 2, message: expect.stringContaining("crashed (exit status 7)") });

  editor.type("study.uq", 'import { f } from "./hang.js"\ny = sin(1)');
  await vi.waitFor(() => expect(editor.stderr).toContain("hanging"), { timeout: 60_000 });
  expect((await editor.ask("hover", "study.uq", 1, 0)).contents.value).toContain("y = sin(1)");
  expect((await editor.check("study.uq", "y = z"))[0].message).toMatch(/`z` is not defined/);
  expect(await editor.quit()).toBe(0);
});

test("a check that never ends is given up, and a hover makes do with the text", async () => {
  const editor = await Editor.start(HANG, { options: { trust: true, checkSeconds: 3 } });
  onTestFinished(() => editor.server.kill());
  const warnings = editor.check("study.uq", 'import { f } from "./hang.js"\ny = f(1)');
  expect((await editor.ask("hover", "study.uq", 1, 0)).contents.value).toContain("y = f(1)");
  expect(await warnings).toMatchObject([{ severity: 2, message: expect.stringContaining("more than 3 s") }]);
  expect(await editor.check("study.uq", "y = [1, 2]")).toEqual([]);
  expect(await editor.quit()).toBe(0);
});

test.each([
  ["its input closes", (server) => server.stdin.end()],
  ["it is terminated", (server) => server.kill()],
])("when %s, the server takes a hanging check with it", async (_, end) => {
  const editor = await Editor.start(HANG, { flags: ["--trust"] });
  editor.type("study.uq", 'import { f } from "./hang.js"');
  await vi.waitFor(() => expect(editor.stderr).toContain("hanging"), { timeout: 60_000 });
  end(editor.server);
  expect((await editor.closed)[0]).toBeGreaterThan(0);
});

const studies = fs
  .readdirSync(path.join(ROOT, "pipelines"), { recursive: true })
  .filter((name) => name.endsWith(".uq"))
  .map((name) => path.join(ROOT, "pipelines", name));

function about(file, markedText) {
  const asked = question(markedText);
  const document = { ...asked.document, file };
  return { ...asked, document, open: [document] };
}

test("every study opens without an error, its scripts not loaded", async () => {
  for (const file of studies) {
    const { diagnostics } = await diagnose(about(file, `‸${fs.readFileSync(file, "utf8")}`));
    expect(
      diagnostics.filter(({ severity }) => severity === 1),
      file,
    ).toEqual([]);
  }
});

test("every question has an answer, wherever a study is cut and whatever is typed there", async () => {
  const typed = fc.constantFrom(
    "",
    ".",
    "(",
    "[",
    '["',
    "{",
    "}",
    ")",
    ", ",
    ' = "',
    " |> ",
    "\n",
    "#",
    "😀",
    "model ",
  );
  const property = fc.asyncProperty(
    fc.constantFrom(...studies),
    fc.nat(),
    fc.nat(40),
    typed,
    async (file, place, cut, added) => {
      const text = fs.readFileSync(file, "utf8");
      const at = place % text.length;
      const asked = about(file, `${text.slice(0, at)}${added}‸${text.slice(at + cut)}`);
      for (const service of [diagnose, hover, define]) expect(await service(asked)).not.toBeUndefined();
      for (const { textEdit: { range } = {} } of await complete(asked))
        if (range)
          expect([range.start.line, range.end.line]).toEqual([asked.position.line, asked.position.line]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test("the formatter is sound on many more generated studies", () => {
  fc.assert(fc.property(generated, expectSound), { seed: 2, numRuns: 600 });
});
