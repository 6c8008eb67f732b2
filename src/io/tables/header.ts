// Tells the header from the titles above it, the units below it and the data. A wrong choice here shows as a
// missing column, so it may rest on likelihood; a row that may be data is never dropped in silence.
import { isNumber, kindOf, type Cell } from "../cells.js";
import { isFilled, reachOf, type Row, type TableFormat } from "./grid.js";

/** What the rows of data look like. */
export interface Profile {
  /** Their usual number of cells. */
  length: number;
  /** The columns that hold mostly numbers. */
  numeric: number[];
  /** Whether a row is about as wide as they are. */
  fits(row: Row): boolean;
}

/** Rows count by the numbers that they hold, so that a long preamble does not outvote a short table. */
function usual(rows: Row[], weights: number[], measure: (row: Row) => number): number {
  const votes = new Map<number, number>([[0, 0]]);
  let best = 0;
  rows.forEach((row, i) => {
    const value = measure(row);
    votes.set(value, (votes.get(value) ?? 0) + weights[i]);
    if (votes.get(value)! >= votes.get(best)!) best = value;
  });
  return best;
}

function hasNumber({ cells }: Row): boolean {
  return cells.some(isNumber);
}

/** Lines such as `Rate,100` may be as wide as the table. They end where names follow an empty line, and numbers them. */
function preambleLength(rows: Row[]): number {
  const end = rows.findIndex(
    (row, i) =>
      i > 0 &&
      row.line > rows[i - 1].line + 1 &&
      reachOf(row) > 1 &&
      row.cells.every(
        (cell) => !isFilled(cell) || (kindOf(cell) === "text" && /^\p{L}/u.test(String(cell))),
      ) &&
      rows.slice(i + 1, i + 3).some(hasNumber),
  );
  const isSetting = (row: Row): boolean => kindOf(row.cells[0]) === "text" && reachOf(row) <= 2;
  return end > 0 && rows.slice(0, end).every(isSetting) ? end : 0;
}

export function profileOf(sample: Row[]): Profile {
  const top = sample.findIndex(({ comment }) => !comment);
  const plain = sample.filter(({ comment }) => !comment);
  // Labels such as `#1` may start every row below the header.
  const rows =
    plain.length > 1
      ? plain.slice(preambleLength(plain))
      : sample.filter(({ comment }, i) => comment !== "is" && i >= top);
  const kinds = rows.map(({ cells }) => cells.map((cell) => kindOf(cell)));
  const weights = kinds.map((own) => 1 + 100 * own.filter((kind) => kind === "number").length);
  const length = usual(rows, weights, ({ cells }) => cells.length);
  const reach = usual(rows, weights, reachOf);
  const data = kinds.filter((own) => own.length === length && own.includes("number"));
  const tally = (j: number, kind: string): number => data.filter((own) => own[j] === kind).length;
  return {
    length,
    numeric: [...Array(length).keys()].filter((j) => tally(j, "number") >= Math.max(tally(j, "text"), 1)),
    fits: (row) => row.cells.length >= Math.min(reach, length) && reachOf(row) <= length,
  };
}

const BRACKETED = /^(\[.*\]|\(.*\))$/;
const UNIT_WORD =
  /^([kMGcmµμun]?(m|s|g|N|Pa|J|Wh?|V|A|Hz|[lL]|mol|bar|Nm)|h|hrs?|min|sec|d|days?|K|[°º][CF]?|deg[CF]?|rad|%|ppm|ppb|psi|ksi|rpm|ft|in|lbf?|dB|seconds|minutes|hours|years|met(er|re)s|1)(\^?-?\d|[²³])?$/;

