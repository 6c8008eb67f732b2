import { once } from "node:events";
import http from "node:http";
import path from "node:path";
import fs from "fs-extra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Editor, SCRIPT, textIn } from "./support.js";

const LIBRARY = "# Twice as much.\nmodel twice(x) { return 2 * x }\n";

describe("without trust", () => {
  let editor;
  beforeAll(async () => {
    const files = {
      "lib.uq": LIBRARY,
      "model.ts": SCRIPT,
      "through.uq": 'import { lift } from "./model.ts"',
    };
    const capabilities = { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } };
    editor = await Editor.start(files, { capabilities, options: { trust: "false" } });
  });
  afterAll(() => editor.server.kill());

  test("errors follow the typing, at positions in UTF-16 units", async () => {
    const text = 'σ = 1\r\nr = { "😀" = 1, 𝑥 = sigma }\r\n';
    const [error, ...others] = await editor.check("é 1.uq", text);
    expect(others).toEqual([]);
    expect(error).toMatchObject({
      severity: 1,
      message: expect.stringMatching(/`sigma` is not defined\nhelp: /),
    });
    expect(error.range).toEqual({ start: { line: 1, character: 21 }, end: { line: 1, character: 26 } });
    expect(await editor.check("é 1.uq", "σ", error.range)).toEqual([]);
    editor.close("é 1.uq");
  });

  test("an imported file is read as the editor holds it, and from the disk once it is closed", async () => {
    const text = 'import { twice } from "./lib.uq"\ny = twice([1, 2])\n';
    expect(await editor.check("study.uq", text)).toEqual([]);
    editor.type("lib.uq", "\nmodel twice(x) { return x + [1, 2, 3] }");
    const [error] = await editor.diagnostics("study.uq");
    expect(textIn(text, error.range)).toBe("twice([1, 2])");
    expect(error.message).toMatch(/^in lib.uq, line 2: `\+` cannot combine/);
    expect(error.relatedInformation[0].location.uri).toBe(editor.uri("lib.uq"));
    expect((await editor.ask("definition", "study.uq", 1, 5)).range.start).toEqual({ line: 1, character: 6 });
    editor.close("lib.uq");
    expect(await editor.diagnostics("study.uq")).toEqual([]);
  });

  test("hover, completion, definition and formatting", async () => {
    const text = 'import {twice} from "./lib.uq"\nx[3] ~ Normal(0,1)\nm = moments(twice(x))\nz = m.sd\n';
    await editor.check("study.uq", text);
    expect(editor.capabilities).toMatchObject({ hoverProvider: true, documentFormattingProvider: true });
    expect((await editor.ask("hover", "study.uq", 3, 0)).contents.value).toContain(
      "z: a vector of 3 numbers",
    );
    expect((await editor.ask("hover", "study.uq", 2, 13)).contents.value).toContain("Twice as much.");
    const context = { triggerKind: 2, triggerCharacter: "." };
    const items = await editor.ask("completion", "study.uq", 3, 6, { context });
    expect(items.map(({ label }) => label)).toEqual(expect.arrayContaining(["mean", "sd"]));
    expect((await editor.ask("definition", "study.uq", 2, 13)).uri).toBe(editor.uri("lib.uq"));
    const edits = await editor.ask("formatting", "study.uq", 0, 0, {
      options: { tabSize: 8, insertSpaces: false },
    });
    expect(TextDocument.applyEdits(TextDocument.create("", "uq", 0, text), edits)).toBe(
      text.replace("{twice}", "{ twice }").replace("0,1", "0, 1"),
    );
    expect(await editor.ask("hover", "never-opened.uq", 0, 0)).toBe(null);
  });

  test("a text without a file is checked, and again when its data appear", async () => {
    const name = "untitled:Untitled-1";
    expect((await editor.check(name, 't = table("t.csv")'))[0].message).toMatch(/no file/);
    fs.writeFileSync(path.join(editor.folder, "t.csv"), "a,b\n1,2\n");
    editor.notify("workspace/didChangeWatchedFiles", { changes: [{ uri: editor.uri("t.csv"), type: 1 }] });
    expect(await editor.diagnostics(name)).toEqual([]);
  });

  test("nothing is run and no server is called, and a script's names raise no errors", async () => {
    let connections = 0;
    const mock = http.createServer((_, response) => response.end("{}")).on("connection", () => connections++);
    onTestFinished(() => mock.close());
    await once(mock.listen(0, "127.0.0.1"), "listening");
    const lines = [
      'import { lift } from "./through.uq"',
      'import { sample } from "./model.ts"',
      'solver = command(["touch", ' +
        JSON.stringify(path.join(editor.folder, "command-ran")) +
        "], outputs = { n = 1 })",
      `remote = umbridge("http://127.0.0.1:${mock.address().port}")`,
      "a = zeros(solver(load = 1).n)",
      "b = remote([1, 2])",
      "c = moments(lift(x = 1) + sample(x = 2)).mean[1]",
      "d = typo",
    ];
    const errors = await editor.check("study.uq", lines.join("\n"));
    expect(errors.map(({ range }) => range.start.line)).toEqual([7]);
    for (const [line, character] of [
      [0, 10],
      [1, 10],
      [2, 0],
      [3, 0],
      [4, 17],
      [4, 27],
      [5, 11],
      [6, 17],
    ])
      for (const method of ["hover", "completion", "definition"])
        await editor.ask(method, "study.uq", line, character);
    expect((await editor.ask("hover", "study.uq", 6, 13)).contents.value).toContain("`trust`");
    expect((await editor.ask("definition", "study.uq", 6, 13)).range.start).toEqual({
      line: 4,
      character: 13,
    });
    expect(fs.readdirSync(editor.folder).sort()).toEqual(["lib.uq", "model.ts", "t.csv", "through.uq"]);
    expect(connections).toBe(0);
  });

  test("it ends when told to", async () => {
    expect(await editor.quit()).toBe(0);
    expect(editor.stderr).toBe("");
  });
});
