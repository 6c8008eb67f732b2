// Reads a file as named columns. docs/tables.md says what is detected, and what is refused.
import { Problem } from "../../messages/diagnostic.js";
import { code } from "../../messages/wording.js";
import { isNumber, kindOf, readNumber, type Cell } from "../cells.js";
import { decode, garbledWord } from "../encoding.js";
import { sentinelDoubt, visitBody } from "./body.js";
import { decimalMark, Evidence } from "./decimal.js";
import { delimitedGrid } from "./delimited.js";
import {
  isFilled,
  reachOf,
  requireAtMost,
  sampleOf,
  type Doubt,
  type Grid,
  type Row,
  type TableFormat,
} from "./grid.js";
import { profileOf, topOf } from "./header.js";
import { sheetGrid } from "./workbook.js";

/** `why` says which cell keeps a column from being numbers. */
export type Column = { name: string } & ({ numbers: Float64Array } | { texts: string[]; why: string });

export interface Table {
  columns: Column[];
  doubts: Doubt[];
  /** Which row was taken for the header, if another might have been. */
  headerNote?: string;
}

/** What to do about a cell that is no number, by its looks. */
const MENDS: [RegExp, string][] = [
  [
    /^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b|^\d+:\d\d/,
    "it is a date or a time, so add a column of the time elapsed, as a number",
  ],
  [/^=/, "it is a formula with no stored value, so open the file in a spreadsheet program and save it"],
  [/^#[A-Z/0_]+[!?]$/, "it is a spreadsheet's error, so mend its formula, or list it in `missing`"],
  [/^(\*+|#+)$/, "the number did not fit its field, so write the file again with a wider one"],
  [/\d ?%$/, "leave out the `%`, and divide by 100 in the study"],
  [/^\([\d.,]+\)$|^[\d.,]+-$/, "write a negative number with a `-` in front"],
  [
    /^[<>≤≥]/,
    "it is a bound and not a value, so choose the number that stands for it, or list it in `missing`",
  ],
];

function mendFor(cell: string): string {
  if (isNumber(cell)) return "it does not have the decimal mark that `decimal` names";
  return (
    MENDS.find(([looks]) => looks.test(cell.slice(0, 100)))?.[1] ??
    "correct it, list it in `missing` if it stands for a missing value, or give it as `comment` if it starts a row that is no data"
  );
}

function columnNames({ line, cells }: Row, grid: Grid, format: TableFormat): string[] {
  if (!format.header && cells.some(isNumber) && cells.every((cell) => kindOf(cell) !== "text"))
    throw new Problem(
      `${grid.place(line)}: the first row holds numbers, not the columns' names`,
      'add a header row, or write `header = "none"`; if these are the names, write `header = "first_row"`',
    );
  return cells.map((cell) => String(cell).replace(/\s+/g, " ").normalize());
}

function requireDistinct(columns: Column[], place: string): void {
  const seen = new Set<string>();
  const twice = columns.find(({ name }) => seen.size === seen.add(name).size);
  if (twice)
    throw new Problem(
      `${place}: two columns are called ${code(twice.name)}`,
      'rename one, or number the columns with `skip` and `header = "none"`',
    );
}

function noData({ name }: Grid, sample: Row[]): Problem {
  return new Problem(
    `${name} has no rows of data`,
    sample.some(({ comment }) => comment)
      ? 'if rows of data start like a comment, write `comment = ""`'
      : "put the columns' names in the first row, and the data below",
  );
}

/** It goes through the rows twice: to find each column's kind and the decimal mark, and then to read them. */
function tableOf(grid: Grid, format: TableFormat): Table {
  const sample = sampleOf(grid.rows());
  for (const { cells } of sample) requireAtMost("column", cells.length, grid.name);
  const profile = profileOf(sample);
  const top = topOf(sample, profile, format);
  const { header } = top;
  if (!header && format.header !== "none") throw noData(grid, sample);
  const names = header ? columnNames(header, grid, format) : [];
  const rowsWith = (visit: (row: Row) => void): Doubt[] =>
    visitBody(grid, top, profile, header ? reachOf(header) : Math.max(...top.body.map(reachOf), 1), visit);
  const missing = new Set(format.missing?.map(String));
  const standIns = new Set(format.missing?.filter((value) => typeof value === "number"));
  const valueIn = (cell: Cell = ""): Cell => (missing.size > 0 && missing.has(String(cell)) ? "" : cell);

  const evidence = names.map(() => new Evidence());
  const isUsed = names.map(isFilled);
  let length = 0;
  const doubts = rowsWith(({ cells, line }) => {
    length++;
    for (let j = 0; j < cells.length; j++) {
      if (!isFilled(cells[j])) continue;
      isUsed[j] = true;
      (evidence[j] ??= new Evidence()).add(valueIn(cells[j]), line, j);
    }
  });
  if (length === 0) throw noData(grid, sample);
  const used = [...isUsed.keys()].filter((j) => isUsed[j] || !header);
  const mark = format.decimal ?? decimalMark(evidence.filter(Boolean), grid);
  const odd = used.map((j) => evidence[j]?.text ?? evidence[j]?.proves[mark === "." ? "," : "."]);
  requireAtMost("cell", length * used.length, grid.name);
  requireAtMost("text cell", length * odd.filter(Boolean).length, grid.name);

  const columns = used.map((j, k): Column => {
    const [name, witness] = [names[j] || `column${j + 1}`, odd[k]];
    if (!witness) return { name, numbers: new Float64Array(length) };
    const place = grid.place(witness.line, j);
    const why = `${place}: ${code(witness.cell)} in the column ${code(name)} is not a number; ${mendFor(witness.cell)}`;
    return { name, texts: [], why };
  });
  if (header) requireDistinct(columns, grid.place(header.line));
  let row = 0;
  rowsWith(({ cells }) => {
    columns.forEach((column, k) => {
      if ("texts" in column) return void column.texts.push(String(cells[used[k]] ?? ""));
      const value = readNumber(valueIn(cells[used[k]]), mark, true)!;
      column.numbers[row] = standIns.has(value) ? NaN : value;
    });
    row++;
  });

  const sentinels = columns.flatMap((column) =>
    "numbers" in column && !format.missing ? sentinelDoubt(column.name, column.numbers, grid) : [],
  );
  const isDoubtful =
    top.isUnsure ||
    header?.cells.some(isNumber) ||
    odd.some((cell) => cell && profile.numeric.includes(cell.column));
  return {
    columns,
    doubts: [...grid.doubts, ...doubts, ...sentinels.slice(0, 3)],
    headerNote:
      header && isDoubtful
        ? `${grid.place(header.line)} is read as the header, which \`skip\` or \`header\` can change`
        : undefined,
  };
}

/** Files that are no text, or no table, by how they start. */
const FOREIGN: [RegExp, string, string][] = [
  [
    /^\xD0\xCF.\xE0\xA1\xB1/,
    "an .xls workbook, or one with a password",
    "save it as .xlsx without a password, or as CSV",
  ],
  [/^(\xEF\xBB\xBF)?\s*<(\?xml|!doctype|html|table)\b/i, "HTML or XML", "save it as .xlsx or as CSV"],
  [/^(%PDF-|.HDF\r\n|PAR1|MATLAB \d\.\d MAT|.NUMPY)/s, "not a text file", "save it as .xlsx or as CSV"],
  [/^version https:\/\/git-lfs/, "a pointer of Git LFS", "fetch the data with `git lfs pull`"],
];

function refuseArguments(format: TableFormat, names: (keyof TableFormat)[], reason: string): void {
  const given = names.find((name) => format[name] !== undefined);
  if (given) throw new Problem(`${reason}, so ${code(given)} does not apply`, "leave it out");
}

/** `name` is how messages name the file. What it holds decides how it is read, not its extension. */
export function parseTable(bytes: Buffer, name: string, format: TableFormat = {}): Table {
  const start = bytes.toString("latin1", 0, 200);
  if (start.startsWith("PK\x03\x04")) {
    refuseArguments(format, ["delimiter", "encoding"], `${name} is a workbook`);
    return tableOf(sheetGrid(bytes, name, format), format);
  }
  if (start.startsWith("\x1F\x8B")) throw new Problem(`${name} is compressed`, "unpack it");
  const [, what, mend] = FOREIGN.find(([looks]) => looks.test(start)) ?? [];
  if (what) throw new Problem(`${name} is ${what}`, mend);
  const text = decode(bytes, format.encoding);
  const zero = text.indexOf("\0");
  if (zero >= 0)
    throw new Problem(
      `${name} is not a text file, or is damaged: character ${zero + 1} is a zero byte`,
      "save it again as .xlsx or as CSV",
    );
  refuseArguments(format, ["sheet"], `${name} is a text file`);
  const grid = delimitedGrid(text, name, format);
  const garbled = format.encoding === undefined && garbledWord(bytes, text);
  if (garbled)
    grid.doubts.push({
      code: "doubtful-cell",
      message: `${name} is not UTF-8, and as Windows-1252 it reads ${code(garbled)}. Name its code page, as in \`encoding = "windows-1251"\`.`,
    });
  return tableOf(grid, format);
}
