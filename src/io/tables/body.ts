// The rows below the header that are data, and the doubts about those that may not be.
import { Problem } from "../../messages/diagnostic.js";
import { brief, code, count } from "../../messages/wording.js";
import { isNumber, kindOf, type Cell } from "../cells.js";
import { reachOf, requireAtMost, type Doubt, type Grid, type Row } from "./grid.js";
import type { Profile, Top } from "./header.js";

const SUMMARY = new RegExp(
  `^(grand |sub)?(${[
    "total[ei]?|tota?al|sum|summ[ae]|somm?[ae]|som|suma|gesamt|razem",
    "mean|average|avg|median[ae]?|mittel(wert)?|durchschnitt|ø|moyenne|m[eé]dia|promedio|gemiddelde|medel(värde)?",
    "st(d|dev|d\\.? ?dev|abw)|écart[ -]type",
  ].join("|")})s?[:.]?$`,
  "iu",
);
const UNITS_ADVICE = 'Write `header = "with_units"` if it holds units, and `NA` for a missing value.';
const MOST_NOTES = 100;

function raggedRow(row: Row, width: number, grid: Grid): Problem {
  const { delimiter } = grid;
  const isLong = row.cells.length > width;
  const hint =
    delimiter === "," && isLong
      ? 'for decimal commas write `decimal = ","`; a cell that holds a comma needs quotes'
      : delimiter === " " && !isLong
        ? "between aligned columns, write `NA` for a missing value"
        : "start a note with `#`, or set `delimiter` or `skip`";
  return new Problem(
    `${grid.place(row.line)}: this row has ${count(row.cells.length, "cell")}, but the table has ${count(width, "column")}`,
    `give every row a cell for each column; ${hint}`,
  );
}

/** Good enough to know a total by, in whatever language it is labelled. */
function roughly(cell: Cell): number {
  return (typeof cell === "number" ? cell : Number(String(cell).replace(",", "."))) || 0;
}

/** Hands each row of data to `visit`. `width` is the number of columns. */
export function visitBody(
  grid: Grid,
  { header, units, areUnitsBare, lost }: Top,
  { numeric, fits }: Profile,
  width: number,
  visit: (row: Row) => void,
): Doubt[] {
  const doubts = new Map<string, Doubt>();
  const doubt = (line: number, what: string, advice: string): void => {
    if (!doubts.has(advice))
      doubts.set(advice, { code: "doubtful-row", message: `${grid.place(line)}: ${what}. ${advice}` });
  };
  const headerLength = header?.cells.length ?? width;
  const labels = [...Array(width).keys()].filter((j) => j === 0 || !numeric.includes(j)).slice(0, 3);
  const summaries: Row[] = [];
  // A row of sums is known only beside a column that could hold its label.
  const summed = numeric.length < width ? numeric : [];
  /** Of the rows before the last. */
  const totals = summed.map(() => 0);
  let rows = 0;
  let final: Row | undefined;
  const accept = (row: Row): void => {
    requireAtMost("cell", ++rows * width, grid.name);
    const isRagged =
      row.cells.length < width || (row.cells.length > headerLength && reachOf(row) > headerLength);
    if (isRagged && grid.delimiter !== undefined) throw raggedRow(row, width, grid);
    if (rows === 1 && !units && numeric.length > 0 && numeric.every((j) => row.cells[j] === "-"))
      doubt(row.line, "a row of dashes is read as missing values", UNITS_ADVICE);
    if (summaries.length < 100 && labels.some((j) => SUMMARY.test(String(row.cells[j])))) summaries.push(row);
    if (final) summed.forEach((j, k) => (totals[k] += roughly(final!.cells[j])));
    final = row;
    visit(row);
  };

  if (lost)
    doubt(
      lost.line,
      "this row is above the header, and left out",
      `If that is right, write \`skip = ${header!.line - 1}\`.`,
    );
  if (areUnitsBare) doubt(units!.line, "this row is taken for units, and left out", UNITS_ADVICE);
  // An empty row or a note counts only once data follows it.
  let [gap, last] = [0, 0];
  let notes: Row[] = [];
  let [labelled, hasPlain] = [0, false];
  for (const row of grid.rows()) {
    if (row.line <= ((units ?? header)?.line ?? 0) || row.comment === "is") continue;
    if (row.comment && (numeric[0] === 0 || !fits(row) || !row.cells.some(isNumber))) continue;
    const reach = reachOf(row);
    if (reach === 0) {
      if (rows > 0 && (width === 1 || row.cells.length !== 1)) gap ||= row.line;
      continue;
    }
    const standsApart = numeric[0] === 0 || row.line > last + 1 || notes.length > 0;
    if (reach === 1 && width > 1 && rows > 0 && standsApart && kindOf(row.cells[0]) === "text") {
      if (notes.push(row) < MOST_NOTES) continue;
      notes.pop();
    }
    if (gap)
      doubt(
        gap,
        "an empty row among the data is left out",
        "If it stands for missing values, write `NA` in it.",
      );
    if (row.comment) labelled ||= row.line;
    else hasPlain = true;
    for (const note of notes) accept(note);
    if (notes.length > 0) notes = [];
    accept(row);
    last = row.line;
  }

  if (notes.length > 0)
    doubt(
      notes[0].line,
      `${code(String(notes[0].cells[0]))} is taken for a note, and left out`,
      "If it is one, start it with `#`.",
    );
  if (labelled && hasPlain)
    doubt(
      labelled,
      "this row starts with `#`, and is read as data",
      'Write `comment = "#"` if it is a comment, and `comment = ""` if not.',
    );
  // A label that many rows have names a kind of row.
  const labelOf = ({ cells }: Row): Cell => cells.find((cell) => SUMMARY.test(String(cell))) ?? cells[0];
  const isTotal =
    rows > 3 &&
    totals.some(Boolean) &&
    summed.every((j, k) => Math.abs(roughly(final!.cells[j]) - totals[k]) <= 1e-9 * Math.abs(totals[k]));
  const summary =
    summaries.find((row) => summaries.every((other) => other === row || labelOf(other) !== labelOf(row))) ??
    (final && width > 1 && numeric[0] === 0 && kindOf(final.cells[0]) === "text" ? final : undefined) ??
    (isTotal ? final : undefined);
  if (summary)
    doubt(
      summary.line,
      `${labelOf(summary) ? `the row ${code(String(labelOf(summary)))}` : "a row that holds the sums of those above"} is read as data`,
      "If it is a summary or a note, start it with `#`, or give its label as `comment`.",
    );
  return [...doubts.values()];
}

/** Loggers write such a number where they measured nothing. */
const SENTINELS = new Set([
  -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32768,
]);

/** The doubt about a column that holds a usual stand-in for a missing value, far below all else. */
export function sentinelDoubt(name: string, numbers: Float64Array, grid: Grid): Doubt[] {
  const least = numbers.reduce((low, value) => (value < low ? value : low), 0);
  if (!SENTINELS.has(least) || numbers.some((value) => value > least && value < least / 2)) return [];
  const written = brief(least);
  const message = `${grid.name}: the column ${code(name)} holds ${written}, which often stands for a missing value. Write \`missing = ${written}\` if it does, and \`missing = []\` if not.`;
  return [{ code: "doubtful-cell", message }];
}
