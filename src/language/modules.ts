import path from "node:path";
import { readText } from "../io/files.js";
import { diagnose, Problem, type Diagnostic } from "../messages/diagnostic.js";
import { parse } from "./parse.js";
import { resolveImport, type Location } from "./resolve.js";
import { createSource, type Source } from "../messages/source.js";
import type { Statement } from "./syntax.js";

export interface TextModule extends Location {
  kind: "text";
  source: Source;
  statements: Statement[];
  /** An import that could not be loaded has no entry. */
  imports: Map<Statement, Module>;
}

export interface ScriptModule extends Location {
  kind: "script";
  exports: Record<string, unknown>;
}

export type Module = TextModule | ScriptModule;

/** Gives a script's exports, or throws a `Problem`. */
export type ScriptLoader = (file: string) => Promise<Record<string, unknown>>;

/** Parses a study and everything that it imports. */
export async function loadModules(
  study: Location,
  text: string,
  loadScript: ScriptLoader,
): Promise<{ study: TextModule; diagnostics: Diagnostic[] }> {
  const diagnostics: Diagnostic[] = [];
  const loaded = new Map<string, Module>();

  async function loadText(location: Location, text: string, importers: Location[]): Promise<TextModule> {
    const source = createSource(location.shown, text, path.dirname(location.file));
    const parsed = parse(source);
    for (const diagnostic of parsed.diagnostics) diagnostics.push(diagnostic);
    const module: TextModule = {
      kind: "text",
      ...location,
      source,
      statements: parsed.statements,
      imports: new Map(),
    };
    for (const statement of module.statements) {
      if (statement.kind !== "import") continue;
      try {
        module.imports.set(
          statement,
          await load(resolveImport(statement.path.name, location), [...importers, location]),
        );
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        diagnostics.push(diagnose(error.span ?? statement.path.span, error));
      }
    }
    return module;
  }

  async function load(location: Location, importers: Location[]): Promise<Module> {
    const { file } = location;
    const circle = importers.findIndex((importer) => importer.file === file);
    if (circle >= 0) {
      const names = [...importers.slice(circle), location].map(({ shown }) => shown);
      throw new Problem(
        `these files import each other in a cycle: ${names.join(" → ")}`,
        "move what they share into a file of its own",
      );
    }
    const module =
      loaded.get(file) ??
      (file.endsWith(".uq")
        ? await loadText(location, readText(file), importers)
        : { kind: "script" as const, ...location, exports: await loadScript(file) });
    loaded.set(file, module);
    return module;
  }

  return { study: await loadText(study, text, []), diagnostics };
}
