import type { MatchResult } from "ohm-js";
import { Problem } from "../messages/diagnostic.js";
import { lineEnd, type Span } from "../messages/source.js";
import { code, list } from "../messages/wording.js";

/** Habits from other languages and from word processors, by the text at the error. */
const HABITS: [RegExp, string][] = [
  [/^[\u2212\u2010-\u2015]/, "this is a typographic dash; type a plain `-`"],
  [/^[\u2018\u2019\u201C\u201D]/, "this is a typographic quote; type a plain `\"` (or `'` for a derivative)"],
  [/^[\u00D7\u00B7\u22C5]/, "multiply with `*`"],
  [/^[^\S \t\n]|^\p{Cf}/u, "this is an invisible character; replace it with a plain space"],
  [/^'/, "a string takes double quotes, and `y' = ...` is a statement of its own inside `evolve`"],
  [/^"(?:[^"\\\n]|\\.)*$/m, 'close the string with `"` on the same line'],
  [/^&/, "write `and`"],
  [/^\|(?!>)/, "write `or`, or `|>` for a pipe"],
  [/^!(?!=)/, "write `not`"],
  [/^;/, "a line break ends a statement; `;` is not used"],
  [/^:/, "a range is `a..b`, and a field or a named argument is `name = value`"],
  [/^%/, "there is no `%`; a remainder is `a - b * floor(a / b)`, and a comment starts with `#`"],
  [/^if\b/, "put an `if` that is part of a formula in brackets"],
];

/** The same, by the text on both sides of the error. */
const CONTEXTS: [RegExp, RegExp, string][] = [
  [/\*$/, /^\*/, "a power is `a^b`"],
  [/(^|\/)$/, /^\//, "a comment starts with `#`"],
  [/\d$/, /^\p{L}/u, "multiply with `*`, as in `2 * x`"],
  [/[<>]=?[^<>,]*$/, /^[<>]/, "join two comparisons with `and`"],
  [/^$/, /^(if|then|else|and|or|not|for|in|true|false)\s*[=~]/, "this word is reserved; choose another name"],
  [/^(assert|return)\b.*$|\bif\b.*$/, /^=(?!=)/, "compare with `==`"],
];

const MARKS = ["=", "~", ",", ")", "]", "}", "{", "then", "else", "in", "from"];

function expectation(match: MatchResult): string {
  const failures = (
    match as MatchResult & { getRightmostFailures(): { getText(): string }[] }
  ).getRightmostFailures();
  const expected = new Set(failures.map((failure) => failure.getText()));
  const wantsValue = expected.has("a number");
  const choices = [
    ...(wantsValue ? ["a value"] : ["a name", "a string"].filter((kind) => expected.has(kind))),
    ...(expected.has("*") ? ["an operator"] : []),
    ...MARKS.filter((mark) => expected.has(mark) && !(wantsValue && mark === "{")).map(code),
    ...(expected.has("end of input") || expected.has("the end of the line") ? ["the end of the line"] : []),
  ];
  return `expected ${list(choices, "or") || "an operator or the end of the line"}`;
}

export function syntaxProblem(match: MatchResult, { source, start, end }: Span): Problem {
  const at =
    start + (match as MatchResult & { getRightmostFailurePosition(): number }).getRightmostFailurePosition();
  const before = source.text.slice(start, at);
  const after = source.text.slice(at, Math.min(end, lineEnd(source.text, at)));
  const token = /^(?:[\p{L}\p{N}_]+|[^#])/u.exec(after)?.[0];
  const bareValue =
    at === end && !/[=~]/.test(before) && !/^(model|block|import|assert|return|evolve|solve)\b/.test(before);
  const mend =
    CONTEXTS.find(([left, right]) => left.test(before.slice(-200)) && right.test(after))?.[2] ??
    HABITS.find(([pattern]) => pattern.test(after))?.[1] ??
    (/^[-+*^]/.test(before + after)
      ? "to continue the line above, end that line with the operator"
      : undefined) ??
    (bareValue ? "a statement gives a value a name: `name = ...`" : expectation(match));
  const message =
    token === undefined
      ? "the statement ends too soon"
      : `unexpected ${code(token.replace(/\p{C}/gu, "\uFFFD"))}`;
  return new Problem(message, mend, { source, start: at, end: at + (token?.length ?? 0) });
}

export function unclosedProblem({ source }: Span, at: number): Problem {
  const opener = source.text[at];
  const closer = ")]}"["([{".indexOf(opener)];
  return new Problem(`this ${code(opener)} is never closed`, `add the ${code(closer)}`, {
    source,
    start: at,
    end: at + 1,
  });
}
