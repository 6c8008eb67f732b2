import { defineFunction } from "../../graph/operator.js";
import { ArgumentError, choice, integer, mismatch, named, optional, type Param } from "../../graph/params.js";
import { arrayValue, recordValue, type RecordValue, type Value } from "../../graph/values.js";
import { existingFile, readText } from "../../io/files.js";
import { parseTable, type Column } from "../../io/table.js";
import { build } from "../../kernel/arrays.js";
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

function columnValue(column: Column, folder: string): Value {
  if ("numbers" in column) return arrayValue(constant(column.numbers));
  return {
    kind: "list",
    why: column.why,
    items: column.texts.map((text) => ({ kind: "text", text, folder })),
  };
}

export const tables = {
  table: defineFunction({
    summary: "Reads a delimited text file as a record of columns.",
    details:
      "The first row names the columns; a title above it, comment lines and empty rows are left out. An empty cell, `NA` or `nan` is a missing value, which reads as NaN. " +
      "A column that holds anything but numbers is text, and can be compared with a string.",
    params: {
      path,
      delimiter: named(
        optional(
          choice([",", ";", "\t", " ", "|"], {
            doc: "By default it is detected. A space stands for any run of blanks.",
          }),
        ),
      ),
      decimal: named(optional(choice([".", ","], { doc: "The decimal mark; by default it is detected." }))),
      skip: named(integer({ within: [0, Infinity], default: 0, doc: "Lines to pass over at the top." })),
      header: named(
        choice(["first_row", "none"], {
          default: "first_row",
          doc: "Without a header the columns are `column1`, `column2`, and so on.",
        }),
      ),
    },
    example: { study: 'table("runs.csv").load', gives: [10, 20, 30] },
    build({ path: { text, folder }, ...format }, site) {
      try {
        const { columns, doubts } = parseTable(readText(existingFile(text, folder)), text, format);
        for (const doubt of doubts) site.warn("doubtful-row", doubt);
        return recordValue(
          columns.map((column) => [column.name, columnValue(column, folder)]),
          "data",
        );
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
