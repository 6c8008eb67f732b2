import type { Json } from "../io/json.js";
import type { Diagnostic } from "../messages/diagnostic.js";
import { count } from "../messages/wording.js";
import { escaped, shortened } from "./markup.js";
import { isBulk, section, type FieldTable } from "./sections.js";

/** A drawn figure, or only the words that say why it is missing. */
export interface Picture {
  caption: string;
  drawn?: { svg: string; file: string };
}

/** What one operator gave, or the rest of a statement's value. */
export interface Block {
  path: string;
  value?: Json;
  pictures: Picture[];
  isDoubtful?: boolean;
}

/** One statement of the study. */
export interface Entry {
  name: string;
  source: string;
  blocks: Block[];
  warnings: { node: string; message: string }[];
  /** It has something of an operator's to show, and so a heading of its own. */
  isResult: boolean;
}

export interface Page {
  title: string;
  /** The comment that the study begins with. */
  about: string;
  /** What `--set` replaced, and the statements that draw the inputs. */
  settings: string[];
  inputs: string[];
  version: string;
  asserts: number;
  failedAsserts: Diagnostic[];
  /** Each with the entry that it belongs to. */
  warnings: { node: string; code: string; message: string; entry?: Entry }[];
  /** The graph and the inputs. */
  overview: Picture[];
  entries: Entry[];
}

