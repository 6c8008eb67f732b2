import { strToU8, zipSync } from "fflate";
import { parseTable } from "../../build/io/tables/table.js";
import { Problem } from "../../build/messages/diagnostic.js";

/** A file's columns by name. */
export function columnsOf(content, format) {
  const { columns } = parseTable(Buffer.from(content), "t", format);
  return Object.fromEntries(columns.map(({ name, texts, numbers }) => [name, texts ?? [...numbers]]));
}

/** The warnings about a file, on one line. */
export function doubtsOf(content, format) {
  return parseTable(Buffer.from(content), "t", format)
    .doubts.map(({ message }) => message)
    .join(" ");
}

/** Why a file is refused, or else why its last column is text. */
export function faultOf(content, format) {
  try {
    return parseTable(Buffer.from(content), "t", format).columns.at(-1).why;
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return `${error.message}; ${error.mend}`;
  }
}

/** A workbook of one sheet, from the XML inside its `worksheet`. `parts` adds others, or replaces these. */
export function workbook(sheet, parts = {}, options = {}) {
  const files = {
    "xl/workbook.xml": '<workbook><sheets><sheet name="S" r:id="r1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels":
      '<Relationships><Relationship Id="r1" Type="r/worksheet" Target="worksheets/s.xml"/></Relationships>',
    "xl/worksheets/s.xml": `<worksheet>${sheet}</worksheet>`,
    ...parts,
  };
  const entries = Object.entries(files).map(([name, text]) => [name, strToU8(text)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), options));
}

/** The XML of rows. A cell is a number, a text, or XML of its own. */
export function sheetData(rows) {
  const cell = (value) =>
    typeof value === "number"
      ? `<c><v>${value}</v></c>`
      : value.startsWith("<c")
        ? value
        : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  return `<sheetData>${rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("")}</sheetData>`;
}
