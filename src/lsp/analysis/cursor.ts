// What stands at a place in a file, and what the names there mean.
import { EVOLVE, SOLVE } from "../../graph/systems.js";
import type { Token } from "../../language/tokens.js";
import { BUILTINS } from "../../operators/index.js";
import type { Entry } from "../../report/reference.js";
import type { Question, Request } from "../requests.js";
import { inside, openerOf } from "./brackets.js";
import { viewImport, type View } from "./files.js";
import { bindingAt, nameOf, outlineOf, specifierOf, type Binding, type Clause } from "./outline.js";

export interface Cursor {
  question: Question;
  view: View;
  outline: Clause[];
  /** The statements whose bodies hold `clause`, innermost first. */
  around: Clause[];
  clause: Clause;
  /** The token, and its index in the clause. */
  token: Token;
  at: number;
}

export interface Declaration {
  view: View;
  binding: Binding;
}

export function outlineIn({ source }: View): Clause[] {
  return outlineOf({ source, start: 0, end: source.text.length });
}

/** Undefined in a comment and between tokens. At the end of a word, the cursor is still on it. */
export function cursorAt(question: Question, view: View): Cursor | undefined {
  const offset = view.lines.offsetAt(question.position);
  const outline = outlineIn(view);
  const around: Clause[] = [];
  const lastBegun = (clauses: Clause[]): Clause | undefined =>
    clauses.findLast(({ span }) => span.start <= offset);
  let clause = lastBegun(outline);
  for (; clause?.body && clause.body.start <= offset; clause = lastBegun(clause.inner))
    around.unshift(clause);
  if (!clause) return undefined;
  const at = clause.tokens.findLastIndex(
    ({ kind, start, end }) => kind !== "mark" && start <= offset && offset <= end,
  );
  return at < 0 ? undefined : { question, view, outline, around, clause, token: clause.tokens[at], at };
}

/** The variables of the comprehensions whose bodies hold a token. */
function loopVariables(clause: Clause, at: number): Binding[] {
  const { tokens } = clause;
  const variables: Binding[] = [];
  for (let opener = openerOf(tokens, at); opener >= 0; opener = openerOf(tokens, opener)) {
    const keyword = inside(tokens, opener).find(
      (i) => tokens[i].kind === "keyword" && tokens[i].text === "for",
    );
    if (keyword !== undefined && at <= keyword + 1) variables.push(...bindingAt(clause, keyword + 1, "loop"));
  }
  return variables;
}

/** Nearest first. */
export function visibleAt({ outline, around, clause }: Cursor, at: number): Binding[] {
  const bound = (clauses: Clause[]): Binding[] => clauses.flatMap(({ binds }) => binds);
  const start = clause.tokens[at].start;
  return [
    ...loopVariables(clause, at),
    ...clause.params.filter(({ role, token }) => role === "parameter" && token.start <= start),
    ...around.flatMap(({ inner, params }) => [...bound(inner), ...params]),
    ...bound(outline),
  ];
}

/** Whether a word names an argument or a record's field, and is not a value's name. */
export function isLabel({ keyword, tokens }: Clause, at: number): boolean {
  const opener = openerOf(tokens, at);
  const isParameter = opener === 2 && (keyword === "model" || keyword === "block");
  return tokens[at + 1]?.text === "=" && opener >= 0 && !isParameter;
}

/** The user's binding of a word. As in the checker, a call passes over a value that hides a built-in: `sd = sd(x)`. */
export function bindingOf(cursor: Cursor, at: number): Binding | undefined {
  const { tokens, binds } = cursor.clause;
  const token = tokens[at];
  if (token?.kind !== "word" || tokens[at - 1]?.text === "." || isLabel(cursor.clause, at)) return undefined;
  const own = binds.find((binding) => binding.token === token || binding.original === token);
  if (own || cursor.clause.keyword === "import") return own;
  const name = nameOf(token);
  const callsBuiltin = BUILTINS.has(name) && (tokens[at + 1]?.text === "(" || tokens[at - 1]?.text === "|>");
  return visibleAt(cursor, at).find(
    (binding) => binding.name === name && (!callsBuiltin || ["definition", "import"].includes(binding.role)),
  );
}

/** The help of a word that `bindingOf` does not know. */
export function builtinOf({ clause: { tokens } }: Cursor, at: number): Entry | undefined {
  const token = tokens[at];
  if (token?.kind === "keyword")
    return token.text === "evolve" ? EVOLVE : token.text === "solve" ? SOLVE : undefined;
  return token?.kind === "word" && tokens[at - 1]?.text !== "." ? BUILTINS.get(nameOf(token)) : undefined;
}

export function importedBy(clause: Clause, view: View, request: Request): View | undefined {
  const specifier = specifierOf(clause);
  return specifier === undefined ? undefined : viewImport(specifier, view, request);
}

/** Follows imports through .uq files. It ends at an import if that is of a script, or leads nowhere. */
export function declarationOf({ view, question }: Cursor, binding: Binding): Declaration {
  let found = { view, binding };
  const visited = new Set([view.file]);
  while (found.binding.original) {
    const name = nameOf(found.binding.original);
    const other = importedBy(found.binding.clause, found.view, question);
    if (!other?.file.endsWith(".uq") || visited.has(other.file)) break;
    visited.add(other.file);
    const next = outlineIn(other)
      .flatMap(({ binds }) => binds)
      .find((own) => own.name === name);
    if (!next) break;
    found = { view: other, binding: next };
  }
  return found;
}
