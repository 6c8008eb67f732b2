// Indents each line, and spaces its tokens.
import { closes, isCode, opens } from "../tokens.js";
import type { Bracket, Item } from "./items.js";

export interface Line {
  /** With its indentation. On a line without code it is the indentation alone. */
  code: string;
  comment?: Item;
  followsEmptyLine: boolean;
}

const STEP = 2;

/** The file, or an open bracket in it. */
interface Level {
  bracket?: Bracket;
  /** The indentation of the closing bracket, and of what is inside. */
  outer: number;
  inner: number;
  /** That of the line on which the current statement or element began. */
  current: number;
}

function levelOf(bracket: Bracket, indent: number, around: Level): Level {
  const outer = bracket.kind === "body" ? around.current : indent;
  // Parameters that run on into `) {` go deeper, or they would look like the first line of the body.
  const hangs = bracket.kind === "header" && bracket.closer!.breaks === 0;
  return { bracket, outer, inner: outer + (hangs ? 2 : 1) * STEP, current: indent };
}

function startsElement(item: Item, previous: Item | undefined, { bracket }: Level): boolean {
  if (!bracket || bracket.kind === "body") return item.startsStatement === true;
  return previous === bracket.opener || previous?.text === "," || item.text === ",";
}

function indentOf(item: Item, previous: Item | undefined, level: Level): number {
  if (closes(item)) return level.outer;
  if (opens(item) && item.bracket!.kind === "body") return level.current;
  return level.bracket?.kind === "group" || startsElement(item, previous, level)
    ? level.inner
    : level.current + STEP;
}

/** `1. .. 2` and `1 .. .2` would both close up to `1...2`. */
function isTightRange(items: Item[], at: number): boolean {
  return (
    items[at].text === ".." && !items[at - 1]?.text.endsWith(".") && !items[at + 1]?.text.startsWith(".")
  );
}

function isSpaced(items: Item[], at: number): boolean {
  const [left, right] = [items[at - 1], items[at]];
  if (left.text === "{" || right.text === "}")
    return left.bracket === undefined || left.bracket !== right.bracket;
  if (opens(left) || closes(right) || left.applies || (opens(right) && right.applies)) return false;
  // The random stream of an assert is named after its words, and to that `1else` is one.
  if (left.kind === "number" && right.kind === "keyword") return right.gap > 0;
  if (right.text === ".") return left.kind === "number";
  if ([",", "'", "^"].includes(right.text) || [".", "^"].includes(left.text)) return false;
  return !isTightRange(items, at - 1) && !isTightRange(items, at);
}

/** A row of a matrix on a line of its own, in which the author may have lined up the columns. */
function isRow(items: Item[], { bracket }: Level): boolean {
  const isPlain = ({ kind, text, applies }: Item): boolean =>
    kind === "number" || (applies ? text === "-" || text === "+" : ["[", ",", "]"].includes(text));
  return bracket?.opener.text === "[" && items[0].text === "[" && items.every(isPlain);
}

function spaced(items: Item[], keepsPadding: boolean): string {
  const gapAt = (at: number): number => {
    const isPadding = keepsPadding && (["[", ","].includes(items[at - 1].text) || items[at].text === "]");
    return Math.max(Number(isSpaced(items, at)), isPadding ? items[at].gap : 0);
  };
  return items.map(({ text }, at) => (at === 0 ? text : " ".repeat(gapAt(at)) + text)).join("");
}

export function linesOf(items: Item[]): Line[] {
  const rows: Item[][] = [];
  for (const item of items) {
    if (item.breaks > 0) rows.push([]);
    rows.at(-1)!.push(item);
  }
  const levels: Level[] = [{ outer: 0, inner: 0, current: 0 }];
  let previous: Item | undefined;
  let commentsAbove: Line[] = [];
  return rows.map((row) => {
    const code = row.filter(isCode);
    const line = {
      code: "",
      comment: row.find((item) => !isCode(item)),
      followsEmptyLine: row[0].breaks > 1,
    };
    if (code.length === 0) {
      commentsAbove.push(line);
      return line;
    }
    const around = levels.at(-1)!;
    const indent = indentOf(code[0], previous, around);
    line.code = " ".repeat(indent) + spaced(code, isRow(code, around));
    for (const above of commentsAbove) above.code = " ".repeat(closes(code[0]) ? around.inner : indent);
    commentsAbove = [];
    for (const item of code) {
      const level = levels.at(-1)!;
      if (startsElement(item, previous, level)) level.current = indent;
      if (opens(item)) levels.push(levelOf(item.bracket!, indent, level));
      if (closes(item)) levels.pop();
      previous = item;
    }
    return line;
  });
}
