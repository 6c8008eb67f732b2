import { Problem } from "../messages/diagnostic.js";
import { code, count } from "../messages/wording.js";
import { isAmbiguous, looksNumeric, readNumber, type DecimalMark } from "./cells.js";
import { readRows, usualWidth, type Row, type Rows } from "./rows.js";

export interface TableFormat {
  delimiter?: string;
  decimal?: DecimalMark;
  skip?: number;
  header?: "first_row" | "none";
}

/** `why` says which cell keeps a column from being numbers. */
export type Column = { name: string } & ({ numbers: Float64Array } | { texts: string[]; why: string });

/** Rows above the header: each is narrower than the table, and the row after it is not data either. */
function titleRows(rows: Row[], width: number): number {
  const firstData = rows.findIndex(({ cells }) => cells.length >= width && cells.some(looksNumeric));
  let titles = 0;
  while (
    titles < firstData - 1 &&
    (rows[titles].cells.length !== width || !rows[titles].cells.slice(1).some(Boolean))
  )
    titles++;
  return titles;
}

function detectDecimal(rows: Row[], delimiter: string, name: string): DecimalMark {
  const using = (mark: DecimalMark): { cell: string; line: number }[] =>
    rows.flatMap(({ cells, line }) =>
      cells
        .filter((cell) => cell.includes(mark) && Number.isFinite(readNumber(cell, mark)))
        .map((cell) => ({ cell, line })),
    );
  const commas = using(",");
  if (commas.length === 0) return ".";
  // Semicolons are what a spreadsheet writes when the comma is its decimal mark.
  const isSure =
    using(".").length === 0 && (delimiter === ";" || commas.some(({ cell }) => !isAmbiguous(cell, ",")));
  if (isSure) return ",";
  const [{ cell, line }] = commas;
  throw new Problem(
    `${name}, line ${line}: the comma in ${code(cell)} may be a decimal mark or may separate thousands`,
    'settle it with `decimal = ","` or `decimal = "."`',
  );
}

function columnNames({ line, cells }: Row, name: string): string[] {
  if (
    cells.some(looksNumeric) &&
    cells.every((cell) => looksNumeric(cell) || Number.isNaN(readNumber(cell, ".")))
  ) {
    throw new Problem(
      `${name}, line ${line}: the first row holds numbers, not the columns' names`,
      'add a header row, or write `header = "none"`',
    );
  }
  const twice = cells.find((cell, i) => cell !== "" && cells.indexOf(cell) < i);
  if (twice) throw new Problem(`${name}, line ${line}: two columns are called ${code(twice)}`, "rename one");
  return cells;
}

/** Whether the first row is data like the second, and a comment above it holds the names. */
function hasCaption({ rows: [first, second], caption }: Rows): boolean {
  if (!caption || caption.cells.length !== first.cells.length || caption.cells.some(looksNumeric))
    return false;
  const isText = (cell = ""): boolean => !looksNumeric(cell) && readNumber(cell, ".") === undefined;
  return (
    first.cells.some(looksNumeric) &&
    first.cells.every((cell, j) => !isText(cell) || isText(second?.cells[j]))
  );
}

/** What was read in one way, and may have been meant in another. */
function doubtsOf(rows: Row[], blanks: number[], name: string): string[] {
  const last = rows.at(-1)!;
  const inner = blanks.filter((line) => line > rows[0].line && line < last.line);
  const label = last.cells.find((cell) => /^(grand )?(total|sum|mean|average)s?:?$/i.test(cell));
  return [
    ...(inner.length > 0
      ? [
          `${name}, line ${inner[0]}: an empty row among the data is left out. If it stands for missing values, write \`NA\` in it.`,
        ]
      : []),
    ...(label && !rows.some((row) => row !== last && row.cells.includes(label))
      ? [
          `${name}, line ${last.line}: the row ${code(label)} is read as data. If it is a summary, drop it with \`rows\`.`,
        ]
      : []),
  ];
}

/** `name` is how messages name the file. */
export function parseTable(
  text: string,
  name: string,
  format: TableFormat = {},
): { columns: Column[]; doubts: string[] } {
  // With a decimal comma, a comma cannot also be the delimiter of unquoted cells.
  const singleColumn =
    format.decimal === "," && !/["\t;|]|\S +\S.*\n?$/.test(text.trimEnd().split("\n").at(-1)!);
  const read = readRows(text, name, format.skip ?? 0, format.delimiter ?? (singleColumn ? ";" : undefined));
  const { rows: all, delimiter } = read;
  const hasHeader = format.header !== "none";
  const [first, ...rest] = !hasHeader
    ? all
    : hasCaption(read)
      ? [read.caption!, ...all]
      : all.slice(titleRows(all, usualWidth(all)));
  const rows = hasHeader || !first ? rest : all;
  if (rows.length === 0)
    throw new Problem(
      `${name} has no rows of data`,
      "put the columns' names in the first row, and the data below",
    );
  const names = hasHeader ? columnNames(first, name) : first.cells.map(() => "");

  const width = names.findLastIndex((column, j) => column !== "" || rows.some(({ cells }) => cells[j])) + 1;
  const ragged = rows.find(({ cells }) => cells.length < width || cells.slice(width).some(Boolean));
  if (ragged) {
    const mend = `give every row a cell for each column${delimiter === "," && ragged.cells.length > width ? '; for decimal commas write `decimal = ","`' : ", or set `delimiter` or `skip`"}`;
    throw new Problem(
      `${name}, line ${ragged.line}: this row has ${count(ragged.cells.length, "cell")}, but the table has ${count(width, "column")}`,
      mend,
    );
  }

  const mark = format.decimal ?? detectDecimal(rows, delimiter, name);
  const columns = names.slice(0, width).map((header, j): Column => {
    const column = header || `column${j + 1}`;
    const numbers = rows.map(({ cells }) => readNumber(cells[j], mark, format.decimal !== undefined));
    const odd = rows[numbers.indexOf(undefined)] as Row | undefined;
    if (!odd) return { name: column, numbers: Float64Array.from(numbers as number[]) };
    const mend = looksNumeric(odd.cells[j])
      ? "say which mark is the decimal one with `decimal`"
      : "correct it, or leave it empty if it is missing";
    return {
      name: column,
      texts: rows.map(({ cells }) => cells[j]),
      why: `${name}, line ${odd.line}: ${code(odd.cells[j])} in the column ${code(column)} is not a number; ${mend}`,
    };
  });
  return { columns, doubts: doubtsOf(rows, read.blanks, name) };
}
