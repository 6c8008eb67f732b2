import path from "node:path";
import { diagnose, Problem, type Diagnostic } from "../messages/diagnostic.js";
import { createSource, type Source } from "../messages/source.js";
import { parse } from "./parse.js";
import { resolveImport, type Location } from "./resolve.js";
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
  /** Undefined for a script that may not be run. */
  exports?: Record<string, unknown>;
}

export type Module = TextModule | ScriptModule;

/** Where imported files come from. Both throw a `Problem` if they fail. */
export interface Reader {
  readText(file: string): string;
  loadScript(file: string): Promise<ScriptModule["exports"]>;
}

/** A module, and all that it imports directly or through others. */
export function modulesUnder(module: Module): Module[] {
  const modules = new Set([module]);
  for (const own of modules) if (own.kind === "text") own.imports.forEach((other) => modules.add(other));
  return [...modules];
}

const DEEPEST_IMPORTS = 64;

/** Parses a study and everything that it imports. */
export async function loadModules(
  study: Location,
  text: string,
  { readText, loadScript }: Reader,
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
    if (importers.length > DEEPEST_IMPORTS)
      throw new Problem(
        `imports are nested more than ${DEEPEST_IMPORTS} deep`,
        "import the files side by side",
      );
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
