// The spellings of a number in a table.

export type DecimalMark = "." | ",";

const MISSING = /^(|na|nan|n\/a|#n\/a|null|none|missing|-|\.|\?)$/i;
const INFINITE = /^([+-]?)inf(inity)?$/i;
/** Fortran writes the exponent with a D, and drops the letter when it has three digits. */
const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:[ed]([+-]?\d+)|(?<=\.\d+)([+-]\d{3}))?$/i;
const GROUPED = { ".": /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, ",": /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ };

/** NaN for a missing value, undefined for text. With `grouped`, the other mark may separate thousands. */
export function readNumber(cell: string, mark: DecimalMark, grouped = false): number | undefined {
  if (MISSING.test(cell)) return NaN;
  let text = cell.replace(/\u2212/g, "-");
  const other = mark === "." ? "," : ".";
  if (grouped && GROUPED[mark].test(text)) text = text.replaceAll(other, "");
  if (text.includes(other)) return undefined;
  const parts = NUMBER.exec(text.replace(",", "."));
  if (parts) return Number(`${parts[1]}e${parts[2] ?? parts[3] ?? 0}`);
  const infinite = INFINITE.exec(text);
  return infinite ? Number(`${infinite[1]}Infinity`) : undefined;
}

/** Whether it is a number under either decimal mark. */
export function looksNumeric(cell: string): boolean {
  return Number.isFinite(readNumber(cell, ".", true) ?? readNumber(cell, ",", true));
}

/** Whether it reads as one number with this mark as the decimal, and as another with it between thousands. */
export function isAmbiguous(cell: string, mark: DecimalMark): boolean {
  return GROUPED[mark === "." ? "," : "."].test(cell);
}
