// Cuts a table's text into rows of cells, and finds the delimiter if it is not given.
import { Problem } from "../../messages/diagnostic.js";
import { lineEnd } from "../../messages/source.js";
import { code } from "../../messages/wording.js";
import { isNumber, kindOf } from "../cells.js";
import {
  commentIn,
  isFilled,
  MOST_COLUMNS,
  requireAtMost,
  sampleOf,
  type Grid,
  type Row,
  type TableFormat,
} from "./grid.js";
import { isUnit, profileOf, topOf } from "./header.js";

interface Dialect {
  /** A space stands for any run of blanks. */
  delimiter: string;
  /** For aligned columns whose cells hold single blanks: the number of columns. */
  width?: number;
  /** Quotes are ordinary characters. */
  isBare?: boolean;
}

/** Earlier ones win a tie. */
const DELIMITERS = ["\t", ";", ",", "|", " "];
/** No line holds this, so it reads a file as a single column. */
const NO_DELIMITER = "\0";
/** A line drawn under a header. */
const RULE = /^[ |+:]*[-=_]{3}[-=_|+: ]*$/;
const TRAILING_COMMENT = /(?<=\d {1,80})# /;

function cut(line: string, at: string | RegExp): string[] {
  return line.split(at, MOST_COLUMNS + 1).map((cell) => cell.trim());
}

