// Ohm stops at the first error and needs memory for all it has matched, so it gets one statement at a time.
import { lineStart, type Span } from "../messages/source.js";

export interface Piece {
  span: Span;
  /** Where a bracket opens that nothing closes. */
  unclosed?: number;
  /** The most brackets open at once. */
  depth: number;
  /** The inside of the braces of a model, a block or a system of equations. */
  body?: Span;
}

/** Coarser than those of tokens.ts. Random streams and lock files rest on `bareText`, so these must not change. */
const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|#[^\n]*|\|>|\.\.|[\p{L}\p{M}\p{N}_]+|[^ \t]/gu;
const CONTINUES_AFTER = /^([-+*/^<>=~,]|\|>|\.\.|and|or|not|if|then|else)$/;
/** Not the point that ends a number. */
const BEFORE_FIELD = /(?<![\p{L}\p{N}_])[\p{L}_][\p{L}\p{N}_]*\.$|[)\]}]\.$/u;
const CONTINUES_BEFORE = /^(\|>|then|else)$/;
const STATEMENT_START =
  /^([ \t]*)(?:(?:model|block|import|assert|return|state|unknown)\s|[\p{L}_][\p{L}\p{N}_]*(?:\[.*\]|')?\s*(?:=(?!=)|~))/gmu;
export const DEEPEST_BRACKETS = 48;
const OPENERS = new Map([
  [")", "("],
  ["]", "["],
  ["}", "{"],
]);

/** After an unclosed bracket, reading goes on at the next line that looks like a statement of the same level. */
function resumeAt(text: string, start: number, bracket: number, limit: number): number {
  STATEMENT_START.lastIndex = bracket + 1;
  for (let match; (match = STATEMENT_START.exec(text)) && match.index < limit;) {
    if (match[1].length <= start - lineStart(text, start)) return match.index;
  }
  return limit;
}

function nextPiece({ source, start: from, end: limit }: Span): Piece | undefined {
  const { text } = source;
  const open: number[] = [];
  let piece: Piece | undefined;
  let previous = "";
  let onNewLine = false;
  TOKEN.lastIndex = from;
  for (let match; (match = TOKEN.exec(text)) && match.index < limit;) {
    const { 0: token, index } = match;
    onNewLine ||= token === "\n";
    if (token === "\n" || token.startsWith("#")) continue;
    const opensBody = token === "{" && previous === ")" && open.length === 0;
    const continues =
      open.length > 0 || opensBody || CONTINUES_AFTER.test(previous) || CONTINUES_BEFORE.test(token);
    if (piece && onNewLine && !continues) break;
    piece ??= { span: { source, start: index, end: index }, depth: 0 };
    piece.span.end = index + token.length;
    if (opensBody) piece.body = { source, start: index + 1, end: limit };
    if (token === "(" || token === "[" || token === "{")
      piece.depth = Math.max(piece.depth, open.push(index));
    if (OPENERS.has(token)) {
      // A closer of the wrong kind is left for the grammar to report, where it stands.
      const partner =
        open.length > DEEPEST_BRACKETS ? -1 : open.findLastIndex((at) => text[at] === OPENERS.get(token));
      open.length = partner < 0 ? Math.max(open.length - 1, 0) : partner;
      if (piece.body?.end === limit && open.length === 0) piece.body.end = index;
    }
    // A field may be named like a word that would carry the statement on.
    const isField = previous === "." && BEFORE_FIELD.test(text.slice(Math.max(index - 40, 0), index));
    previous = isField ? "field" : token;
    onNewLine = false;
  }
  if (piece && open.length > 0) {
    piece.span.end = resumeAt(text, piece.span.start, open[0], limit);
    piece.unclosed = open.findLast((at) => at < piece.span.end);
  }
  return piece;
}

export function* piecesOf(span: Span): Generator<Piece> {
  for (let piece = nextPiece(span); piece; piece = nextPiece({ ...span, start: piece.span.end })) yield piece;
}

export function splitStatements(span: Span): Piece[] {
  return [...piecesOf(span)];
}

/** Without comments and line ends. */
export function* tokensIn({ source, start, end }: Span): Generator<RegExpExecArray> {
  const token = new RegExp(TOKEN);
  token.lastIndex = start;
  for (let match; (match = token.exec(source.text)) && match.index < end;)
    if (match[0] !== "\n" && !match[0].startsWith("#")) yield match;
}

/** An expression's text without its comments, layout and trailing commas. */
export function bareText({ source, start, end }: Span): string {
  const tokens = (source.text.slice(start, end).match(TOKEN) ?? []).filter((token) => !/^[#\n]/.test(token));
  const isWord = (token = ""): boolean => /^[\p{L}\p{N}_]/u.test(token);
  return tokens
    .filter((token, i) => token !== "," || !OPENERS.has(tokens[i + 1]))
    .map((token, i, kept) => (isWord(token) && isWord(kept[i - 1]) ? ` ${token}` : token))
    .join("");
}
