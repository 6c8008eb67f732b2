// Ohm needs some 15 kB for each token that it has matched. So a long statement is matched with holes where its
// long bodies and arrays are, and what they hold is matched a little at a time.
import type { Span } from "../messages/source.js";
import { tokensIn } from "./split.js";

export interface Hole {
  /** Between the brackets. */
  inside: Span;
  /** For an array: its items, in runs that each end with a comma, or with the array. A body has none. */
  runs?: Span[];
}

/** In characters. */
const LONG = 2000;

/** The outermost long bodies and arrays. */
export function holesIn(span: Span): Hole[] {
  if (span.end - span.start <= LONG) return [];
  const holes: Hole[] = [];
  const open: { token: string; isBody: boolean; cuts: number[]; hasComma?: boolean }[] = [];
  let previous = "";
  for (const { 0: token, index } of tokensIn(span)) {
    const group = open.at(-1);
    if ("([{".includes(token))
      open.push({ token, isBody: token === "{" && previous === ")" && !group, cuts: [index + 1] });
    else if (token === "," && group) {
      group.hasComma = true;
      if (index - group.cuts.at(-1)! > LONG) group.cuts.push(index + 1);
    } else if (")]}".includes(token) && group) {
      const { cuts, isBody, hasComma } = open.pop()!;
      const isArray = group.token === "[" && token === "]" && hasComma;
      if (index - cuts[0] > LONG && (isArray || (isBody && token === "}"))) {
        while (holes.length > 0 && holes.at(-1)!.inside.start > cuts[0]) holes.pop();
        const runs = cuts.map((start, k) => ({ ...span, start, end: cuts[k + 1] ?? index }));
        holes.push({ inside: { ...span, start: cuts[0], end: index }, runs: isArray ? runs : undefined });
      }
    }
    previous = token;
  }
  return holes;
}

/** The stretches of a span that lie around its holes. */
export function around(span: Span, holes: Hole[]): Span[] {
  return [...holes, undefined].map((hole, k) => ({
    ...span,
    start: holes[k - 1]?.inside.end ?? span.start,
    end: hole?.inside.start ?? span.end,
  }));
}

/** From an offset in the text around the holes, which starts at `start`, to one in the source. */
export function sourceOffset(offset: number, start: number, holes: Hole[]): number {
  let at = start + offset;
  for (const { inside } of holes) if (at >= inside.start) at += inside.end - inside.start;
  return at;
}
