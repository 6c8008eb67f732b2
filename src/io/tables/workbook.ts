// Picks a sheet of an .xlsx workbook, and reads what its cells refer to (ECMA-376, part 1, section 18).
import { Problem } from "../../messages/diagnostic.js";
import { count, list, suggest } from "../../messages/wording.js";
import { isNumber } from "../cells.js";
import { timeKind } from "./dates.js";
import { requireAtMost, sampleOf, type Grid, type TableFormat } from "./grid.js";
import { isTrue, Package } from "./package.js";
import { cellText, readSheet, type Book } from "./sheet.js";

interface Sheet {
  name: string;
  part: string;
  isHidden: boolean;
}

function sharedStrings(archive: Package, part?: string): string[] {
  const strings: string[] = [];
  let runs = "";
  if (part)
    archive.read(part, {
      close(tag, text, parent) {
        // `rPh` holds how to pronounce the text.
        if (tag === "t" && parent !== "rPh") runs += text;
        if (tag !== "si") return;
        requireAtMost("text cell", strings.push(cellText(runs)), archive.name);
        runs = "";
      },
    });
  return strings;
}

function timeStyles(archive: Package, part?: string): Book["times"] {
  const custom = new Map<number, string | undefined>();
  const ids: number[] = [];
  if (part)
    archive.read(part, {
      open(tag, { numFmtId, formatCode }, parent) {
        if (tag === "numFmt" && parent === "numFmts") custom.set(Number(numFmtId), formatCode);
        if (tag === "xf" && parent === "cellXfs") ids.push(Number(numFmtId));
      },
    });
  return ids.map((id) => timeKind(id, custom.get(id)));
}

function openBook(archive: Package): { book: Book; sheets: Sheet[] } {
  const main = archive.links("").find(({ type }) => type === "officeDocument")?.part ?? "xl/workbook.xml";
  if (!archive.has(main) || !/workbook[^/]*\.xml$/i.test(main))
    throw new Problem(
      `${archive.name} is a ZIP archive, but not an .xlsx workbook`,
      "unpack it, or save an .ods or .xlsb file as .xlsx",
    );
  const links = archive.links(main);
  const byId = new Map(links.map((link) => [link.id, link]));
  const partOf = (type: string, usual: string): string | undefined =>
    links.find((link) => link.type === type)?.part ?? (archive.has(usual) ? usual : undefined);
  const book: Book = {
    archive,
    strings: sharedStrings(archive, partOf("sharedStrings", "xl/sharedStrings.xml")),
    times: timeStyles(archive, partOf("styles", "xl/styles.xml")),
    from1904: false,
    awaitsCalculation: false,
  };
  const sheets: Sheet[] = [];
  archive.read(main, {
    open(tag, attributes) {
      if (tag === "workbookPr") book.from1904 ||= isTrue(attributes.date1904);
      if (tag === "calcPr") book.awaitsCalculation = isTrue(attributes.fullCalcOnLoad);
      if (tag !== "sheet") return;
      const link = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1]);
      const { name = "", state = "visible" } = attributes;
      if (link?.type === "worksheet") sheets.push({ name, part: link.part, isHidden: state !== "visible" });
    },
  });
  return { book, sheets };
}

function quoted(name: string): string {
  return JSON.stringify(name);
}

export function sheetGrid(bytes: Buffer, name: string, format: TableFormat): Grid {
  const { book, sheets } = openBook(new Package(bytes, name));
  const read = (sheet: Sheet): Grid =>
    readSheet(book, sheet.part, sheets.length > 1 ? `${name}, sheet ${quoted(sheet.name)}` : name, format);
  const visible = sheets.filter(({ isHidden }) => !isHidden);
  const names = visible.map((sheet) => sheet.name);
  const wanted = format.sheet;
  if (wanted !== undefined) {
    const found =
      typeof wanted === "number"
        ? visible[wanted - 1]
        : sheets.find((sheet) => sheet.name.normalize() === wanted.normalize());
    if (found) return read(found);
    throw new Problem(
      `${name} has no sheet ${typeof wanted === "number" ? wanted : quoted(wanted)}`,
      suggest(String(wanted), names, "sheets", quoted),
    );
  }
  const [withNumbers, withText] = [[] as Grid[], [] as Grid[]];
  for (const sheet of visible) {
    const grid = read(sheet);
    const sample = sampleOf(grid.rows());
    if (sample.length > 0)
      (sample.some(({ cells }) => cells.some(isNumber)) ? withNumbers : withText).push(grid);
    if (withNumbers.length > 1) break;
  }
  // A sheet of notes holds no numbers.
  const [chosen, rival] = withNumbers.length > 0 ? withNumbers : withText;
  if (rival)
    throw new Problem(
      `${name} has ${count(names.length, "sheet")}: ${list(names.map(quoted))}`,
      `choose one, as in \`sheet = ${quoted(names[0])}\``,
    );
  if (chosen) return chosen;
  throw new Problem(`${name} has no rows of data`, "put the columns' names in a row, and the data below");
}
