import type { Location } from "vscode-languageserver";
import type { Question } from "../requests.js";
import { parametersAt } from "./calls.js";
import {
  bindingOf,
  cursorAt,
  declarationOf,
  importedBy,
  isLabel,
  type Cursor,
  type Declaration,
} from "./cursor.js";
import { rangeOf, viewOf, type View } from "./files.js";
import { nameOf } from "./outline.js";

const FILE_START = { start: 0, end: 0 };

/** A script is searched, never run. */
function exportIn({ text }: View, name: string): { start: number; end: number } {
  const whole = `${name}(?![\\p{L}\\p{N}_$])`;
  const match =
    new RegExp(`\\b(?:const|let|var|function)\\s+${whole}`, "u").exec(text) ??
    new RegExp(`\\bexport\\s*\\{[^}]*?[\\s,]?\\b${whole}`, "u").exec(text);
  const end = match ? match.index + match[0].length : 0;
  return match ? { start: end - name.length, end } : FILE_START;
}

async function declarationAt(cursor: Cursor): Promise<Declaration | undefined> {
  if (isLabel(cursor.clause, cursor.at))
    return (await parametersAt(cursor)).find(({ name }) => name === nameOf(cursor.token))?.declaration;
  const binding = bindingOf(cursor, cursor.at);
  return binding && declarationOf(cursor, binding);
}

export async function define(question: Question): Promise<Location | null> {
  const cursor = cursorAt(question, viewOf(question.document));
  if (!cursor) return null;
  if (cursor.token.kind === "string") {
    const imported = importedBy(cursor.clause, cursor.view, question);
    return imported ? { uri: imported.uri, range: rangeOf(imported, FILE_START) } : null;
  }
  const declaration = await declarationAt(cursor);
  if (!declaration) return null;
  const { view, binding } = declaration;
  const script = importedBy(binding.clause, view, question);
  return script && !script.file.endsWith(".uq")
    ? { uri: script.uri, range: rangeOf(script, exportIn(script, nameOf(binding.original!))) }
    : { uri: view.uri, range: rangeOf(view, binding.token) };
}