function cutAligned(line: string, width = Infinity): string[] {
  const text = line.trim();
  // Only a blank that does not break may stand inside a number.
  const cells = cut(
    text.includes("\u00A0") ? text.replace(/(?<!\d)\u00A0|\u00A0(?!\d{3})/g, " ") : text,
    /[ \t]+/,
  );
  if (cells.length <= width) return cells;
  // Two blanks set columns apart, where one joins `New York`; a unit belongs to its name, as in `Time (h)`.
  const others = [/\s{2,}|\t/, /\s+(?![\s([])/].map((gap) => cut(text.replace(/\s{2,}/g, "  "), gap));
  return others.find(({ length }) => length === width) ?? cells;
}

function cutLine(line: string, { delimiter, width }: Dialect): string[] {
  return delimiter === " " ? cutAligned(line, width) : cut(line, delimiter);
}

/**
 * The record at `start`, as RFC 4180 has it: a quoted cell may hold delimiters, line ends and doubled quotes.
 * Undefined if a quote is left open. A quote in the middle of a cell, as in `3" pipe`, is an ordinary character.
 */
function quotedRecord(
  text: string,
  start: number,
  delimiter: string,
): { cells: string[]; end: number } | undefined {
  const isBlank = (at: number): boolean => text[at] === " " || (text[at] === "\t" && delimiter !== "\t");
  const endsCell = (at: number): boolean =>
    at >= text.length || text[at] === "\n" || (delimiter === " " ? isBlank(at) : text[at] === delimiter);
  const cells: string[] = [];
  for (let at = start; ; at++) {
    while (isBlank(at)) at++;
    const from = at;
    if (text[at] === '"') {
      do at = text.indexOf('"', at + 1) + 1;
      while (at > 0 && text[at] === '"');
      if (at === 0) return undefined;
      const inner = text.slice(from + 1, at - 1);
      while (!endsCell(at) && isBlank(at)) at++;
      // With text after its closing quote, it was not quoted after all, unless it took in a line end.
      if (!endsCell(at) && inner.includes("\n")) return undefined;
      const isQuoted = endsCell(at);
      while (!endsCell(at)) at++;
      cells.push((isQuoted ? inner.replaceAll('""', '"') : text.slice(from, at)).trim());
    } else {
      while (!endsCell(at)) at++;
      if (at > from || delimiter !== " ") cells.push(text.slice(from, at).trim());
    }
    if (at >= text.length || text[at] === "\n" || cells.length > MOST_COLUMNS) return { cells, end: at };
  }
}

function* rowsOf(text: string, name: string, dialect: Dialect, format: TableFormat): Generator<Row> {
  for (let start = 0, line = 1, end; start < text.length; start = end + 1, line++) {
    end = lineEnd(text, start);
    if (line <= (format.skip ?? 0)) continue;
    const written = text.slice(start, end);
    const [comment, markLength] = commentIn(written, format.comment);
    if (comment) {
      const cells = cutLine(written.slice(markLength), dialect).map((cell) => cell.replaceAll('"', ""));
      yield { line, cells, comment };
    } else if (RULE.test(written)) yield { line, cells: [""] };
    else if (dialect.isBare || !written.includes('"')) {
      const hasRemark = format.comment === undefined && written.includes("# ");
      yield { line, cells: cutLine(hasRemark ? written.split(TRAILING_COMMENT, 1)[0] : written, dialect) };
    } else {
      const record = quotedRecord(text, start, dialect.delimiter);
      if (!record)
        throw new Problem(
          `${name}, line ${line}: a quoted cell is not closed`,
          'close it with ", and write a quote inside it as ""',
        );
      yield { line, cells: record.cells, startsQuoted: written.startsWith('"') };
      for (; end < record.end; line++) end = lineEnd(text, end + 1);
    }
  }
}

/** How well rows make a table: 0 for none, and more if a header fits, they are even, and they hold numbers. */
function scoreOf(sample: Row[], delimiter: string, format: TableFormat): number {
  const profile = profileOf(sample);
  const { header, body } = topOf(sample, profile, format);
  const cells = body.flatMap((row) => row.cells).filter(isFilled);
  const numbers = cells.filter(isNumber).length;
  if (profile.length < 2 || (delimiter === " " && numbers === 0)) return 0;
  const headerFits = !header || profile.fits(header);
  // Tabs that make an even table are meant as its delimiter, whatever blanks or gaps the cells hold.
  const isEvenByTabs =
    delimiter === "\t" &&
    header?.cells.slice(1).every(isFilled) === true &&
    body.every((row) => row.cells.length === header.cells.length);
  const isEven = body.every((row) => row.cells.length === profile.length);
  return 1 + Number(headerFits) + Number(isEvenByTabs) + numbers / (cells.length || 1) + Number(isEven) / 100;
}

/** Whether rows that a delimiter has cut are one column of numbers such as `1,5` or `1 234`, under one name. */
function isOneColumn(sample: Row[], delimiter: string, name: string, format: TableFormat): boolean {
  const { header, body } = topOf(sample, profileOf(sample), format);
  if (!header || body.length === 0 || ![",", " "].includes(delimiter)) return false;
  if (body.some(({ cells }) => kindOf(cells.join(delimiter)) === "text")) return false;
  const [, second, third] = header.cells;
  // In `Load, kN` the second word is no column, though in `t, h` it may be.
  const hasUnit = third === undefined && second !== undefined && String(second).length > 1 && isUnit(second);
  if (second !== undefined && !hasUnit) return false;
  if (delimiter === " " || format.decimal) return true;
  const { line, cells } = body.find((row) => row.cells.length > 1) ?? body[0];
  throw new Problem(
    `${name}, line ${line}: the comma in ${code(cells.join())} may be a decimal mark, or may separate thousands or columns`,
    'settle it with `decimal = ","`, `decimal = "."` or `delimiter = ","`',
  );
}

function detectDialect(text: string, name: string, format: TableFormat): Dialect {
  const sampleFor = (dialect: Dialect): Row[] => {
    try {
      return sampleOf(rowsOf(text, name, dialect, format));
    } catch {
      // The quotes may be what is wrong with the file, which reading it will then say.
      return sampleFor({ ...dialect, isBare: true });
    }
  };
  const dialects = (format.delimiter ? [format.delimiter] : DELIMITERS).flatMap((delimiter): Dialect[] => {
    if (delimiter !== " ") return [{ delimiter }];
    const byWideGaps = sampleFor({ delimiter: NO_DELIMITER }).map((row) => ({
      ...row,
      cells: cut(String(row.cells[0]), /\s{2,}|\t/),
    }));
    const widths = [sampleFor({ delimiter }), byWideGaps].map((sample) => profileOf(sample).length);
    return [...new Set(widths)].map((width) => ({ delimiter, width }));
  });
  const scores = dialects.map((dialect) => {
    // A decimal comma cannot also set apart cells that are not quoted.
    if (dialect.delimiter === "," && format.decimal === "," && !/"[^"\n]{0,400},\d+/.test(text)) return 0;
    return scoreOf(sampleFor(dialect), dialect.delimiter, format);
  });
  const best = Math.max(...scores);
  const dialect = dialects[scores.indexOf(best)];
  if (format.delimiter) return dialect;
  const isSingle = best === 0 || isOneColumn(sampleFor(dialect), dialect.delimiter, name, format);
  return isSingle ? { delimiter: NO_DELIMITER } : dialect;
}

export function delimitedGrid(whole: string, name: string, given: TableFormat): Grid {
  // DOS ends a file with Ctrl-Z, and files that were joined keep their byte-order marks.
  const cleaned = whole.replaceAll("\x1a", "").replace(/[\uFEFF\u200B\u200E\u200F]/g, "");
  for (let lines = 0, ends = /\r\n?|\n/g; ends.test(cleaned);) requireAtMost("line", ++lines, name);
  const unified = cleaned.replace(/\r\n?/g, "\n");
  const [declaration = "", declared] = /^"?sep=(.)"?(?=\n|$)/i.exec(unified) ?? [];
  const text = unified.slice(declaration.length);
  const format = { ...given, delimiter: given.delimiter ?? declared };
  const dialect = detectDialect(text, name, format);
  return {
    name,
    delimiter: dialect.delimiter,
    rows: () => rowsOf(text, name, dialect, format),
    place: (line) => `${name}, line ${line}`,
    doubts: [],
  };
}
