// Puts the comments back beside the code.
import { widthOf } from "./items.js";
import type { Line } from "./lines.js";

const LEAST_GAP = 2;

/** A wider line keeps its comment to itself, so that it does not push its neighbours' off the screen. */
const WIDEST_ALIGNED = 80;

function hasCode({ code }: Line): boolean {
  return code.trim() !== "";
}

/** The column that a paragraph's trailing comments share: the author's, if there is one and it has room. */
function sharedColumn(lines: Line[]): number {
  const least = lines.reduce((most, { code }) => Math.max(most, widthOf(code)), 0) + LEAST_GAP;
  const written = new Set(lines.map(({ comment }) => comment!.column!));
  return written.size === 1 ? Math.max(least, ...written) : least;
}

function paragraphText(lines: Line[]): string {
  const aligned = new Set(
    lines.filter((line) => line.comment && hasCode(line) && widthOf(line.code) <= WIDEST_ALIGNED),
  );
  const shared = sharedColumn([...aligned]);
  /** The trailing comment on the line above, which a comment right under it continues. */
  let above: { written: number; column: number } | undefined;
  const texts = lines.map((line) => {
    const { code, comment } = line;
    const width = widthOf(code);
    if (comment && hasCode(line)) {
      const column =
        aligned.size > 1 && aligned.has(line) ? shared : width + Math.max(LEAST_GAP, comment.gap);
      above = { written: comment.column!, column };
    } else if (!comment || comment.column !== above?.written) above = undefined;
    if (above && !hasCode(line)) return " ".repeat(above.column) + comment!.text;
    return code + " ".repeat(above ? above.column - width : 0) + (comment?.text ?? "");
  });
  return `${texts.join("\n")}\n`;
}

export function withComments(lines: Line[]): string {
  const paragraphs: Line[][] = [];
  for (const line of lines) {
    if (line.followsEmptyLine || paragraphs.length === 0) paragraphs.push([]);
    paragraphs.at(-1)!.push(line);
  }
  return paragraphs.map(paragraphText).join("\n");
}
