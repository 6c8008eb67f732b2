// The spellings of a number in a table.

export type DecimalMark = "." | ",";

/** A spreadsheet's numbers need no reading. */
export type Cell = string | number;

const MISSING =
  /^(|na|n\.a\.?|n\/a|#n\/a|#nv|<na>|null|none|nil|missing|\\n|[-\u2013\u2014\u2212]{1,3}|\.|\?|[+-]?[qs]?nan[qs]?(\(\w*\))?|[+-]?1\.#(qnan|snan|ind)0*)$/i;
const INFINITE = /^([+-]?)(inf|infinity|∞|1\.#inf0*)$/i;
const NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+))?$/i;
/** Fortran drops the letter of an exponent that has three digits. */
const BARE_EXPONENT = /^([+-]?\d?\.\d+)([+-][123]\d\d)$/;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/,
};
/** Neither a blank nor an apostrophe is anybody's decimal mark. */
const SPACED = /^[+-]?[1-9]\d{0,2}([\s'’]\d{3})+([.,]\d*)?$/;
/** Written out in full, the largest number has 309 digits. */
const LONGEST_NUMBER = 400;

/** How nearly every number is written. */
export const PLAIN = {
  ".": /^[+-]?\d{1,200}(\.\d+)?([eEdD][+-]?\d\d?)?$/,
  ",": /^[+-]?\d{1,200}(,\d+)?([eEdD][+-]?\d\d?)?$/,
};

/** NaN for a missing value, undefined for text. With `grouped`, the other mark may separate thousands. */
export function readNumber(cell: Cell, mark: DecimalMark, grouped = false): number | undefined {
  if (typeof cell === "number") return cell;
  if (cell.length > LONGEST_NUMBER) return undefined;
  if (PLAIN[mark].test(cell)) {
    const plain = mark === "." ? cell : cell.replace(",", ".");
    const value = Number(plain);
    return Number.isNaN(value) ? Number(plain.replace(/d/i, "e")) : value;
  }
  if (MISSING.test(cell)) return NaN;
  // Full-width forms only: normalising the whole cell would turn 10² into 102.
  let text = cell
    .replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[\u2212\u2010-\u2013]/g, "-");
  const infinite = INFINITE.exec(text);
  if (infinite) return Number(`${infinite[1]}Infinity`);
  const other = mark === "." ? "," : ".";
  if (SPACED.test(text)) text = text.replace(/[\s'’]/g, "");
  else if (grouped && GROUPED[mark].test(text)) text = text.replaceAll(other, "");
  if (text.includes(other)) return undefined;
  text = text.replace(",", ".");
  const parts = NUMBER.exec(text) ?? BARE_EXPONENT.exec(text);
  const value = parts ? Number(`${parts[1]}e${parts[2] ?? 0}`) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

/** What a cell is, under either decimal mark. */
export function kindOf(cell: Cell = ""): "number" | "missing" | "text" {
  const value = readNumber(cell, ".", true) ?? readNumber(cell, ",", true);
  return value === undefined ? "text" : Number.isNaN(value) ? "missing" : "number";
}

export function isNumber(cell?: Cell): boolean {
  return kindOf(cell) === "number";
}
