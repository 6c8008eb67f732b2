import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { code, list, nearest } from "../../messages/wording.js";
import type { RecordValue } from "../values.js";

/** A table from a file. */
export interface TableValue extends RecordValue {
  /** Which row was taken for the header, if another might have been. */
  headerNote?: string;
}

function letters(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** People leave out a column's unit, blanks and capitals: `time` for `Time (h)`. */
function likelyColumn(name: string, columns: string[]): string | undefined {
  const stems = columns.map((column) => letters(column.split(/[([,/]/, 1)[0]));
  const wanted = letters(name);
  return (
    columns.find((column, j) => letters(column) === wanted || stems[j] === wanted) ??
    nearest(name, columns) ??
    columns[stems.indexOf(nearest(wanted, stems) ?? "?")] ??
    columns.find((column) => column.split(/[^\p{L}\p{N}]/u, 9).some((word) => letters(word) === wanted)) ??
    columns.find((_, j) => wanted.length >= 3 && stems[j].startsWith(wanted))
  );
}

export function missingColumn({ fields, headerNote }: TableValue, name: string, span: Span): Problem {
  const columns = [...fields.keys()];
  const near = likelyColumn(name, columns);
  const isWord = near !== undefined && /^[\p{L}_][\p{L}\d_]*$/u.test(near);
  const guess =
    near === undefined
      ? ""
      : `did you mean ${code(near)}${isWord ? "" : `, written ${code(`[${JSON.stringify(near)}]`)}`}? `;
  const note = near === undefined && headerNote ? `; ${headerNote}` : "";
  return new Problem(
    `there is no column ${code(name)}`,
    `${guess}the columns are ${list(columns.map(code))}${note}`,
    span,
  );
}
