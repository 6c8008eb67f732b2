// Cuts a table's text into rows of cells, and finds the delimiter if it is not given.
import { CsvError, parse } from "csv-parse/sync";
import { Problem } from "../messages/diagnostic.js";
import { looksNumeric } from "./cells.js";

export interface Row {
  line: number;
  cells: string[];
}

/** A space stands for any run of blanks. Earlier ones win a tie. */
const DELIMITERS = ["\t", ";", ",", "|", " "];
/** No line holds this, so it reads a file as a single column. */
const NO_DELIMITER = "\0";

function splitRows(text: string, delimiter: string): Row[] {
  if (delimiter === " ") {
    return text.split("\n").map((line, i) => ({
      line: i + 1,
      cells: Array.from(line.matchAll(/"([^"]*)"|\S+/g), (match) => match[1] ?? match[0]),
    }));
  }
  const rows: Row[] = [];
  parse(text, {
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    trim: true,
    on_record: (cells: string[], { lines }) =>
      void rows.push({ line: lines, cells: cells.map((cell) => cell.trim()) }),
  });
  return rows;
}

function isFilled({ cells }: Row): boolean {
  return cells.some((cell) => cell !== "");
}

/** The commonest number of cells in a row; of two as common, the later. */
export function usualWidth(rows: Row[]): number {
  const counts = new Map<number, number>([[0, 0]]);
  let usual = 0;
  for (const { cells } of rows) {
    counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
    if (counts.get(cells.length)! >= counts.get(usual)!) usual = cells.length;
  }
  return usual;
}

function detectDelimiter(text: string): string {
  const sample = text.split("\n", 400).join("\n");
  const scores = DELIMITERS.map((delimiter) => {
    let rows: Row[];
    try {
      rows = splitRows(sample, delimiter).filter(isFilled);
    } catch {
      // The sample may end inside a quoted cell, or the quotes may be what is wrong with the file.
      rows = splitRows(sample.replaceAll('"', ""), delimiter).filter(isFilled);
    }
    const width = usualWidth(rows);
    const cells = rows.flatMap((row) => row.cells);
    const firstData = rows.findIndex((row) => row.cells.some(looksNumeric));
    if (width < 2 || (delimiter === " " && firstData < 0)) return 0;
    const [header, ...data] = rows.slice(Math.max(firstData - 1, 0));
    const headerFits = header.cells.length === width;
    // Tabs that make an even table are meant as its delimiter, whatever blanks or gaps the cells hold.
    const isEvenByTabs =
      delimiter === "\t" &&
      headerFits &&
      header.cells.slice(1).every(Boolean) &&
      data.every((row) => row.cells.length === width);
    return 1 + Number(headerFits) + Number(isEvenByTabs) + cells.filter(looksNumeric).length / cells.length;
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : NO_DELIMITER;
}

/** "#3" and "#N/A" are cells. */
const COMMENT = /^\s*(#(?!\d|[A-Z/0]+[!?]|N\/A|[,;\t])|%\s|\/\/)/;

/** Which lines start like a comment, and do not go on a quoted cell. */
function commentLines(lines: string[]): boolean[] {
  let isQuoted = false;
  return lines.map((line) => {
    if (!isQuoted && COMMENT.test(line)) return true;
    if (line.includes('"'))
      isQuoted =
        (isQuoted ? `"${line}` : line)
          .replace(/(^|[,;\t|]) *"(?:[^"]|"")*"(?!")/g, "$1")
          .search(/(^|[,;\t|]) *"/) >= 0;
    return false;
  });
}

export interface Rows {
  /** Those that hold something. */
  rows: Row[];
  /** The lines of those that do not, where they may stand for missing values. */
  blanks: number[];
  /** The comment just above the first row, as cells: some programs write the header so. */
  caption?: Row;
  delimiter: string;
}

/** `skip` lines at the top are passed over. */
export function readRows(text: string, name: string, skip: number, given?: string): Rows {
  const all = text.replaceAll("\x1a", "").split(/\r\n?|\n/);
  const declared = /^"?sep=(.)"?$/i.exec(all[0])?.[1];
  // Blanking a line, not dropping it, keeps the line numbers.
  const lines = all.map((line, i) => (i < Math.max(skip, declared ? 1 : 0) ? "" : line));
  const isComment = commentLines(lines);
  const kept = lines.map((line, i) => (isComment[i] ? "" : line)).join("\n");
  const delimiter = given ?? declared ?? detectDelimiter(kept);
  let split: Row[];
  try {
    split = splitRows(kept, delimiter);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new Problem(
      `${name}, line ${String(error.lines)}: a quoted cell is not closed, or text follows its closing quote`,
      'inside a quoted cell, write a quote as ""',
    );
  }
  const filled = split.filter(isFilled);
  const [width, top] = [usualWidth(filled), filled[0]?.line ?? 0];
  const cellsOf = (line: string): string[] => splitRows(line.replaceAll('"', ""), delimiter)[0]?.cells ?? [];
  // A label such as "#A1" starts a row of data, which is as wide as the others and holds a number.
  const labelled = lines
    .flatMap((line, i) =>
      isComment[i] && i >= top && /^#\S/.test(line) ? [{ line: i + 1, cells: cellsOf(line) }] : [],
    )
    .filter(({ cells }) => cells.length === width && cells.some(looksNumeric));
  return {
    rows: [...filled, ...labelled].sort((a, b) => a.line - b.line),
    blanks: split
      .filter((row) => !isFilled(row) && !isComment[row.line - 1] && (width === 1 || row.cells.length > 1))
      .map(({ line }) => line),
    caption: isComment[top - 2]
      ? { line: top - 1, cells: cellsOf(lines[top - 2].replace(/^\s*(#|%|\/\/)\s*/, "")) }
      : undefined,
    delimiter,
  };
}
