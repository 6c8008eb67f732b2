import type { TextModule } from "../../language/modules.js";
import { namesBound } from "../../language/names.js";
import { parse } from "../../language/parse.js";
import type { Statement } from "../../language/syntax.js";
import { diagnose, type Diagnostic } from "../../messages/diagnostic.js";
import { createSource } from "../../messages/source.js";
import { code, suggest } from "../../messages/wording.js";

export interface Overridden {
  study: TextModule;
  /** The draws that were replaced. A value in place of a law fixes the input. */
  draws: Set<Statement>;
  diagnostics: Diagnostic[];
}

/** The study with the right-hand sides of some statements replaced, as `--set` asks. */
export function applyOverrides(study: TextModule, settings: Record<string, string>): Overridden {
  const statements = [...study.statements];
  const result: Overridden = { study: { ...study, statements }, draws: new Set(), diagnostics: [] };
  for (const [name, text] of Object.entries(settings)) {
    // A path typed on the command line starts from where the command was typed.
    const source = createSource("--set", `${name}=${text}`, process.cwd());
    const parsed = parse(source);
    const [setting] = parsed.statements;
    const refuse = (message: string, mend: string): void =>
      void result.diagnostics.push(diagnose({ source, start: 0, end: name.length }, { message, mend }));
    result.diagnostics.push(...parsed.diagnostics);
    if (parsed.diagnostics.length > 0) continue;
    if (parsed.statements.length !== 1 || setting.kind !== "assignment") {
      refuse("this is not one name and one expression", "write `--set name=expression`");
      continue;
    }
    const { target, value, span } = setting;
    const index = statements.findIndex((statement) =>
      namesBound(statement).some((bound) => bound.name === target.name),
    );
    const old = statements[index] as Statement | undefined;
    if (old?.kind === "draw" && old.targets.length === 1) {
      statements[index] = { kind: "draw", targets: old.targets, law: value, span };
      result.draws.add(statements[index]);
    } else if (old?.kind === "assignment") statements[index] = setting;
    else if (!old && target.name === "seed") statements.push(setting);
    else if (!old) {
      const names = statements
        .filter(({ kind }) => kind === "assignment" || kind === "draw")
        .flatMap(namesBound);
      refuse(
        `the study does not define ${code(target.name)}`,
        suggest(
          target.name,
          names.map((bound) => bound.name),
          "names that can be set",
        ),
      );
    } else if (old.kind !== "broken")
      refuse(
        `${code(target.name)} cannot be set`,
        "only a value or a single input of the study itself can be",
      );
  }
  return result;
}
