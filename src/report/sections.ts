// Lays result values out as tables, for the terminal and for the HTML report alike.
import { isRecord, type Json, type JsonRecord } from "../io/json.js";
import { brief, count } from "../messages/wording.js";

export interface Table {
  /** The first column holds the rows' labels. */
  header: string[];
  rows: string[][];
}

export interface FieldTable extends Table {
  /** The fields that it shows. */
  fields: string[];
  /** What it leaves out, if anything: "9 of 65 rows". */
  cut?: string;
  isMatrix?: boolean;
}

/** A value is a few words, or notes and tables. */
export interface Section {
  notes: string[];
  tables: FieldTable[];
}

const MOST_COLUMNS = 8;

/** What stands in the results for numbers that have a file of their own. */
export function isBulk(value: Json): value is { file: string; rows: number } {
  return isRecord(value) && typeof value.file === "string" && typeof value.rows === "number";
}

function isMatrix(value: Json): value is Json[][] {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every(
      (row) => Array.isArray(row) && row.length === (value[0] as Json[]).length && typeof row[0] !== "object",
    )
  );
}

export function inline(value: Json, digits = 5, most = 6): string {
  if (typeof value !== "object") return typeof value === "number" ? brief(value, digits) : String(value);
  if (isBulk(value)) return `${count(value.rows, "row")} in ${value.file}`;
  const inner = (item: Json): string => inline(item, digits, Math.min(most, 4));
  if (isRecord(value)) {
    const entries = Object.entries(value);
    const shown = entries.slice(0, 2 * most).map(([name, field]) => `${name} = ${inner(field)}`);
    return `{ ${shown.join(", ")}${entries.length > shown.length ? ", …" : ""} }`;
  }
  if (value.length <= most) return `[${value.map(inner).join(", ")}]`;
  return `[${[...value.slice(0, most - 2).map(inner), "…", inner(value.at(-1)!)].join(", ")}] (${value.length})`;
}

function evenIndices(length: number, most: number): number[] {
  const shown = Math.min(length, most);
  return Array.from({ length: shown }, (_, k) =>
    shown === length ? k : Math.round((k * (length - 1)) / (shown - 1)),
  );
}

/** Each number under its label. Of a long array only `most` evenly spaced elements show. */
function flatten(value: Json, label: string, most: number): [string, Json][] {
  if (isRecord(value))
    return Object.entries(value).flatMap(([name, field]) =>
      flatten(field, label ? `${label}.${name}` : name, most),
    );
  if (!Array.isArray(value)) return [[label, value]];
  return evenIndices(value.length, most).flatMap((i) =>
    flatten(value[i], `${label}[${i + 1}]`.replace("][", ", "), Math.max(3, most >> 1)),
  );
}

function numbersIn(value: Json): number {
  if (typeof value !== "object") return 1;
  return (Array.isArray(value) ? value : Object.values(value)).reduce<number>(
    (n, item) => n + numbersIn(item),
    0,
  );
}

/** Long arrays give way first, so that the rows reach the last field. */
function cellsOf(value: Json, mostRows: number): [string, Json][] {
  for (let most = mostRows; ; most = Math.max(3, Math.floor(0.7 * most))) {
    const cells = flatten(value, "", most);
    if (cells.length <= mostRows || most <= 3) return cells.slice(0, mostRows);
  }
}

function matrixTable(field: string, matrix: Json[][], mostRows: number): FieldTable {
  const [rows, columns] = [evenIndices(matrix.length, mostRows), evenIndices(matrix[0].length, MOST_COLUMNS)];
  const isWhole = rows.length === matrix.length && columns.length === matrix[0].length;
  return {
    fields: [field],
    isMatrix: true,
    header: [field, ...columns.map((j) => `[${j + 1}]`)],
    rows: rows.map((i) => [`[${i + 1}]`, ...columns.map((j) => inline(matrix[i][j]))]),
    cut: isWhole ? undefined : `part of ${matrix.length} × ${matrix[0].length}`,
  };
}

/** An interval for each row of another field is one column, and not two rows each. */
function asIntervals(field: string, value: Json): Json {
  if (!field.endsWith("_interval") || !isRecord(value)) return value;
  const isPair = (ends: Json): boolean =>
    Array.isArray(ends) && ends.length === 2 && typeof ends[0] !== "object";
  return Object.values(value).every(isPair)
    ? Object.fromEntries(Object.entries(value).map(([name, ends]) => [name, inline(ends, 3)]))
    : value;
}

function largestIn(value: Json): number {
  if (typeof value !== "object") return Math.abs(Number(value)) || 0;
  return Object.values(value).reduce<number>((most, item) => Math.max(most, largestIn(item)), 0);
}

/** Where a table of sensitivities must be cut, the inputs that matter most come first. */
function ranked(field: string, own: Json, result: JsonRecord, mostRows: number): Json {
  const measure = field.startsWith("interactions")
    ? result.interactions
    : (result.total ?? result.mu_star ?? result.relative);
  if (!isRecord(own) || !isRecord(measure) || numbersIn(measure) <= mostRows) return own;
  return Object.fromEntries(
    Object.entries(own).sort(([a], [b]) => largestIn(measure[b] ?? 0) - largestIn(measure[a] ?? 0)),
  );
}

/** Fields of one shape are the columns of one table: a posterior's statistics by input, or a data table's columns. */
export function section(value: Json, mostRows: number): Section {
  if (isMatrix(value) && value.length > 1) return { notes: [], tables: [matrixTable("", value, mostRows)] };
  if (!isRecord(value) || isBulk(value)) return { notes: [inline(value, 7, 8)], tables: [] };
  const groups = new Map<string, { field: string; content: Json; cells: [string, Json][] }[]>();
  const notes: string[] = [];
  for (const [field, given] of Object.entries(value)) {
    const content = asIntervals(field, ranked(field, given, value, mostRows));
    if (typeof content !== "object" || isBulk(content)) {
      notes.push(`${field} = ${inline(content)}`);
      continue;
    }
    const cells = cellsOf(content, mostRows);
    const labels = cells.map(([label]) => label).join();
    (groups.get(labels) ?? groups.set(labels, []).get(labels)!).push({ field, content, cells });
  }
  const tables = [...groups.values()].flatMap((columns): FieldTable[] => {
    const [{ field, content, cells }] = columns;
    if (columns.length === 1 && isMatrix(content)) return [matrixTable(field, content, mostRows)];
    if (columns.length === 1 && Array.isArray(content) && numbersIn(content) <= 4) {
      notes.push(`${field} = ${inline(content)}`);
      return [];
    }
    const [fields, total] = [columns.map((own) => own.field), numbersIn(content)];
    const rows = cells.map(([label], i) => [label, ...columns.map((own) => inline(own.cells[i][1]))]);
    const cut = total > rows.length ? `${rows.length} of ${count(total, "row")}` : undefined;
    return [{ fields, header: ["", ...fields], rows, cut }];
  });
  return { notes, tables };
}
