import path from "node:path";
import { DiagnosticSeverity, type Diagnostic, type Location, type Range } from "vscode-languageserver";
import type { Study } from "../../graph/study.js";
import { modulesUnder, type TextModule } from "../../language/modules.js";
import type { Diagnostic as Found } from "../../messages/diagnostic.js";
import { lineEnd, type Place } from "../../messages/source.js";
import { code, withLocal } from "../../messages/wording.js";
import type { Answer, Request } from "../requests.js";
import { load, rangeOf, viewFile, viewOf, type View } from "./files.js";

const MOST_SHOWN = 200;

/** A place counts characters, and `length` too. */
function rangeAt({ lines, text }: View, { line, column }: Place, length: number): Range {
  const start = lines.offsetAt({ line: line - 1, character: 0 });
  const characters = [...text.slice(start, lineEnd(text, start))];
  const at = (count: number): Range["start"] => ({
    line: line - 1,
    character: characters.slice(0, count).join("").length,
  });
  return { start: at(column - 1), end: at(column - 1 + length) };
}

/** The import through which the study reaches a file. A script's own imports are not known, so any script will do. */
function importOf(shown: string, study: TextModule): { start: number; end: number } {
  const imports = study.statements.filter((statement) => statement.kind === "import");
  const reached = imports.map((statement) => {
    const module = study.imports.get(statement);
    return module ? modulesUnder(module) : [];
  });
  const statement =
    imports.find((_, i) => reached[i].some((module) => module.shown === shown)) ??
    imports.find((own, i) => reached[i].length === 0 && /\.[cm]?[jt]s$/.test(own.path.name)) ??
    imports[0];
  return statement?.path.span ?? { start: 0, end: 0 };
}

/** An error in another file is shown at the call or the import that leads to it. */
function errorOf(
  found: Found,
  view: View,
  study: TextModule,
  viewOfPlace: (place: Place) => View,
): Diagnostic {
  const places = [found, ...found.calls];
  // The text has one row of carets for each place, and nothing else tells how far a place reaches.
  const lengths = Array.from(found.text.matchAll(/^ +\| [ \t]*(\^+)$/gm), ([, carets]) => carets.length);
  const locations = places.map((place, i): Location => {
    const own = viewOfPlace(place);
    return { uri: own.uri, range: rangeAt(own, place, lengths[i] ?? 1) };
  });
  const here = places.findIndex(({ file }) => file === study.shown);
  const elsewhere = here === 0 ? "" : `in ${path.basename(found.file)}, line ${found.line}: `;
  const notes = [found.message, ...found.calls.map(({ name }) => `in this call of ${code(name)}`)];
  return {
    range: here < 0 ? rangeOf(view, importOf(found.file, study)) : locations[here].range,
    severity: DiagnosticSeverity.Error,
    source: "uq",
    message: withLocal(elsewhere + found.message + (found.mend ? `\nhelp: ${found.mend}` : "")),
    relatedInformation: locations.flatMap((location, i) =>
      i === here ? [] : [{ location, message: notes[i] }],
    ),
  };
}

function warningsOf(study: Study, view: View): Diagnostic[] {
  return study.statementIds().flatMap((id) => {
    const { span, warnings } = study.statement(id);
    return warnings.map(({ code, message }) => ({
      range: rangeOf(view, { start: span.start, end: Math.min(span.end, lineEnd(view.text, span.start)) }),
      severity: DiagnosticSeverity.Warning,
      source: "uq",
      code,
      message: withLocal(message),
    }));
  });
}

export async function diagnose(request: Request): Promise<Answer<"diagnose">> {
  const view = viewOf(request.document);
  const loaded = await load(view, request);
  const { study, diagnostics } = loaded.check();
  const modules = modulesUnder(loaded.module);
  const views = new Map([[loaded.module.shown, view]]);
  const viewOfPlace = ({ file: shown }: Place): View => {
    const file = modules.find((module) => module.shown === shown)?.file ?? path.resolve(shown);
    if (!views.has(shown)) views.set(shown, viewFile(file, request));
    return views.get(shown)!;
  };
  const errors = diagnostics
    .slice(0, MOST_SHOWN)
    .map((found) => errorOf(found, view, loaded.module, viewOfPlace));
  return {
    diagnostics: [...errors, ...warningsOf(study, view)].slice(0, MOST_SHOWN),
    files: modules.map(({ file }) => file),
  };
}
