// The statements of a text and the names that they bind. It is read from the tokens, because the line
// that is being typed seldom parses, and takes its whole model out of the syntax tree.
import { splitStatements } from "../../language/split.js";
import { isCode, tokensOf, type Token } from "../../language/tokens.js";
import type { Span } from "../../messages/source.js";
import { elementsOf, inside } from "./brackets.js";

export const STATEMENT_KEYWORDS = [
  "model",
  "block",
  "import",
  "assert",
  "return",
  "evolve",
  "solve",
  "state",
  "unknown",
];

export interface Binding {
  name: string;
  role: "value" | "input" | "definition" | "import" | "parameter" | "loop" | "time";
  token: Token;
  clause: Clause;
  /** For an import: the name in the other file. */
  original?: Token;
}

/** A statement, or what there is of it. */
export interface Clause {
  span: Span;
  keyword?: string;
  /** Without comments, and without the body. */
  tokens: Token[];
  body?: Span;
  inner: Clause[];
  /** The names that it gives to the scope around it, and those that only its own parts see. */
  binds: Binding[];
  params: Binding[];
}

export function nameOf({ text }: Token): string {
  return text.normalize("NFKC");
}

export function bindingAt(clause: Clause, at: number, role: Binding["role"]): Binding[] {
  const token = clause.tokens[at];
  return token?.kind === "word" ? [{ name: nameOf(token), role, token, clause }] : [];
}

function namesBound(clause: Clause): Binding[] {
  const { keyword, tokens, inner } = clause;
  if (keyword === "model" || keyword === "block") return bindingAt(clause, 1, "definition");
  if (keyword === "state" || keyword === "unknown") return bindingAt(clause, 1, "value");
  if (keyword === "evolve" || keyword === "solve") return inner.flatMap(({ binds }) => binds);
  if (keyword === "import")
    return elementsOf(tokens, 1).flatMap((at) =>
      bindingAt(clause, tokens[at + 1]?.text === "as" ? at + 2 : at, "import").map((binding) => ({
        ...binding,
        original: tokens[at],
      })),
    );
  if (tokens[1]?.text === "=") return bindingAt(clause, 0, "value");
  const outermost = inside(tokens, -1);
  const tilde = outermost.findIndex((at) => tokens[at].text === "~");
  return outermost.slice(0, Math.max(tilde, 0)).flatMap((at) => bindingAt(clause, at, "input"));
}

function ownNames(clause: Clause): Binding[] {
  const { keyword, tokens } = clause;
  if (keyword === "evolve") return [{ name: "t", role: "time", token: tokens[0], clause }];
  if (keyword !== "model" && keyword !== "block") return [];
  return elementsOf(tokens, 2).flatMap((at) => bindingAt(clause, at, "parameter"));
}

export function outlineOf(whole: Span): Clause[] {
  return splitStatements(whole).map(({ span, body: braces }) => {
    const body =
      braces && braces.start <= span.end ? { ...braces, end: Math.min(braces.end, span.end) } : undefined;
    const tokens = tokensOf({ ...span, end: body ? body.start - 1 : span.end }).filter(isCode);
    const isLed =
      STATEMENT_KEYWORDS.includes(tokens[0]?.text) && tokens.length > 1 && !/^[=~,']$/.test(tokens[1].text);
    if (isLed) tokens[0].kind = "keyword";
    const keyword = isLed ? tokens[0].text : undefined;
    const clause: Clause = {
      span,
      keyword,
      tokens,
      body,
      inner: body ? outlineOf(body) : [],
      binds: [],
      params: [],
    };
    clause.binds = namesBound(clause);
    clause.params = ownNames(clause);
    return clause;
  });
}

/** The path of an import. */
export function specifierOf({ keyword, tokens }: Clause): string | undefined {
  return keyword === "import" ? tokens.find(({ kind }) => kind === "string")?.text.slice(1, -1) : undefined;
}
