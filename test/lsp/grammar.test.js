import { createRequire } from "node:module";
import path from "node:path";
import fs from "fs-extra";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { expect, test } from "vitest";
import { tokensOf } from "../../build/language/tokens.js";
import { ROOT } from "../support.js";

const read = (name) => fs.readFileSync(path.join(ROOT, name), "utf8");

await oniguruma.loadWASM(
  fs.readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")),
);
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(read("grammar/uq.tmLanguage.json")),
}).loadGrammar("source.uq");

/** The innermost scope of each character, and how many rules are open at the end. */
function scopesOf(text) {
  let stack = textmate.INITIAL;
  const scopes = text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return Array.from({ length: line.length + 1 }, (_, i) =>
      tokens.findLast(({ startIndex }) => startIndex <= i).scopes.at(-1),
    );
  });
  return { scopes, depth: stack.depth };
}

test.each([
  ["«model» f(a) { return a }", "storage.type"],
  ["block «σ₁»(a) {", "entity.name.function"],
  ["model f(a) { «return» -a }", "keyword.control"],
  ["  «evolve»(at = 1) {", "keyword.control"],
  ["  evolve(«from» = 1) {", "variable.parameter"],
  ["  «state» y = 1", "storage.type"],
  ["«state» = 1", "variable.other"],
  ["a = band.«model»", "variable.other.property"],
  ["a = r.«in»", "variable.other.property"],
  ["a = «x1e5» + iffy", "variable.other"],
  ["a = «iffy»", "variable.other"],
  ["a = «1_000.5e-3»", "constant.numeric"],
  ["a = 1«..»5", "keyword.operator.range"],
  ["x «~» Normal(0, 1)", "keyword.operator.draw"],
  ["x ~ «Normal»(0, 1)", "support.class"],
  ["a = f(«b» == 1)", "variable.other"],
  ["a = f(\n  «n» = 1,\n)", "variable.parameter"],
  ['import {\n  a «as» b,\n} from "./c.uq"', "keyword.control.import"],
  ['import {\n  a,\n} «from» "./c.uq"', "keyword.control.import"],
  ['a = «"# no comment"»', "string.quoted.double"],
  ['a = "«\\"»"', "constant.character.escape"],
  ['a = "C:«\\d»ata"', "invalid.illegal.escape"],
  ["y' = 1 «# a \"comment»", "comment.line.number-sign"],
  ['a = "open\nb = «1»', "constant.numeric"],
  ["a = f(\n«model» g() {", "storage.type"],
])("%j is %s", (marked, scope) => {
  const { scopes } = scopesOf(marked.replace(/[«»]/g, ""));
  expect(new Set(scopes.slice(marked.indexOf("«"), marked.indexOf("»") - 1))).toEqual(
    new Set([`${scope}.uq`]),
  );
});

test("in every study it finds the comments, strings, numbers and keywords that the formatter does", () => {
  const SCOPES = { comment: "comment", string: "string", number: "constant.numeric", keyword: "keyword" };
  const names = fs
    .readdirSync(path.join(ROOT, "pipelines"), { recursive: true })
    .filter((name) => name.endsWith(".uq"));
  const text = names.map((name) => read(path.join("pipelines", name))).join("\n");
  const { scopes, depth } = scopesOf(text);
  const tokens = tokensOf({ source: { text }, start: 0, end: text.length }).filter(
    ({ kind }) => kind in SCOPES,
  );
  expect(tokens.length).toBeGreaterThan(1000);
  expect(
    tokens.filter(
      ({ kind, start, end }) => ![start, end - 1].every((at) => scopes[at].startsWith(SCOPES[kind])),
    ),
  ).toEqual([]);
  expect(depth).toBe(1);
});

test.each([
  [false, true, false],
  [true, false, false],
  [true, true, true],
])(
  "the VS Code extension with uq.trust %s in a workspace whose trust is %s",
  async (trust, isTrusted, expected) => {
    const { contributes } = JSON.parse(read("grammar/vscode/package.json"));
    const get = (key) =>
      key === "trust" ? trust : contributes.configuration.properties[`uq.${key}`].default;
    const ignore = () => undefined;
    const workspace = {
      isTrusted,
      getConfiguration: () => ({ get }),
      onDidChangeConfiguration: ignore,
      onDidGrantWorkspaceTrust: ignore,
    };
    const started = [];
    class LanguageClient {
      constructor(_id, _name, { command, args }, { initializationOptions }) {
        this.start = () => started.push({ command, args, ...initializationOptions });
      }
    }
    const module = {};
    const load = new Function("require", "module", "__dirname", read("grammar/vscode/extension.js"));
    load(() => ({ workspace, LanguageClient }), module, ".");
    await module.exports.activate({ subscriptions: [] });
    expect(started).toEqual([{ command: "uq", args: ["lsp"], trust: expected, checkSeconds: 30 }]);
  },
);
