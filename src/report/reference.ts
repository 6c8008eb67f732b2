// The text of `uq help` and of the reference page, from the declarations themselves.
import type { Documented } from "../graph/operator.js";
import type { Param, Params } from "../graph/params.js";
import { literal, type Expr } from "../kernel/expr.js";

export type Entry = Documented<Params> & { forms?: string };

function defaultOf(param: Param<unknown>): string | undefined {
  const given = param.default ?? param.shownDefault;
  const value = typeof given === "object" && "hash" in given! ? literal(given as Expr) : given;
  if (value === undefined) return undefined;
  return typeof value === "number" ? String(value).replace("Infinity", "inf") : JSON.stringify(value);
}

export function signature(name: string, { params }: Entry): string {
  const parts = Object.entries(params).map(([key, param]) => {
    const fallback = defaultOf(param);
    if (fallback !== undefined) return `${key} = ${fallback}`;
    return param.rest ? `${key}...` : param.optional || param.named ? `${key} =` : key;
  });
  return `${name}(${parts.join(", ")})`;
}

function paragraphs({ summary, details, forms }: Entry): string[] {
  return [summary, ...(forms ? [`Write ${forms}.`] : []), ...(details ? [details] : [])];
}

function exampleLines({ example }: Entry): string[] {
  if (!example) return [];
  const lines = example.study.split("\n");
  const value = JSON.stringify(example.gives).replaceAll(",", ", ");
  return [...lines.slice(0, -1), `result = ${lines.at(-1)}   # ${example.within ? "about " : ""}${value}`];
}

function wrap(text: string, indent: string): string {
  return text.replace(new RegExp(`(.{1,${100 - indent.length}})(?: +|$)`, "g"), `${indent}$1\n`).trimEnd();
}

export function helpText(name: string, entry: Entry): string {
  const params = Object.entries(entry.params).map(
    ([key, { expects, doc }]) => `  ${key}: ${expects}${doc ? `\n${wrap(doc, "      ")}` : ""}`,
  );
  const example = exampleLines(entry).map((line) => `  ${line}`);
  const blocks = [
    wrap(signature(name, entry), ""),
    ...paragraphs(entry).map((text) => wrap(text, "")),
    ["Arguments:", ...params].join("\n"),
  ];
  return [...blocks, ...(example.length > 0 ? [["Example:", ...example].join("\n")] : [])].join("\n\n");
}

export function overview(families: Record<string, Record<string, Entry>>): string {
  return Object.entries(families)
    .map(([title, family]) => `${title}:\n${wrap(Object.keys(family).join(" "), "  ")}`)
    .join("\n");
}

function tableRow(...cells: string[]): string {
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

export function helpMarkdown(name: string, entry: Entry): string {
  const params = Object.entries(entry.params);
  const table = [
    tableRow("Argument", "Takes", "Meaning"),
    "|---|---|---|",
    ...params.map(([key, { expects, doc = "" }]) => tableRow(`\`${key}\``, expects, doc)),
  ];
  const argumentsBlock = params.some(([, { doc }]) => doc) ? [table.join("\n")] : [];
  return [
    `\`${signature(name, entry)}\``,
    ...paragraphs(entry),
    ...argumentsBlock,
    ...(entry.example ? [["```uq", ...exampleLines(entry), "```"].join("\n")] : []),
  ].join("\n\n");
}

export function referencePage(families: Record<string, Record<string, Entry>>): string {
  const sections = Object.entries(families).flatMap(([title, family]) => {
    const isBrief = ([, entry]: [string, Entry]): boolean =>
      !entry.details && Object.values(entry.params).every(({ doc }) => !doc);
    const rows = Object.entries(family)
      .filter(isBrief)
      .map(([name, entry]) => tableRow(`\`${signature(name, entry)}\``, paragraphs(entry).join(" ")));
    const full = Object.entries(family)
      .filter((entry) => !isBrief(entry))
      .map(([name, entry]) => `### ${name}\n\n${helpMarkdown(name, entry)}`);
    return [
      `## ${title}`,
      ...(rows.length > 0 ? [[tableRow("Call", "Meaning"), "|---|---|", ...rows].join("\n")] : []),
      ...full,
    ];
  });
  const opening =
    "`npm run reference` generates this page from the declarations, and `uq help <name>` prints each entry with an example. `name =` marks an argument that may be left out or must be named.";
  return `${["# Operators and functions", opening, ...sections].join("\n\n")}\n`;
}
