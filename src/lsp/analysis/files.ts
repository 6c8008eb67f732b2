// Files as the editor sees them: an open one's text comes before the disk's.
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Range } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Builtin } from "../../graph/operator.js";
import { readText } from "../../io/files.js";
import { resolveImport, type Location } from "../../language/resolve.js";
import { Problem } from "../../messages/diagnostic.js";
import { createSource, type Source } from "../../messages/source.js";
import { BUILTINS } from "../../operators/index.js";
import { loadText, type LoadedStudy } from "../../runtime/load.js";
import { loadScript } from "../../runtime/scripts.js";
import type { OpenFile, Request } from "../requests.js";

export interface View extends OpenFile {
  source: Source;
  /** Turns offsets in `source` into the protocol's positions, which count UTF-16 units, and back. */
  lines: TextDocument;
}

export function viewOf({ uri, file, text: written }: OpenFile): View {
  // A byte-order mark that the editor sends takes a column.
  const source = createSource(file, written.replace(/^\uFEFF/, " "), path.dirname(file));
  return { uri, file, text: source.text, source, lines: TextDocument.create(uri, "uq", 0, source.text) };
}

export function rangeOf({ lines }: View, { start, end }: { start: number; end: number }): Range {
  return { start: lines.positionAt(start), end: lines.positionAt(end) };
}

export function viewFile(file: string, { open }: Request): View {
  return viewOf(
    open.find((own) => own.file === file) ?? { uri: pathToFileURL(file).href, file, text: readText(file) },
  );
}

function locationOf(file: string): Location {
  return { file, shown: file, label: path.basename(file) };
}

export function viewImport(specifier: string, importer: View, request: Request): View | undefined {
  try {
    return viewFile(resolveImport(specifier, locationOf(importer.file)).file, request);
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

/** Scripts are the only code that checking runs: a command or a server is first used by a run. */
export function load(
  { file, text }: View,
  request: Request,
  builtins: ReadonlyMap<string, Builtin> = BUILTINS,
): Promise<LoadedStudy> {
  return loadText(locationOf(file), text, {}, builtins, {
    readText: (other) => viewFile(other, request).text,
    loadScript: async (script) => (request.trust ? loadScript(script) : undefined),
  });
}
