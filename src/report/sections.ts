// Lays result values out as tables, for the terminal and for the HTML report alike.
import type { Json } from "../io/output.js";
import { brief, count } from "../messages/wording.js";

export interface Table {
  /** The first column holds the rows' labels. */
  header: string[];
  rows: string[][];
}

/** A value is one line, or a title with notes and tables. */
export interface Section {
  name: string;
  line: string;
  tables: Table[];
}

type Fields = { [key: string]: Json };

function isRecord(value: Json): value is Fields {
  return typeof value === "object" && !Array.isArray(value);
}

function cell(value: Json): string {
  return typeof value === "number" ? brief(value, 5) : String(value);
}

function inline(value: Json, most: number): string {
  if (isRecord(value)) {
    if (typeof value.file === "string" && typeof value.rows === "number")
      return `${count(value.rows, "row")} in ${value.file}`;
    return `{ ${Object.entries(value)
      .map(([name, field]) => `${name} = ${inline(field, 3)}`)
      .join(", ")} }`;
  }
  if (!Array.isArray(value)) return typeof value === "number" ? brief(value, 7) : String(value);
  if (value.length <= most) return `[${value.map((item) => inline(item, Math.min(most, 4))).join(", ")}]`;
  return `[${value
    .slice(0, most - 1)
    .map((item) => inline(item, 3))
    .join(", ")}, …, ${inline(value.at(-1)!, 3)}] (${value.length})`;
}

/** Each number under its label. Of a long array only `most` evenly spaced elements show. */
function flatten(value: Json, label: string, most: number): [string, Json][] {
  if (isRecord(value))
    return Object.entries(value).flatMap(([name, field]) =>
      flatten(field, label ? `${label}.${name}` : name, most),
    );
  if (!Array.isArray(value)) return [[label, value]];
  const shown = Math.min(value.length, most);
  const indices = Array.from({ length: shown }, (_, k) =>
    shown === value.length ? k : Math.round((k * (value.length - 1)) / (shown - 1)),
  );
  return indices.flatMap((i) =>
    flatten(value[i], `${label}[${i + 1}]`.replace("][", ", "), Math.max(3, most >> 1)),
  );
}

/** Fields of one shape are the columns of one table: a posterior's statistics by input, or a data table's columns. */
export function section(name: string, value: Json, mostRows: number): Section {
  if (!isRecord(value) || "file" in value) return { name, line: inline(value, 6), tables: [] };
  const groups = new Map<string, { field: string; cells: [string, Json][] }[]>();
  const notes: string[] = [];
  for (const [field, content] of Object.entries(value)) {
    if (typeof content !== "object" || "file" in content) {
      notes.push(`${field} = ${typeof content === "object" ? inline(content, 6) : cell(content)}`);
      continue;
    }
    const cells = flatten(content, "", mostRows);
    const labels = cells.map(([label]) => label).join();
    groups.set(labels, [...(groups.get(labels) ?? []), { field, cells }]);
  }
  const tables = Array.from(groups.values(), (columns) => ({
    header: ["", ...columns.map(({ field }) => field)],
    rows: columns[0].cells.map(([label], i) => [label, ...columns.map(({ cells }) => cell(cells[i][1]))]),
  }));
  return { name, line: notes.join(", "), tables };
}
