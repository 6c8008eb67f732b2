import type { Json } from "../io/output.js";
import { section, type Table } from "./sections.js";

const MOST_ROWS = 9;
const MOST_VALUES = 60;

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

export function formatSummary(values: [string, Json][]): string {
  const shown = values.slice(-MOST_VALUES);
  const width = Math.min(24, Math.max(...shown.map(([name]) => name.length)));
  const parts = shown.map(([name, value]) => {
    const { line, tables } = section(name, value, MOST_ROWS);
    const title = `${name.padEnd(width)}  ${line}`.trimEnd();
    return tables.length === 0 ? title : `\n${[title, ...tables.map(formatTable)].join("\n")}\n`;
  });
  const omitted =
    values.length > shown.length
      ? [`(${values.length - shown.length} earlier values are in results.json only)`]
      : [];
  return printable(
    [...omitted, ...parts]
      .join("\n")
      .replace(/\n{3,}/g, "\n\n")
      .trim(),
  );
}
