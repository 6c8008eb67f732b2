// The set-up of docs/editors.md, in a real Neovim.
import { spawnSync } from "node:child_process";
import path from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { BIN, folderWith, ROOT } from "../support.js";

const SESSION = `
local function ask(method, line, character)
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  return select(2, next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))).result
end
vim.cmd("edit study.uq")
vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
local found = vim.diagnostic.get(0)[1]
local seen = { error = { found.lnum, found.col, found.end_col }, hover = ask("hover", 0, 0).contents.value, colours = {} }
for _, place in ipairs({ { 1, 5 }, { 1, 12 }, { 2, 6 }, { 3, 1 }, { 3, 13 } }) do
  table.insert(seen.colours, vim.fn.synIDattr(vim.fn.synID(place[1], place[2], 1), "name"))
end
vim.api.nvim_buf_set_text(0, found.lnum, found.col, found.lnum, found.end_col, { "x" })
seen.mended = vim.wait(60000, function() return #vim.diagnostic.get(0) == 0 end)
vim.lsp.util.apply_text_edits(ask("formatting", 0, 0), vim.api.nvim_get_current_buf(), "utf-16")
vim.cmd("write")
io.stdout:write(vim.fn.json_encode(seen))
`;

const isInstalled = spawnSync("nvim", ["--version"]).status === 0;
if (!isInstalled) console.warn("Skipping the test that needs Neovim, which is not installed.");

test.runIf(isInstalled)("Neovim colours a study, shows its errors and shapes, and formats it", () => {
  const folder = folderWith({
    "study.uq": 'x ~ Normal(0,1)\nr={ "😀"=typo }\nmodel f() { return 1 }\n',
    "init.lua": `vim.opt.runtimepath:append([[${path.join(ROOT, "grammar/nvim")}]])\nvim.g.uq_command = [[${BIN}]]`,
    "session.lua": SESSION,
  });
  const args = [
    "--headless",
    "-n",
    "-i",
    "NONE",
    "-u",
    "init.lua",
    "-c",
    "luafile session.lua",
    "-c",
    "qall!",
  ];
  const homes = Object.fromEntries(
    ["CACHE", "CONFIG", "DATA", "STATE"].map((kind) => [`XDG_${kind}_HOME`, folder]),
  );
  const { stdout, stderr } = spawnSync("nvim", args, {
    cwd: folder,
    env: { ...process.env, ...homes },
    encoding: "utf8",
  });
  expect(stdout, stderr).not.toBe("");
  expect(JSON.parse(stdout)).toEqual({
    error: [1, 11, 15],
    hover: expect.stringContaining("x: a number, random through x"),
    colours: ["uqLaw", "uqNumber", "uqString", "uqKeyword", "uqKeyword"],
    mended: true,
  });
  expect(fs.readFileSync(path.join(folder, "study.uq"), "utf8")).toMatch(
    /^x ~ Normal\(0, 1\)\nr = \{ "😀" = x \}\n/,
  );
});
