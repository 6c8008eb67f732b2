import { isRecord, type Json, type JsonRecord } from "../io/json.js";
import { count, list } from "../messages/wording.js";
import { shortened } from "./markup.js";
import { inline, isBulk, section, type FieldTable, type Table } from "./sections.js";

const MOST_LINES = 100;
const LINE_LENGTH = 110;
const WIDEST_TABLE = 135;
const MOST_COLUMNS = 20;

/** The most rows of a table, from much detail to little. Without rows, a value is one line. */
const ROWS = [13, 5, 0];

/** A user's text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

export function formatTable({ header, rows }: Table): string {
  const widths = header.map((_, j) =>
    [header, ...rows].reduce((width, row) => Math.max(width, row[j].length), 0),
  );
  const line = (row: string[]): string =>
    `  ${row.map((cell, j) => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]))).join("  ")}`;
  return [header, ...rows].map(line).join("\n");
}

function wrapped(title: string, notes: string[]): string[] {
  const lines = [title];
  notes.forEach((note, k) => {
    const text =
      shortened(note, Math.max(40, LINE_LENGTH - title.length)) + (k < notes.length - 1 ? "," : "");
    if (k > 0 && lines.at(-1)!.length + text.length >= LINE_LENGTH) lines.push(" ".repeat(title.length));
    lines.push(`${lines.pop()} ${text}`);
  });
  return lines.map((line) => line.trimEnd());
}

/** As many of the fields as fit. A result that has a mean and a spread is known by those. */
function oneLine(title: string, value: Json): string {
  const fields = (own: Json): [string, Json][] => (isRecord(own) && !isBulk(own) ? Object.entries(own) : []);
  const { mean, sd } = Object.fromEntries(fields(value));
  const pairs = (isRecord(mean) && isRecord(sd) ? fields(mean) : []).map(([name, own]) =>
    typeof own === "number"
      ? `${name} = ${inline(own)} (sd ${inline((sd as JsonRecord)[name], 2)})`
      : `${name} = ${inline(own, 5, 3)}`,
  );
  const notes =
    pairs.length > 0 ? pairs : fields(value).map(([name, own]) => `${name} = ${inline(own, 5, 3)}`);
  const [first, ...rest] = wrapped(title, notes.length > 0 ? notes : [inline(value)]);
  return rest.length > 0 ? `${first.replace(/…,$/, "")} …` : first;
}

/** Without the columns that the line has no room for. */
function narrowed(table: FieldTable): FieldTable {
  const { header, rows, fields } = table;
  if (header.length <= 2 || formatTable(table).indexOf("\n") <= WIDEST_TABLE) return table;
  const columns = Math.min(header.length - 1, MOST_COLUMNS);
  return narrowed({
    ...table,
    header: header.slice(0, columns),
    rows: rows.map((row) => row.slice(0, columns)),
    ...(table.isMatrix
      ? { cut: table.cut ?? "the first columns" }
      : { fields: fields.slice(0, columns - 1) }),
  });
}

interface Layout {
  lines: string[];
  /** Its tables show only some of their rows anyway. */
  isCut?: boolean;
}

function layoutOf(title: string, value: Json, rows: number): Layout {
  if (rows === 0) return { lines: [oneLine(title, value)] };
  const { notes, tables } = section(value, rows);
  if (tables.length === 0) return { lines: wrapped(title, notes) };
  const shown = tables
    .filter(({ isMatrix }, k) => k === 0 || !isMatrix)
    .slice(0, 2)
    .map(narrowed);
  const seen = new Set(shown.flatMap(({ fields }) => fields));
  const others = tables.flatMap(({ fields }) => fields).filter((field) => !seen.has(field));
  const lines = shown.flatMap((table, k) => {
    const more = k === shown.length - 1 && others.length > 0 ? `not shown: ${list(others, "and", 6)}` : "";
    const remark = [table.cut, more].filter(Boolean).join("; ");
    return [...formatTable(table).split("\n"), ...(remark ? [`  (${remark})`] : [])];
  });
  return { lines: ["", ...wrapped(title, notes), ...lines, ""], isCut: shown.some(({ cut }) => cut) };
}

/** As much detail as fits on a screen or two. Tables that are incomplete give way first, and then the longest. */
export function formatSummary(values: [string, Json][]): string {
  const shown = values.slice(-MOST_LINES);
  const width = Math.min(24, Math.max(...shown.map(([name]) => name.length)));
  const items = shown.map(([name, value]) => {
    const at = (level: number): Layout => layoutOf(`${name.padEnd(width)} `, value, ROWS[level]);
    return { at, level: 0, layout: at(0) };
  });
  const text = (): string =>
    items
      .flatMap(({ layout }) => layout.lines)
      .join("\n")
      .replace(/\n{3,}/g, "\n\n")
      .trim();
  const excess = ({ layout: { lines, isCut }, level }: (typeof items)[number]): number =>
    level === ROWS.length - 1 ? 0 : lines.length + (isCut ? MOST_LINES : 0);
  while (text().split("\n").length > MOST_LINES) {
    const longest = items.reduce((most, item) => (excess(item) > excess(most) ? item : most));
    if (excess(longest) === 0) break;
    longest.layout = longest.at(++longest.level);
  }
  const omitted = values.length - shown.length;
  return printable(
    (omitted > 0 ? `(results.json has ${count(omitted, "earlier value")} too)\n` : "") + text(),
  );
}
