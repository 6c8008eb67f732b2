// The cells of one worksheet (ECMA-376, part 1, 18.3).
import type { Cell } from "../cells.js";
import { timeText, type TimeKind } from "./dates.js";
import {
  commentIn,
  isFilled,
  requireAtMost,
  type Doubt,
  type Grid,
  type Row,
  type TableFormat,
} from "./grid.js";
import { isTrue, type Attributes, type Package } from "./package.js";

export interface Book {
  archive: Package;
  strings: string[];
  /** For each style of cell, whether it shows a date or a time. */
  times: (TimeKind | undefined)[];
  from1904: boolean;
  /** The program that wrote it asks for its formulas to be computed on opening. */
  awaitsCalculation: boolean;
}

const [LAST_ROW, LAST_COLUMN] = [2 ** 20, 2 ** 14];

/** XML cannot hold control characters, so they are written `_x000D_`. */
export function cellText(text: string): string {
  return text
    .replace(/_x([\dA-F]{4})_/gi, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)))
    .replace(/\r\n?/g, "\n")
    .trim();
}

/** 0 for `A7`, and 27 for `AB7`. */
function columnIndex(reference: string): number {
  let index = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) index = 26 * index + (reference.charCodeAt(i) & 31);
  return index - 1;
}

function columnLetters(index: number): string {
  return (
    (index < 26 ? "" : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26))
  );
}

function valueOf({ t: type = "n", s: style = "0" }: Attributes, stored: string, book: Book): Cell {
  if (stored === "") return "";
  if (type === "b") return stored === "0" || stored === "false" ? "FALSE" : "TRUE";
  if (type === "d") return stored.replace(/T00:00:00(\.0*)?Z?$/, "").replace("T", " ");
  if (type !== "n" && type !== "s") return cellText(stored);
  const value = stored.trim() === "" ? NaN : Number(stored);
  if (type === "s") {
    if (book.strings[value] === undefined) throw new Error("a cell refers to a text that is not there");
    return book.strings[value];
  }
  if (!Number.isFinite(value)) return stored.trim();
  const kind = book.times[Number(style)];
  return kind ? timeText(value, kind, book.from1904) : value;
}

interface Content {
  /** Those that hold something. */
  rows: Row[];
  hidden?: number;
  /** Ranges such as `A2:A5`. */
  merged: string[];
}

function contentOf(book: Book, part: string, name: string): Content {
  const content: Content = { rows: [], merged: [] };
  let [row, isHidden] = [{ line: 0, cells: [] } as Row, false];
  let [cell, column, stored, cells] = [{} as Attributes, -1, undefined as string | undefined, 0];
  let formula: string | undefined;
  // A program that cannot compute its formulas stores 0 for each.
  let zeros: (() => void)[] | undefined = book.awaitsCalculation ? [] : undefined;

  const endCell = (): void => {
    const isUncomputed = formula !== undefined && !stored && cell.t !== "str";
    const value = isUncomputed ? `=${formula}` : valueOf(cell, stored ?? "", book);
    if (!isFilled(value)) return;
    requireAtMost("cell", (cells += Math.max(column + 1 - row.cells.length, 0)), name);
    while (row.cells.length < column) row.cells.push("");
    row.cells[column] = value;
    if (formula === undefined || isUncomputed) return;
    const [own, at, text] = [row.cells, column, `=${formula}`];
    if (stored === "0") zeros?.push(() => (own[at] = text));
    else zeros = undefined;
  };

  book.archive.read(part, {
    open(tag, attributes) {
      if (tag === "c") {
        cell = attributes;
        column = cell.r ? columnIndex(cell.r) : column + 1;
        stored = formula = undefined;
        if (!(column >= 0 && column < LAST_COLUMN)) throw new Error("a cell lies outside the sheet");
      } else if (tag === "row") {
        const line = Number(attributes.r ?? row.line + 1);
        if (!(Number.isInteger(line) && line > row.line && line <= LAST_ROW))
          throw new Error("its rows are out of order, or outside the sheet");
        [row, column] = [{ line, cells: [] }, -1];
        isHidden = isTrue(attributes.hidden);
      } else if (tag === "mergeCell" && content.merged.length < LAST_ROW)
        content.merged.push(attributes.ref ?? "");
    },
    close(tag, text, parent) {
      if (tag === "v" && parent === "c") stored = text;
      else if (tag === "c") endCell();
      else if (tag === "t" && parent !== "rPh") stored = (stored ?? "") + text;
      else if (tag === "f" && parent === "c") formula = text;
      else if (tag === "row" && row.cells.length > 0) {
        content.rows.push(row);
        if (isHidden) content.hidden ??= row.line;
      }
    },
  });
  for (const restore of zeros ?? []) restore();
  return content;
}

function doubtsOf({ rows, hidden, merged }: Content, name: string): Doubt[] {
  // Titles and headers are often merged, and hold no numbers.
  const numeric = new Set(
    rows.filter(({ cells }) => cells.some((cell) => typeof cell === "number")).map(({ line }) => line),
  );
  const range = merged.find((ends) => numeric.has(Number(/\d{1,7}$/.exec(ends)?.[0])));
  const doubts: Doubt[] = [];
  if (hidden)
    doubts.push({
      code: "doubtful-row",
      message: `${name}, row ${hidden}: hidden and filtered rows are read too. Show them, and drop those you do not want with \`rows\`.`,
    });
  if (range)
    doubts.push({
      code: "doubtful-cell",
      message: `${name}: the cells ${range} are merged, so all but the first are read as empty. Unmerge them, and fill each.`,
    });
  return doubts;
}

export function readSheet(book: Book, part: string, name: string, format: TableFormat): Grid {
  const content = contentOf(book, part, name);
  const rows = content.rows.filter(({ line }) => line > (format.skip ?? 0));
  const left = rows.reduce((least, { cells }) => Math.min(least, cells.findIndex(isFilled)), LAST_COLUMN);
  const right = rows.reduce((most, { cells }) => Math.max(most, cells.length), left);
  requireAtMost("cell", rows.length * (right - left), name);
  return {
    name,
    *rows() {
      for (const [i, { line, cells: own }] of rows.entries()) {
        if (i > 0 && line > rows[i - 1].line + 1) yield { line: rows[i - 1].line + 1, cells: [] };
        const cells = own.slice(left);
        while (cells.length < right - left) cells.push("");
        // A lone `#` or `%` is a column's name, or its unit.
        const first = typeof cells[0] === "string" && (cells[0].length > 1 || format.comment) ? cells[0] : "";
        const [comment, markLength] = commentIn(first, format.comment);
        if (comment) cells[0] = first.slice(markLength).trim();
        yield { line, cells, comment };
      }
    },
    place: (line, column) =>
      column === undefined ? `${name}, row ${line}` : `${name}, cell ${columnLetters(left + column)}${line}`,
    doubts: doubtsOf(content, name),
  };
}
