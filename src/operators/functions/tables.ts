import type { TableValue } from "../../graph/check/columns.js";
import { defineFunction } from "../../graph/operator.js";
import {
  ArgumentError,
  choice,
  integer,
  mismatch,
  named,
  optional,
  text,
  type Param,
} from "../../graph/params.js";
import { arrayValue, recordValue, type RecordValue, type Value } from "../../graph/values.js";
import type { Cell } from "../../io/cells.js";
import { existingFile, readBytes } from "../../io/files.js";
import type { Doubt, TableFormat } from "../../io/tables/grid.js";
import { parseTable, type Column } from "../../io/tables/table.js";
import { build } from "../../kernel/arrays.js";
import { digest } from "../../kernel/digest.js";
import { constant } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import { Problem } from "../../messages/diagnostic.js";
import { count } from "../../messages/wording.js";

const path: Param<{ text: string; folder: string }> = {
  expects: "a path",
  doc: "From the folder of the file in which the string is written.",
  read(value) {
    if (value.kind === "text") return value;
    throw mismatch("a path", value, "put it in double quotes");
  },
};

export const someTable: Param<RecordValue> = {
  expects: "a table",
  read(value) {
    if (value.kind === "record" && value.table) return value;
    throw mismatch(
      "a table",
      value,
      value.kind === "array"
        ? "to filter a vector, write `x[mask]`"
        : "give the result of `table` or of `sample`",
    );
  },
};

const mask: Param<Float64Array> = {
  expects: "a vector of truth values",
  doc: "A row is kept where this is true. A comparison with a missing value is not true.",
  read(value, site) {
    if (value.kind === "array" && value.truth && value.expr.shape.length === 1) return site.known(value.expr);
    throw mismatch("a vector of truth values", value, "compare a column, as in `t.subject == 1`");
  },
};

const sheet: Param<string | number> = {
  expects: "a name or a number",
  doc: "The sheet of a workbook that has several. Visible sheets count from 1.",
  read: (value, site) =>
    value.kind === "text" ? value.text : integer({ within: [1, Infinity] }).read(value, site),
};

const missing: Param<Cell[]> = {
  expects: "a number, a string or a list of them",
  doc: 'What else stands for a missing value, as in `[-999, "n.d."]`.',
  read: (value, site) =>
    (value.kind === "list" ? value.items : [value]).flatMap((item): Cell[] => {
      if (item.kind === "text") return [item.text];
      if (item.kind === "array") return [...site.known(item.expr)];
      throw mismatch(missing.expects, item);
    }),
};

function columnValue(column: Column, folder: string): Value {
  if ("numbers" in column) return arrayValue(constant(column.numbers));
  return {
    kind: "list",
    why: column.why,
    items: column.texts.map((text) => ({ kind: "text", text, folder })),
  };
}

/** A study is checked again as results come in, and at every keystroke in an editor. */
const recent = new Map<string, { value: TableValue; doubts: Doubt[] }>();
const MOST_RECENT = 8;

function readTable(
  written: string,
  folder: string,
  format: TableFormat,
): { value: TableValue; doubts: Doubt[] } {
  const bytes = readBytes(existingFile(written, folder));
  const key = digest(bytes, written, folder, format);
  if (!recent.has(key)) {
    const { columns, doubts, headerNote } = parseTable(bytes, written, format);
    const fields = columns.map((column) => [column.name, columnValue(column, folder)] as const);
    if (recent.size >= MOST_RECENT) recent.delete(recent.keys().next().value!);
    recent.set(key, { value: { ...recordValue(fields, "data"), headerNote }, doubts });
  }
  return recent.get(key)!;
}

export const tables = {
  table: defineFunction({
    summary: "Reads a text file or an .xlsx workbook as a record of columns.",
    details:
      "The header names the columns; a title above it, comment lines and empty rows are left out. An empty cell, `NA` or `nan` is a missing value, which reads as NaN. " +
      "A column that holds anything but numbers is text, and can be compared with a string. What an argument leaves open is detected, and what is ambiguous is an error.",
    params: {
      path,
      delimiter: named(
        optional(choice([",", ";", "\t", " ", "|"], { doc: "A space stands for any run of blanks." })),
      ),
      decimal: named(
        optional(choice([".", ","], { doc: "The decimal mark. The other may then separate thousands." })),
      ),
      skip: named(integer({ within: [0, Infinity], default: 0, doc: "Lines to pass over at the top." })),
      header: named(
        optional(
          choice(["first_row", "with_units", "none"], {
            doc: '`"with_units"` leaves out the row below the names. With `"none"` the columns are `column1`, `column2`, and so on.',
          }),
        ),
      ),
      missing: named(optional(missing)),
      comment: named(optional(text({ doc: 'What starts a comment line; `""` for nothing.' }))),
      encoding: named(optional(text({ doc: 'A code page such as `"windows-1251"` or `"shift_jis"`.' }))),
      sheet: named(optional(sheet)),
    },
    example: { study: 'table("runs.csv").load', gives: [10, 20, 30] },
    build({ path: { text, folder }, ...format }, site) {
      try {
        const { value, doubts } = readTable(text, folder, format);
        for (const { code, message } of doubts) site.warn(code, message);
        return value;
      } catch (error) {
        throw error instanceof Problem ? new ArgumentError("path", error.message, error.mend) : error;
      }
    },
  }),
  rows: defineFunction({
    summary: "The rows of a table that a condition picks.",
    params: { table: someTable, mask },
    example: { study: 'runs = table("runs.csv")\nrows(runs, runs.site == "north").load', gives: [10, 30] },
    build({ table, mask }) {
      const kept = [...mask.keys()].filter((row) => mask[row] === 1);
      const indices = constant(kept);
      const columns = Array.from(table.fields, ([name, column]): [string, Value] => {
        const length =
          column.kind === "array" ? column.expr.shape[0] : (column as { items: Value[] }).items.length;
        if (length !== mask.length)
          throw new ArgumentError(
            "mask",
            `the mask has ${count(mask.length, "element")}, but the table has ${count(length, "row")}`,
            "build it from this table's columns",
          );
        if (column.kind === "array")
          return [name, arrayValue(build(kept.length, (k) => at(column.expr, at(indices, k))))];
        return [
          name,
          column.kind === "list" ? { ...column, items: kept.map((row) => column.items[row]) } : column,
        ];
      });
      if (kept.length === 0)
        throw new ArgumentError(
          "mask",
          "no row meets this condition",
          "check the value that the column is compared with",
        );
      return recordValue(columns, table.table);
    },
  }),
};