export function isUnit(cell: Cell): boolean {
  const text = String(cell);
  return (
    BRACKETED.test(text) ||
    (!isNumber(cell) && text.split(/[/*·. ]/, 9).every((word) => UNIT_WORD.test(word)))
  );
}

function holdsUnits({ cells }: Row, { numeric }: Profile): boolean {
  return (
    numeric.some((j) => isUnit(cells[j] ?? "")) &&
    cells.every((cell) => isUnit(cell) || kindOf(cell) === "missing" || /^units?:?$/i.test(String(cell)))
  );
}

/** Whether a row's numeric columns hold different words, unlike a row of `<0.1` or `failed`. */
function readsAsNames({ cells }: Row, { numeric }: Profile): boolean {
  const names = numeric.map((j) => String(cells[j] ?? "")).filter(isFilled);
  return new Set(names).size === names.length && names.every((name) => /^[\p{L}_%]/u.test(name));
}

/** `Operator:` starts a line of a preamble, and a lone first cell is a title. */
function isCaptioned(row: Row, { length }: Profile): boolean {
  return /[:=]$/.test(String(row.cells[0])) || (length > 1 && reachOf(row) === 1 && !isNumber(row.cells[0]));
}

/** The index of the header among rows that are no comments, or of the first row of data if there is none. */
function headerIndex(rows: Row[], profile: Profile, { skip, header, missing = [] }: TableFormat): number {
  const { numeric, fits } = profile;
  const has = ({ cells }: Row, kind: string): boolean =>
    numeric.some((j) => (missing.includes(cells[j]) ? "missing" : kindOf(cells[j])) === kind);
  const isWide = (row: Row): boolean => fits(row) && !isCaptioned(row, profile);
  const isNames = (row: Row): boolean => isWide(row) && !has(row, "number") && has(row, "text");
  const start = skip || header === "first_row" ? 0 : preambleLength(rows);
  const isData = (row: Row, i: number): boolean => i >= start && isWide(row) && has(row, "number");
  const clean = rows.findIndex((row, i) => isData(row, i) && !has(row, "text"));
  const data = clean >= 0 ? clean : rows.findIndex(isData);
  const above = data < 0 ? rows : rows.slice(0, data);
  // Without a row that fits, the last one without numbers is the header, and its width an error.
  const firstWide = above.some(isWide)
    ? above.findIndex(isWide)
    : Math.max(
        above.findLastIndex((row) => !hasNumber(row) && (reachOf(row) > 1 || row === above.at(-1))),
        0,
      );
  let at = above.findLastIndex(isNames);
  if (skip || header === "first_row" || at < 0) return firstWide;

  const follows = (i: number): boolean =>
    i > 0 && rows[i - 1].line === rows[i].line - 1 && isNames(rows[i - 1]);
  if (follows(at) && (header === "with_units" || holdsUnits(rows[at], profile))) at--;
  while (follows(at) && !readsAsNames(rows[at], profile)) at--;
  return rows.findIndex(({ cells }) => cells.join() === rows[at].cells.join());
}

/** Some programs write the header as a comment, just above rows that are all data. */
function captionOf(sample: Row[], first: Row, profile: Profile): Row | undefined {
  const { numeric, fits } = profile;
  if (!numeric.some((j) => kindOf(first.cells[j]) !== "text")) return undefined;
  const comments = sample.slice(0, sample.indexOf(first));
  const hasUnits = comments.length > 1 && fits(comments.at(-2)!) && holdsUnits(comments.at(-1)!, profile);
  const above = comments.at(hasUnits ? -2 : -1);
  if (!above?.comment || !fits(above) || above.cells.some(isNumber)) return undefined;
  if (numeric.some((j) => kindOf(first.cells[j]) === "text")) return undefined;
  const [name, ...others] = above.cells;
  return { line: above.line, cells: [String(name).replace(/^#/, ""), ...others] };
}

/** A row above the header that holds only numbers, or that holds some below one of the same names. */
function lostRow(titles: Row[], header: Row): Row | undefined {
  const names = new Set(header.cells.filter(isFilled));
  const twin = titles.findIndex((row) => !hasNumber(row) && row.cells.some((cell) => names.has(cell)));
  return titles.find(
    (row, i) =>
      (twin >= 0 && i > twin && hasNumber(row)) ||
      (row.cells.filter(isNumber).length > 1 && row.cells.every((cell) => kindOf(cell) !== "text")),
  );
}

export interface Top {
  header?: Row;
  units?: Row;
  /** Whether the units might be a row of data. */
  areUnitsBare?: boolean;
  /** Whether another row might have been taken for the header. */
  isUnsure?: boolean;
  /** A row above the header that looks like data. */
  lost?: Row;
  /** The sample's rows below all that. */
  body: Row[];
}

export function topOf(sample: Row[], profile: Profile, format: TableFormat): Top {
  const rows = sample.filter(({ comment }) => !comment);
  if (format.header === "none" || rows.length === 0) return { body: rows };
  const caption = format.header === "first_row" ? undefined : captionOf(sample, rows[0], profile);
  if (caption && format.header === undefined) return { header: caption, isUnsure: true, body: rows };
  const at = headerIndex(rows, profile, format);
  const [header, next] = [rows[at], rows.at(at + 1)];
  const isDeclared = format.header === "with_units";
  const units = next && (isDeclared || holdsUnits(next, profile)) ? next : undefined;
  const body = rows.slice(at + (units ? 2 : 1));
  // R leaves out the name of the column that holds its quoted row names.
  const lacksFirst =
    header.startsQuoted &&
    body.every((row) => row.startsQuoted && row.cells.length === header.cells.length + 1);
  return {
    header: lacksFirst && body.length > 0 ? { ...header, cells: ["", ...header.cells] } : header,
    units,
    areUnitsBare: !isDeclared && units?.cells.some((cell) => isUnit(cell) && !BRACKETED.test(String(cell))),
    isUnsure: at > 0,
    lost: format.skip ? undefined : lostRow(rows.slice(0, at), header),
    body,
  };
}
