import type { Json } from "../io/output.js";
import { count } from "../messages/wording.js";
import { shortened } from "./markup.js";
import { inline, section, type Table } from "./sections.js";

const MOST_LINES = 80;
const LINE_LENGTH = 110;

/** How many rows a table has: for a statement's own value, and for a result inside one. Without rows, it is a line. */
const DETAIL = [
  [13, 13],
  [7, 7],
  [7, 0],
  [0, 0],
];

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
    const text = shortened(note, LINE_LENGTH) + (k < notes.length - 1 ? "," : "");
    if (k > 0 && lines.at(-1)!.length + text.length >= LINE_LENGTH) lines.push(" ".repeat(title.length));
    lines.push(`${lines.pop()} ${text}`);
  });
  return lines.map((line) => line.trimEnd());
}

function linesOf(title: string, value: Json, rows: number): string[] {
  if (rows === 0) {
    const text = inline(value, typeof value === "object" ? 5 : 7).replace(/^\{ (.*) \}$/s, "$1");
    return [shortened(`${title} ${text}`, Math.max(LINE_LENGTH, title.length + 40))];
  }
  const { notes, tables } = section(value, rows);
  if (tables.length === 0) return wrapped(title, notes);
  const shown = tables.filter(({ isMatrix }, k) => k === 0 || !isMatrix).slice(0, 2);
  const others = tables.filter((table) => !shown.includes(table)).flatMap(({ fields }) => fields);
  return [
    "",
    ...wrapped(title, notes),
    ...shown.flatMap((table) => [
      ...formatTable(table).split("\n"),
      ...(table.cut ? [`  (${table.cut})`] : []),
    ]),
    ...(others.length > 0 ? [shortened(`  (not shown: ${others.join(", ")})`, LINE_LENGTH)] : []),
    "",
  ];
}

/** As much detail as fits on a screen or two. */
export function formatSummary(values: [string, Json][]): string {
  const shown = values.slice(-MOST_LINES);
  const width = Math.min(24, Math.max(...shown.map(([name]) => name.length)));
  let text = "";
  for (const [own, inner] of DETAIL) {
    text = shown
      .flatMap(([name, value]) => linesOf(`${name.padEnd(width)} `, value, name.includes(".") ? inner : own))
      .join("\n")
      .replace(/\n{3,}/g, "\n\n")
      .trim();
    if (text.split("\n").length <= MOST_LINES) break;
  }
  const omitted = values.length - shown.length;
  return printable((omitted > 0 ? `(results.json has ${count(omitted, "earlier value")} too)\n` : "") + text);
}