const MOST_ROWS = 250;
const MOST_OPEN_ROWS = 14;
const MOST_OPEN_FIGURES = 3;
const MOST_LINKS = 60;

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #1c2330; background: #fff; }
h1 { margin: 0; }
h2 { font-size: 1.25rem; margin: 2.2rem 0 0.4rem; padding-top: 0.6rem; border-top: 1px solid #c9ced6; }
h3 { font-size: 1rem; margin: 1.2rem 0 0; }
p { margin: 0.4rem 0; }
p, h1, h2, h3 { overflow-wrap: anywhere; }
a { color: #005a8e; }
nav a { margin-right: 0.7rem; }
code, pre { font: 13px/1.4 ui-monospace, monospace; }
pre { margin: 0.4rem 0; padding: 0.5rem 0.8rem; background: #f4f5f7; white-space: pre-wrap; overflow-wrap: anywhere; }
figure { margin: 1.2rem 0; break-inside: avoid; }
figure svg { display: block; max-width: 100%; height: auto; }
figcaption, summary, footer, .quiet { font-size: 13px; color: #555e6b; }
summary { cursor: pointer; }
footer { margin-top: 3rem; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: 0.5rem 0; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 0.1rem 0.6rem; text-align: right; border-bottom: 1px solid #e3e6eb; }
.table td { white-space: nowrap; }
th:first-child, td:first-child, td.value { text-align: left; vertical-align: top; }
.values { width: 100%; table-layout: fixed; }
.values > * > * > th { width: 22%; padding-left: 0; overflow-wrap: anywhere; }
.values p { margin: 0; }
.warning, .failure, .clear { padding: 0.5rem 0.8rem; border-left: 4px solid #c77700; background: #fff6e5; white-space: pre-wrap; }
.failure { border-color: #b3261e; background: #fdecea; }
.clear { border-color: #009e73; background: #eaf7f2; }`;

/** The page needs nothing from outside itself, and so may load nothing. */
const HEAD = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="uqflow">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">`;

function element(tag: string, text: string, attributes = ""): string {
  return `<${tag}${attributes}>${escaped(text)}</${tag}>`;
}

/** Messages mark names with backticks. */
function prose(text: string): string {
  return escaped(text).replace(/`([^`]+)`/g, "<code>$1</code>");
}

function fileLink(file: string): string {
  return element("a", file, ` href="./${escaped(encodeURIComponent(file))}"`);
}

function tableHtml({ header, rows, fields, cut, isMatrix }: FieldTable): string {
  const row = (cells: string[], tag: string): string =>
    `<tr>${cells.map((cell) => element(tag, cell)).join("")}</tr>`;
  const table = [
    '<div class="table"><table>',
    row(header, "th"),
    ...rows.map((cells) => row(cells, "td")),
    "</table></div>",
  ].join("\n");
  if (rows.length <= MOST_OPEN_ROWS && !cut && !(isMatrix && fields[0])) return table;
  const size = cut ? `${cut}; results.json has all` : count(rows.length, "row");
  const title = [shortened(fields.join(", "), 100), `(${size})`].join(" ");
  return `<details>${element("summary", title)}\n${table}</details>`;
}

function filesIn(value: Json): string[] {
  if (typeof value !== "object" || Array.isArray(value)) return [];
  return [value, ...Object.values(value)].filter(isBulk).map(({ file }) => file);
}

function valueHtml(value: Json, files: ReadonlySet<string>): string {
  const { notes, tables } = section(value, MOST_ROWS);
  let line = escaped(notes.join(", "));
  for (const file of filesIn(value).filter((own) => files.has(own)))
    line = line.replace(` in ${escaped(file)}`, () => ` in ${fileLink(file)}`);
  return [...(line ? [`<p>${line}</p>`] : []), ...tables.map(tableHtml)].join("\n");
}

function pictureHtml({ caption, drawn }: Picture): string {
  if (!drawn) return `<p class="quiet">${prose(caption)}</p>`;
  const svg = drawn.svg.replace("<svg", () => `<svg role="img" aria-label="${escaped(caption)}"`);
  return `<figure>${svg}<figcaption>${prose(caption)} ${fileLink(drawn.file)}</figcaption></figure>`;
}

function blockHtml(
  { value, pictures, isDoubtful }: Block,
  isCrowded: boolean,
  files: ReadonlySet<string>,
): string[] {
  const isLong = Array.isArray(value) && value.length > 8 && typeof value[0] !== "object";
  const open = isCrowded && !isDoubtful ? 1 : pictures.length;
  const folded = pictures.slice(open);
  return [
    ...(value === undefined ? [] : [valueHtml(isLong ? { value } : value, files)]),
    ...pictures.slice(0, open).map(pictureHtml),
    ...(folded.length > 0
      ? [
          "<details>",
          element("summary", count(folded.length, "more figure")),
          ...folded.map(pictureHtml),
          "</details>",
        ]
      : []),
  ];
}

function entryHtml(
  { name, source, blocks, warnings }: Entry,
  id: string,
  files: ReadonlySet<string>,
): string[] {
  const inner = blocks.filter(({ path }) => path !== name);
  const isCrowded = inner.flatMap(({ pictures }) => pictures).length > MOST_OPEN_FIGURES;
  return [
    `<section id="${id}">`,
    element("h2", name),
    ...(source ? [element("pre", shortened(source, 1500))] : []),
    ...warnings.map(
      ({ node, message }) =>
        `<p class="warning">${node === name ? "" : `${element("b", node)}: `}${prose(message)}</p>`,
    ),
    ...blocks.flatMap((block) => [
      ...(block.path === name ? [] : [element("h3", block.path)]),
      ...blockHtml(block, isCrowded && block.path !== name, files),
    ]),
    "</section>",
  ];
}

function valuesHtml(entries: Entry[], files: ReadonlySet<string>): string[] {
  const rows = entries.flatMap(({ blocks }) =>
    blocks.map(
      ({ path, value }) =>
        `<tr>${element("th", path)}<td class="value">${valueHtml(value!, files)}</td></tr>`,
    ),
  );
  if (rows.length === 0) return [];
  return [
    '<section id="values">',
    "<h2>Other values</h2>",
    '<table class="values">',
    ...rows,
    "</table>",
    "</section>",
  ];
}

/** One page that needs no network: what is doubtful first, then the graph, then every result. `files` lie beside it. */
export function formatReport(page: Page, files: ReadonlySet<string>): string {
  const { title, about, asserts, failedAsserts, warnings, entries } = page;
  const results = entries.filter(({ isResult }) => isResult);
  const ids = new Map(results.map((entry, k) => [entry, `result-${k + 1}`]));
  const link = (text: string, entry?: Entry): string =>
    entry && ids.has(entry) ? element("a", text, ` href="#${ids.get(entry)}"`) : escaped(text);
  const others = valuesHtml(
    entries.filter(({ isResult }) => !isResult),
    files,
  );
  const passed =
    asserts > 0 ? `${asserts - failedAsserts.length} of ${count(asserts, "assert")} passed.` : "";
  const doubts = warnings.length > 0 ? `${count(warnings.length, "warning")}.` : "No warnings.";
  const isClear = warnings.length + failedAsserts.length === 0;
  return [
    HEAD,
    element("title", title),
    `<style>${STYLE}\n</style>`,
    element("h1", title),
    element("p", `${doubts} ${passed}`.trim(), isClear ? ' class="clear"' : ""),
    ...failedAsserts.map(
      ({ line, message, mend }) =>
        `<p class="failure">${prose(`Line ${line}: ${message}${mend ? ` (${mend})` : ""}`)}</p>`,
    ),
    ...warnings.map(
      ({ node, code, message, entry }) =>
        `<p class="warning"><b>${link(node, entry)}</b>: ${prose(message)} ${element("span", code, ' class="quiet"')}</p>`,
    ),
    ...page.settings.map(
      (setting) =>
        `<p class="warning">This run departs from the study's text: ${element("code", shortened(setting, 200))}</p>`,
    ),
    ...(about ? [`<p>${prose(about)}</p>`] : []),
    "<nav>",
    ...results.slice(0, MOST_LINKS).map((entry) => link(shortened(entry.name, 40), entry)),
    ...(others.length > 0 ? ['<a href="#values">Other values</a>'] : []),
    "</nav>",
    ...page.overview.map(pictureHtml),
    ...(page.inputs.length > 0 ? [element("pre", shortened(page.inputs.join("\n"), 4000))] : []),
    ...results.flatMap((entry) => entryHtml(entry, ids.get(entry)!, files)),
    ...others,
    element(
      "footer",
      `Made by uqflow ${page.version}. Numbers are rounded here; results.json has every digit.`,
    ),
    "</html>\n",
  ].join("\n");
}
