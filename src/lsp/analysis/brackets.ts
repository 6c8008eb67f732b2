// Finds its way among a statement's tokens, whose brackets need not match. Every number is an index of a token.
import { closes, endsValue, opens, type Token } from "../../language/tokens.js";

/** The bracket that is open at a token, or -1. For a closing bracket that is its partner. */
export function openerOf(tokens: Token[], at: number): number {
  for (let i = at - 1, depth = 0; i >= 0; i--) {
    depth += Number(closes(tokens[i])) - Number(opens(tokens[i]));
    if (depth < 0) return i;
  }
  return -1;
}

/** The tokens inside a bracket and inside no further one. With -1, those outside all brackets. */
export function inside(tokens: Token[], opener: number): number[] {
  const found: number[] = [];
  for (let i = opener + 1, depth = 0; i < tokens.length; i++) {
    if (closes(tokens[i]) && --depth < 0) break;
    if (depth === 0) found.push(i);
    if (opens(tokens[i])) depth++;
  }
  return found;
}

/** The first token of each element of a list. */
export function elementsOf(tokens: Token[], opener: number): number[] {
  return inside(tokens, opener).filter((i) => i === opener + 1 || tokens[i - 1].text === ",");
}

/** Where the run of calls, indices and fields that ends at `last` begins: `f(x).a[1]`. */
function chainStart(tokens: Token[], last: number): number {
  let at = last;
  for (;;) {
    if (closes(tokens[at])) at = Math.max(0, openerOf(tokens, at));
    if (at >= 2 && tokens[at - 1].text === ".") at -= 2;
    else if (opens(tokens[at]) && endsValue(tokens[at - 1])) at -= 1;
    else return at;
  }
}

/** The same, but a stage of a pipe takes all that is piped into it along. */
export function valueStart(tokens: Token[], last: number): number {
  const start = chainStart(tokens, last);
  if (tokens[start - 1]?.text !== "|>") return start;
  const opener = openerOf(tokens, start);
  const isBoundary = (i: number): boolean =>
    [",", "=", "~", "in"].includes(tokens[i].text) || (i === 0 && tokens[i].kind === "keyword");
  return (inside(tokens, opener).findLast((i) => i < start && isBoundary(i)) ?? opener) + 1;
}
