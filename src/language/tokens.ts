// The words, marks and comments of a text, which the syntax tree drops. It takes any text, valid or not.
import type { Span } from "../messages/source.js";

export interface Token {
  /** A `keyword` is a reserved word that is not used as a label. */
  kind: "comment" | "string" | "number" | "word" | "keyword" | "mark";
  text: string;
  start: number;
  end: number;
}

export const RESERVED = ["if", "then", "else", "and", "or", "not", "for", "in"];

const DIGITS = String.raw`\d(?:_?\d)*`;
const PATTERNS = {
  comment: /#[^\n]*/.source,
  string: /"(?:[^"\\\n]|\\[^\n])*"?/.source,
  number: String.raw`(?:${DIGITS}(?:\.(?!\.)(?:${DIGITS})?)?|\.${DIGITS})(?:[eE][-+]?${DIGITS})?`,
  word: /[\p{L}_][\p{L}\p{M}\p{N}_]*/u.source,
  mark: /\|>|\.\.|[<>=!]=|\S/.source,
};
const KINDS = Object.keys(PATTERNS) as Token["kind"][];
const TOKEN = new RegExp(`(${Object.values(PATTERNS).join(")|(")})`, "gu");
const NAME = new RegExp(`^${PATTERNS.word}$`, "u");

export function isWord(text: string): boolean {
  return NAME.test(text);
}

export function tokensOf({ source, start, end }: Span): Token[] {
  const tokens = Array.from(source.text.slice(start, end).matchAll(TOKEN), (match): Token => {
    const at = start + match.index;
    return {
      kind: KINDS[match.indexOf(match[0], 1) - 1],
      text: match[0],
      start: at,
      end: at + match[0].length,
    };
  });
  tokens.filter(isCode).forEach((token, i, code) => {
    const isLabel = code[i - 1]?.text === "." || code[i + 1]?.text === "=";
    if (RESERVED.includes(token.text) && !isLabel) token.kind = "keyword";
  });
  return tokens;
}

export function isCode({ kind }: Token): boolean {
  return kind !== "comment";
}

export function opens(token?: Token): boolean {
  return token?.kind === "mark" && "([{".includes(token.text);
}

export function closes(token?: Token): boolean {
  return token?.kind === "mark" && ")]}".includes(token.text);
}

/** After such a token `-` subtracts, `(` calls and `[` indexes. */
export function endsValue(token?: Token): boolean {
  return token?.kind === "word" || token?.kind === "number" || token?.kind === "string" || closes(token);
}
