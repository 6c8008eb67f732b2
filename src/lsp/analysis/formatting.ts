import { Range, type TextEdit } from "vscode-languageserver";
import { format as formatText } from "../../language/format/format.js";
import type { Request } from "../requests.js";

/** Each with its ending. The last has none, and may be empty. */
function splitLines(text: string): string[] {
  return [
    ...(text.match(/[^\r\n]*(?:\r\n?|\n)/g) ?? []),
    text.slice(Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1),
  ];
}

/** One edit, from the first line that changes to the last, so that the cursor and marks outside it stay put. */
export async function format({ document }: Request): Promise<TextEdit[] | null> {
  const { text, diagnostics } = formatText(document.file, document.text);
  if (diagnostics.length > 0) return null;
  if (text === document.text) return [];
  const [before, after] = [splitLines(document.text), splitLines(text)];
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most - 1 && before[head] === after[head]) head++;
  while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const range =
    tail > 0
      ? Range.create(head, 0, before.length - tail, 0)
      : Range.create(head, 0, before.length - 1, before.at(-1)!.length);
  return [{ range, newText: after.slice(head, after.length - tail).join("") }];
}
