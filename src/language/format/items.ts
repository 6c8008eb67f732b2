// Gives each token its part in the statement, and settles where lines break and lists end in a comma.
import { lineStart, type Source } from "../../messages/source.js";
import type { Statement } from "../syntax.js";
import { closes, endsValue, isCode, opens, tokensOf, type Token } from "../tokens.js";

export interface Bracket {
  /** A `header` holds the parameters before a body. A `group` takes no comma: `(a + b)`, `[x for x in y]`. */
  kind: "body" | "header" | "list" | "group";
  opener: Item;
  closer?: Item;
}

export interface Item extends Token {
  /** The line breaks before it: 0, 1, or 2 for an empty line. */
  breaks: number;
  /** The spaces that the author put before it. */
  gap: number;
  /** Where the author put a comment. */
  column?: number;
  startsStatement?: boolean;
  /** A sign, or the bracket of a call or an index: nothing stands between it and what it applies to. */
  applies?: boolean;
  /** The bracket that it opens or closes. */
  bracket?: Bracket;
}

/** These words are keywords only at the start of their own statement. */
const LED_BY_KEYWORD = ["model", "block", "import", "assert", "return", "state", "unknown"];

export function widthOf(text: string): number {
  return [...text.replace(/\p{M}/gu, "")].length;
}

function everyStatement(statements: Statement[]): Statement[] {
  return statements.flatMap((own) => [own, ...("body" in own ? everyStatement(own.body) : [])]);
}

function readItems(source: Source): Item[] {
  const { text } = source;
  return tokensOf({ source, start: 0, end: text.length }).map((token, i, tokens) => {
    const before = text.slice(tokens[i - 1]?.end ?? 0, token.start).split("\n");
    const item = { ...token, breaks: Math.min(2, before.length - 1), gap: before.at(-1)!.length };
    if (isCode(token)) return item;
    const column = widthOf(text.slice(lineStart(text, token.start), token.start));
    return { ...item, text: token.text.trimEnd(), column };
  });
}

function markParts(code: Item[], statements: Statement[]): Bracket[] {
  const kinds = new Map(everyStatement(statements).map(({ span, kind }) => [span.start, kind]));
  const open: Bracket[] = [];
  const brackets: Bracket[] = [];
  code.forEach((item, i) => {
    item.startsStatement = kinds.has(item.start);
    if (LED_BY_KEYWORD.includes(kinds.get(item.start) ?? "")) item.kind = "keyword";
    const followsValue = !item.startsStatement && endsValue(code[i - 1]);
    if (item.text === "-" || item.text === "+") item.applies = !followsValue;
    else if (item.kind === "keyword" && item.text === "for") open.at(-1)!.kind = "group";
    else if (closes(item)) {
      item.bracket = open.pop()!;
      item.bracket.closer = item;
    } else if (opens(item)) {
      const isBody = item.text === "{" && followsValue;
      if (isBody) code[i - 1].bracket!.kind = "header";
      item.applies = followsValue && !isBody;
      const kind = isBody ? "body" : item.text === "(" && !followsValue ? "group" : "list";
      item.bracket = { kind, opener: item };
      open.push(item.bracket);
      brackets.push(item.bracket);
    }
  });
  return brackets;
}

/** A body of several lines opens on its header's line, and shares no line with its statements. */
function settleBodies(items: Item[], brackets: Bracket[], text: string): void {
  const places = new Map(items.map((item, i) => [item, i]));
  for (const { kind, opener, closer } of brackets) {
    if (kind !== "body") continue;
    const at = places.get(opener)!;
    if (isCode(items[at - 1])) opener.breaks = 0;
    if (!text.slice(opener.start, closer!.start).includes("\n")) continue;
    if (isCode(items[at + 1])) items[at + 1].breaks = 1;
    closer!.breaks = 1;
  }
}

/** A list ends in a comma just when its closing bracket starts a line. */
function settleCommas(items: Item[], code: Item[]): Item[] {
  const trailing = new Set(code.filter((item, i) => item.text === "," && closes(code[i + 1])));
  items.forEach((item, i) => {
    if (trailing.has(item)) items[i + 1].breaks = Math.max(item.breaks, items[i + 1].breaks);
  });
  const wanting = new Set(
    code
      .filter((item) => !trailing.has(item))
      .filter((item, i, kept) => {
        const next = kept[i + 1];
        const endsList = closes(next) && ["list", "header"].includes(next.bracket!.kind);
        return endsList && next.breaks > 0 && !opens(item);
      }),
  );
  return items.flatMap((item): Item[] => {
    if (trailing.has(item)) return [];
    const { end } = item;
    return wanting.has(item)
      ? [item, { kind: "mark", text: ",", start: end, end, breaks: 0, gap: 0 }]
      : [item];
  });
}

/** The statements must be those of `source`, and free of syntax errors. */
export function itemsOf(source: Source, statements: Statement[]): Item[] {
  const written = readItems(source);
  const code = written.filter(isCode);
  settleBodies(written, markParts(code, statements), source.text);
  const items = settleCommas(written, code);
  let previous: Item | undefined;
  items.forEach((item, i) => {
    // No empty line just inside a bracket.
    if (closes(item) || opens(previous)) item.breaks = Math.min(item.breaks, 1);
    if (i === 0) item.breaks = 1;
    if (isCode(item) || item.breaks > 0) previous = item;
  });
  return items;
}
