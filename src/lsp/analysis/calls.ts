// The parameters of the call that the cursor is in.
import type { Entry } from "../../report/reference.js";
import { openerOf } from "./brackets.js";
import { bindingOf, builtinOf, declarationOf, type Cursor, type Declaration } from "./cursor.js";
import { valuesAt } from "./probe.js";
import { entryOf } from "./values.js";

export interface Parameter {
  name: string;
  /** What it takes, and what it means. */
  expects?: string;
  doc?: string;
  choices: string[];
  /** For a model or a block of the user's. */
  declaration?: Declaration;
}

function parametersOf(entry?: Entry): Parameter[] {
  return Object.entries(entry?.params ?? {})
    .filter(([, { rest, takesAnyName }]) => !rest && !takesAnyName)
    .map(([name, { expects, doc }]) => ({
      name,
      expects,
      doc,
      // Only a choice quotes words in what it expects.
      choices: Array.from(expects.matchAll(/"((?:[^"\\]|\\.)*)"/g), ([, choice]) => choice),
    }));
}

export async function parametersAt(cursor: Cursor, isUnfinished = false): Promise<Parameter[]> {
  const { tokens } = cursor.clause;
  const opener = openerOf(tokens, cursor.at);
  if (tokens[opener]?.text !== "(") return [];
  const binding = bindingOf(cursor, opener - 1);
  if (!binding) return parametersOf(builtinOf(cursor, opener - 1));
  const { view, binding: declared } = declarationOf(cursor, binding);
  if (declared.role !== "definition")
    return parametersOf(entryOf((await valuesAt(cursor, opener - 1, isUnfinished))[0]));
  return declared.clause.params.map((own) => ({
    name: own.name,
    choices: [],
    declaration: { view, binding: own },
  }));
}
