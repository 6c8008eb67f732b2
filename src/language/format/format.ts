// The standard layout of a study. It moves white space and trailing commas, and nothing else.
import { diagnose, type Diagnostic } from "../../messages/diagnostic.js";
import { createSource, type Source } from "../../messages/source.js";
import { parse } from "../parse.js";
import type { Statement } from "../syntax.js";
import { isCode, tokensOf } from "../tokens.js";
import { withComments } from "./comments.js";
import { itemsOf } from "./items.js";
import { linesOf } from "./lines.js";

/** Equal for two texts that have the same syntax tree, the same help and the same comments. */
function contentOf(source: Source, statements: Statement[]): string {
  const comments = tokensOf({ source, start: 0, end: source.text.length }).filter((token) => !isCode(token));
  const helps = statements.flatMap((statement) => ("help" in statement ? statement.help.split("\n") : []));
  const prose = [...comments.map(({ text }) => text), ...helps].map((line) => line.trimEnd());
  return JSON.stringify([statements, prose], (key, value: unknown) =>
    key === "span" || key === "help" ? undefined : value,
  );
}

/** The text keeps its byte-order mark, and every line gets the first line's ending. With diagnostics it is as it was. */
export function format(name: string, text: string): { text: string; diagnostics: Diagnostic[] } {
  const source = createSource(name, text, ".");
  const { statements, diagnostics } = parse(source);
  if (diagnostics.length > 0) return { text, diagnostics };

  const result = { ...source, text: withComments(linesOf(itemsOf(source, statements))) };
  if (
    result.text !== source.text &&
    contentOf(result, parse(result).statements) !== contentOf(source, statements)
  ) {
    const problem = {
      message: "formatting would change what this file means, so it is left as it is",
      mend: "this is a fault in uqflow: please report it",
    };
    return { text, diagnostics: [diagnose({ source, start: 0, end: 0 }, problem)] };
  }
  const mark = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  return { text: mark + result.text.replaceAll("\n", /\r\n?|\n/.exec(text)?.[0] ?? "\n"), diagnostics };
}
