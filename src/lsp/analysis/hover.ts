import { MarkupKind, type Hover } from "vscode-languageserver";
import type { Value } from "../../graph/values.js";
import { lineEnd, lineStart } from "../../messages/source.js";
import { code } from "../../messages/wording.js";
import { helpMarkdown } from "../../report/reference.js";
import type { Question } from "../requests.js";
import { parametersAt } from "./calls.js";
import {
  bindingOf,
  builtinOf,
  cursorAt,
  declarationOf,
  importedBy,
  isLabel,
  type Cursor,
  type Declaration,
} from "./cursor.js";
import { rangeOf, viewOf } from "./files.js";
import { nameOf, type Binding } from "./outline.js";
import { valuesAt } from "./probe.js";
import { entryOf, fieldsOf, fieldSummary, summaryOf } from "./values.js";

const MOST_FIELDS = 30;
const MOST_SHAPES = 4;
const MOST_LINES = 8;
const WIDEST_LINE = 200;

/** Whatever the user wrote is shown as code: as Markdown, a comment could make the editor fetch a picture. */
function fenced(text: string, language: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

/** The statement without its body, between the comment above it and the one at its end. */
function excerptOf({ view: { text }, binding: { clause } }: Declaration): string {
  const { span, tokens, body } = clause;
  let start = lineStart(text, span.start);
  const indent = text.slice(start, span.start);
  if (indent.trim() !== "") start = span.start;
  else
    while (start > 0 && /^\s*#/.test(text.slice(lineStart(text, start - 1), start)))
      start = lineStart(text, start - 1);
  const { end } = tokens.at(-1)!;
  const comment = body ? undefined : /^\s*(#.*)/.exec(text.slice(end, lineEnd(text, end)))?.[1];
  const lines = text.slice(span.start, end).split("\n");
  const statement = [...lines.slice(0, MOST_LINES), ...(lines.length > MOST_LINES ? ["…"] : [])].join("\n");
  return (text.slice(start, span.start) + statement + (comment ? `  ${comment}` : ""))
    .split("\n")
    .map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line))
    .map((line) => (line.length > WIDEST_LINE ? `${line.slice(0, WIDEST_LINE)}…` : line))
    .join("\n");
}

function shapeOf(name: string, value: Value): string {
  const fields = [...fieldsOf(value)];
  return [
    `${name}: ${summaryOf(value)}`,
    ...fields.slice(0, MOST_FIELDS).map(([field, own]) => `  .${field}: ${fieldSummary(own)}`),
    ...(fields.length > MOST_FIELDS ? [`  and ${fields.length - MOST_FIELDS} more`] : []),
  ].join("\n");
}

async function valueBlocks(cursor: Cursor): Promise<string[]> {
  const name = nameOf(cursor.token);
  const values = (await valuesAt(cursor, cursor.at)).filter(({ kind }) => kind !== "unknown");
  const entry = entryOf(values[0]);
  if (entry) return [helpMarkdown(name, entry)];
  const shapes = [...new Set(values.map((value) => shapeOf(name, value)))];
  if (shapes.length === 0) return [];
  const shown = [...shapes.slice(0, MOST_SHAPES), ...(shapes.length > MOST_SHAPES ? ["…"] : [])];
  return [...(shapes.length > 1 ? ["It differs from call to call:"] : []), fenced(shown.join("\n"), "text")];
}

async function nameBlocks(cursor: Cursor, binding: Binding): Promise<string[]> {
  if (binding.role === "time") return ["`t` is the time inside `evolve`."];
  if (binding.role === "loop") return [`${code(binding.name)} runs through the elements after \`in\`.`];
  const declaration = declarationOf(cursor, binding);
  const excerpt = fenced(excerptOf(declaration), "uq");
  if (declaration.binding.role === "definition") return [excerpt];
  const script = importedBy(declaration.binding.clause, declaration.view, cursor.question);
  if (script && !script.file.endsWith(".uq") && !cursor.question.trust)
    return [
      excerpt,
      "Its calls are not checked, because loading a script runs it. To allow that, turn on `trust`.",
    ];
  // In `import { f as g }` only `g` is a name of this file.
  const at = cursor.token === binding.original ? cursor.clause.tokens.indexOf(binding.token) : cursor.at;
  return [...(await valueBlocks({ ...cursor, at })), excerpt];
}

async function blocksAt(cursor: Cursor): Promise<string[]> {
  const { clause, token, at } = cursor;
  if (token.kind !== "word" && token.kind !== "keyword") return [];
  const name = nameOf(token);
  if (isLabel(clause, at)) {
    const { expects, doc, declaration } = (await parametersAt(cursor)).find((own) => own.name === name) ?? {};
    if (declaration) return [fenced(excerptOf(declaration), "uq")];
    return expects ? [`${code(name)}: ${expects}`, ...(doc ? [doc] : [])] : [];
  }
  const binding = bindingOf(cursor, at);
  if (binding) return nameBlocks(cursor, binding);
  const builtin = builtinOf(cursor, at);
  if (builtin) return [helpMarkdown(name, builtin)];
  return token.kind === "word" ? valueBlocks(cursor) : [];
}

export async function hover(question: Question): Promise<Hover | null> {
  const cursor = cursorAt(question, viewOf(question.document));
  const blocks = cursor ? await blocksAt(cursor) : [];
  if (blocks.length === 0) return null;
  return {
    contents: { kind: MarkupKind.Markdown, value: blocks.join("\n\n") },
    range: rangeOf(cursor!.view, cursor!.token),
  };
}
