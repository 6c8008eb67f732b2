import { load } from "../api.js";
import type { Callee } from "../graph/check/calls.js";
import { EVOLVE, SOLVE } from "../graph/systems.js";
import { textOf } from "../messages/source.js";
import { code, list, nearest } from "../messages/wording.js";
import { FAMILIES } from "../operators/index.js";
import { helpText, overview, type Entry } from "../report/reference.js";
import { StudyError } from "../runtime/errors.js";

export const TOPICS: Record<string, Record<string, Entry>> = {
  ...FAMILIES,
  Equations: { evolve: EVOLVE, solve: SOLVE, ...FAMILIES.Equations },
};

export function helpOverview(): string {
  return `\`uq help <name>\` explains any of these:\n\n${overview(TOPICS)}`;
}

/** The help of everything that a file defines or imports. */
async function helpInFile(file: string): Promise<[string, string][]> {
  const { study } = (await load(file, {})).check();
  const values = study.statementIds().flatMap((id) => [...study.statement(id).values]);
  return values.flatMap(([name, value]): [string, string][] => {
    if (value.kind !== "callable") return [];
    const target = value.target as Callee;
    if (target.kind !== "definition") return [[name, helpText(name, target)]];
    const { kind, params, help } = target.statement;
    const written = params.map(
      (param) => param.name + (param.fallback ? ` = ${textOf(param.fallback.span)}` : ""),
    );
    return [[name, `${kind} ${name}(${written.join(", ")})\n\n${help}`.trimEnd()]];
  });
}

export async function helpOn(topic: string, file?: string): Promise<string> {
  const builtin = Object.values(TOPICS).flatMap((family) =>
    Object.entries(family).map(([name, entry]): [string, string] => [name, helpText(name, entry)]),
  );
  const texts = new Map([...builtin, ...(file ? await helpInFile(file) : [])]);
  if (texts.has(topic)) return texts.get(topic)!;
  const near = nearest(topic, texts.keys());
  const mentions = [...texts].filter(([, text]) => text.includes(`"${topic}"`)).map(([name]) => code(name));
  const mend =
    mentions.length > 0
      ? `it is a choice of ${list(mentions)}`
      : near
        ? `did you mean ${code(near)}?`
        : "`uq help` lists what is built in; for a name of your own, add the file that has it";
  throw StudyError.unplaced("invalid", { message: `there is no help on ${code(topic)}`, mend });
}
