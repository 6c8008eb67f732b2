// Finds the decimal mark from what the cells prove, and refuses to guess.
import { Problem } from "../../messages/diagnostic.js";
import { code } from "../../messages/wording.js";
import { PLAIN, readNumber, type Cell, type DecimalMark } from "../cells.js";
import type { Grid } from "./grid.js";

interface Witness {
  cell: string;
  line: number;
  column: number;
}

/** What one column's cells have shown: the first cell of each kind. */
export class Evidence {
  /** A number under this decimal mark alone: `1.5`, `1,234.5`. */
  readonly proves: Partial<Record<DecimalMark, Witness>> = {};
  /** It holds this mark, which may be decimal or may separate thousands: `1,234`. */
  readonly leavesOpen: Partial<Record<DecimalMark, Witness>> = {};
  /** The decimal marks that came with the other mark between thousands. */
  readonly groupsUnder = new Set<DecimalMark>();
  /** A number under neither mark. */
  text?: Witness;

  add(cell: Cell, line: number, column: number): void {
    if (typeof cell === "number") return;
    if (this.text && !/^[+-]?\d+,\d+$/.test(cell)) return;
    const mark = cell.includes(",") ? "," : ".";
    if ((this.proves[mark] || !cell.includes(mark)) && PLAIN[mark].test(cell)) return;
    const [byPoint, byComma] = [readNumber(cell, ".", true), readNumber(cell, ",", true)];
    const witness = { cell, line, column };
    if (byPoint === undefined && byComma === undefined) this.text ??= witness;
    else if (byPoint === undefined || byComma === undefined) {
      const proven = byPoint === undefined ? "," : ".";
      this.proves[proven] ??= witness;
      if (readNumber(cell, proven) === undefined) this.groupsUnder.add(proven);
    } else if (!Object.is(byPoint, byComma))
      this.leavesOpen[readNumber(cell, ".") === undefined ? "," : "."] ??= witness;
  }
}

const MEND = 'settle it with `decimal = ","` or `decimal = "."`';

export function decimalMark(columns: Evidence[], grid: Grid): DecimalMark {
  const numeric = columns.filter(({ text }) => !text);
  const first = (kind: "proves" | "leavesOpen", mark: DecimalMark): Witness | undefined =>
    numeric.find((column) => column[kind][mark])?.[kind][mark];
  const [point, comma] = [first("proves", "."), first("proves", ",")];
  if (point && comma)
    throw new Problem(
      `${grid.place(comma.line, comma.column)}: ${code(comma.cell)} has a decimal comma, but ${code(point.cell)} (${grid.place(point.line, point.column)}) has a decimal point`,
      `use one mark throughout, or ${MEND}`,
    );
  const mark = comma ? "," : ".";
  // A point is the language's own mark, but spreadsheets write semicolons where the comma is theirs.
  const isUnsure = !point && !comma && (grid.delimiter === ";" || columns.some(({ proves }) => proves[","]));
  const isGrouped = numeric.some(({ groupsUnder }) => groupsUnder.has(mark));
  const open =
    (isGrouped ? undefined : first("leavesOpen", comma ? "." : ",")) ??
    (isUnsure ? first("leavesOpen", ".") : undefined);
  if (!open) return mark;
  throw new Problem(
    `${grid.place(open.line, open.column)}: the ${open.cell.includes(",") ? "comma" : "point"} in ${code(open.cell)} may be a decimal mark or may separate thousands`,
    MEND,
  );
}
