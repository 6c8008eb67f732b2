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

function filledRows(text: string, delimiter: string): Row[] {
  return splitRows(text, delimiter).filter(({ cells }) => cells.some((cell) => cell !== ""));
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
      rows = filledRows(sample, delimiter);
    } catch {
      // The sample may end inside a quoted cell, or the quotes may be what is wrong with the file.
      rows = filledRows(sample.replaceAll('"', ""), delimiter);
    }
    const width = usualWidth(rows);
    if (width < 2) return 0;
    const cells = rows.flatMap((row) => row.cells);
    const firstData = rows.findIndex((row) => row.cells.some(looksNumeric));
    const headerFits = rows[Math.max(firstData - 1, 0)].cells.length === width;
    return 1 + Number(headerFits) + cells.filter(looksNumeric).length / cells.length;
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : NO_DELIMITER;
}

/** The rows that hold something, without comments. `skip` lines at the top are passed over. */
export function readRows(
  text: string,
  name: string,
  skip: number,
  given?: string,
): { rows: Row[]; delimiter: string } {
  const lines = text.replaceAll("\x1a", "").split(/\r\n?|\n/);
  const declared = /^"?sep=(.)"?$/i.exec(lines[0])?.[1];
  // "#3" and "#N/A" are cells. Blanking a line, not dropping it, keeps the line numbers.
  const isComment = (line: string): boolean => /^\s*(#(?!\d|[A-Z/0]+[!?]|N\/A|[,;\t])|%\s|\/\/)/.test(line);
  const kept = lines
    .map((line, i) => (i < Math.max(skip, declared ? 1 : 0) || isComment(line) ? "" : line))
    .join("\n");
  const delimiter = given ?? declared ?? detectDelimiter(kept);
  try {
    return { rows: filledRows(kept, delimiter), delimiter };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new Problem(
      `${name}, line ${String(error.lines)}: a quoted cell is not closed, or text follows its closing quote`,
      'inside a quoted cell, write a quote as ""',
    );
  }
}
