import type { Warning } from "../graph/study.js";
import type { Json } from "../io/output.js";
import type { Diagnostic } from "../messages/diagnostic.js";
import { section, type Table } from "./sections.js";

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; max-width: 64rem; margin: 2rem auto; padding: 0 1rem; color: #1c2330; }
h2 { font-size: 1.1rem; margin: 1.6rem 0 0.2rem; }
p { margin: 0.3rem 0; }
table { border-collapse: collapse; margin: 0.5rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.1rem 0.7rem; text-align: right; border-bottom: 1px solid #dde1e8; }
th:first-child, td:first-child { text-align: left; }
.warning, .failure { padding: 0.5rem 0.8rem; border-left: 4px solid #c77700; background: #fff6e5; white-space: pre-wrap; }
.failure { border-color: #b3261e; background: #fdecea; }`;

function element(tag: string, text: string, attributes = ""): string {
  return `<${tag}${attributes}>${text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)}</${tag}>`;
}

function tableHtml({ header, rows }: Table): string {
  const row = (cells: string[], tag: string): string =>
    `<tr>${cells.map((cell) => element(tag, cell)).join("")}</tr>`;
  return ["<table>", row(header, "th"), ...rows.map((cells) => row(cells, "td")), "</table>"].join("\n");
}

/** One page that needs no network: what is doubtful first, then every value. */
export function formatReport(
  title: string,
  values: [string, Json][],
  warnings: Warning[],
  failedAsserts: Diagnostic[],
): string {
  const sections = values.map(([name, value]) => section(name, value, 101));
  return [
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<meta name="generator" content="uqflow">',
    element("title", title),
    `<style>${STYLE}\n</style>`,
    element("h1", title),
    ...failedAsserts.map(({ line, message, mend }) =>
      element("p", `Line ${line}: ${message}${mend ? ` (${mend})` : ""}`, ' class="failure"'),
    ),
    ...warnings.map(({ node, message }) => element("p", `${node}: ${message}`, ' class="warning"')),
    ...sections.flatMap(({ name, line, tables }) => [
      element("h2", name),
      element("p", line),
      ...tables.map(tableHtml),
    ]),
    "</html>\n",
  ].join("\n");
}
