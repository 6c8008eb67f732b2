import path from "node:path";
import { check } from "../graph/check/check.js";
import { applyOverrides } from "../graph/check/overrides.js";
import type { Builtin } from "../graph/operator.js";
import { Results } from "../graph/results.js";
import type { Study } from "../graph/study.js";
import { existingStudy, readText } from "../io/files.js";
import { digestText } from "../kernel/digest.js";
import { loadModules, modulesUnder, type Reader, type TextModule } from "../language/modules.js";
import type { Location } from "../language/resolve.js";
import { Problem, type Diagnostic } from "../messages/diagnostic.js";
import { StudyError } from "./errors.js";
import { loadScript } from "./scripts.js";

export interface LoadedStudy {
  module: TextModule;
  results: Results;
  /** A hash of each .uq file's text, by its path from the study. */
  sources: Record<string, string>;
  /** One pass of the checker, with the results that there are so far. */
  check(): { study: Study; diagnostics: Diagnostic[] };
}

function sourceHashes(study: TextModule): Record<string, string> {
  const texts = modulesUnder(study).filter((module) => module.kind === "text");
  return Object.fromEntries(texts.map(({ label, source }) => [label, digestText(source.text)]));
}

/** The study's own errors first, then each other file's, in the order of their lines. */
function inReadingOrder(diagnostics: Diagnostic[], study: string): Diagnostic[] {
  const files = [...new Set([study, ...diagnostics.map(({ file }) => file)])];
  return diagnostics.sort(
    (a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column,
  );
}

function readStudy(file: string): { real: string; text: string } {
  try {
    const real = existingStudy(file);
    return { real, text: readText(real) };
  } catch (error) {
    throw error instanceof Problem ? StudyError.unplaced("invalid", error) : error;
  }
}

export async function loadStudy(
  file: string,
  settings: Record<string, string>,
  builtins: ReadonlyMap<string, Builtin>,
): Promise<LoadedStudy> {
  const { real, text } = readStudy(file);
  const location = { file: real, shown: file, label: path.basename(file) };
  return loadText(location, text, settings, builtins, { readText, loadScript });
}

/** For a study whose text need not be the one on the disk. */
export async function loadText(
  location: Location,
  text: string,
  settings: Record<string, string>,
  builtins: ReadonlyMap<string, Builtin>,
  reader: Reader,
): Promise<LoadedStudy> {
  const parsed = await loadModules(location, text, reader);
  const overridden = applyOverrides(parsed.study, settings);
  const results = new Results();
  return {
    module: parsed.study,
    results,
    sources: sourceHashes(parsed.study),
    check() {
      const { study, diagnostics } = check(overridden.study, {
        builtins,
        results,
        overrides: overridden.draws,
      });
      return {
        study,
        diagnostics: inReadingOrder(
          [...parsed.diagnostics, ...overridden.diagnostics, ...diagnostics],
          location.shown,
        ),
      };
    },
  };
}
