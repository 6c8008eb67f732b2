// What a text file and a spreadsheet have in common: rows of cells.
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";
import type { Cell, DecimalMark } from "../cells.js";

/** The arguments of `table`. Whatever is left out is detected. */
export interface TableFormat {
  delimiter?: string;
  decimal?: DecimalMark;
  skip?: number;
  header?: "first_row" | "with_units" | "none";
  missing?: Cell[];
  comment?: string;
  encoding?: string;
  sheet?: string | number;
}

export interface Row {
  line: number;
  cells: Cell[];
  /** A comment's cells leave out its mark. Those of a line that `may` be one, such as `#A1,5`, keep it. */
  comment?: "is" | "may";
  startsQuoted?: boolean;
}

export interface Grid {
  /** How messages name it. */
  name: string;
  /** A text file has one. A spreadsheet has none, and its rows may end early. */
  delimiter?: string;
  /** Each call starts at the top, so that a large file's cells are never all held as text. */
  rows(): Iterable<Row>;
  /** How messages name a row, or one cell of it. */
  place(line: number, column?: number): string;
  doubts: Doubt[];
}

/** What was read in one way, and may have been meant in another. */
export interface Doubt {
  code: "doubtful-row" | "doubtful-cell";
  message: string;
}

const MOST = { line: 10_000_000, column: 100_000, cell: 50_000_000, "text cell": 10_000_000 };

export const MOST_COLUMNS = MOST.column;

export function requireAtMost(what: keyof typeof MOST, found: number, name: string): void {
  if (found > MOST[what])
    throw new Problem(
      `${name} has more than ${count(MOST[what], what)}`,
      "cut it down to what the study needs",
    );
}

export function isFilled(cell: Cell = ""): boolean {
  return cell !== "";
}

/** The number of cells, without the empty ones at the end. */
export function reachOf({ cells }: Row): number {
  return cells.findLastIndex(isFilled) + 1;
}

/** The layout is judged by this many rows at the top. */
const SAMPLED_ROWS = 1000;
const SAMPLED_CELLS = 400_000;

export function sampleOf(rows: Iterable<Row>): Row[] {
  const sample: Row[] = [];
  let [plain, cells] = [0, 0];
  for (const row of rows) {
    if (reachOf(row) === 0) continue;
    // Of a long run of comments, only the last can be the header.
    if (row.comment && sample.length >= SAMPLED_ROWS && sample.at(-1)!.comment) sample.pop();
    sample.push(row);
    if (row.comment) continue;
    cells += row.cells.length;
    if (++plain >= SAMPLED_ROWS || (cells > SAMPLED_CELLS && plain > 10)) break;
  }
  return sample;
}

/** `#` as a column's name, and a spreadsheet's errors, are cells. */
const NO_COMMENT = /^#([,;|]|\t|N\/[A-Z]|NV\b|[¡¿]|[A-Z/0_]{3,12}[!?]|#{2,}[,;|\t])/;

/** Whether a line is a comment, and the length of its mark. */
export function commentIn(line: string, given?: string): [Row["comment"], number] {
  const text = line.trimStart();
  const indent = line.length - text.length;
  if (given !== undefined)
    return given !== "" && text.startsWith(given) ? ["is", indent + given.length] : [undefined, 0];
  const mark = /^(#+|[%!]+(?= |$)|\/\/|```)/.exec(text)?.[0];
  if (!mark || NO_COMMENT.test(text) || line.slice(0, indent).includes("\t")) return [undefined, 0];
  return /^#[^\s#]/.test(text) ? ["may", 0] : ["is", indent + mark.length];
}
