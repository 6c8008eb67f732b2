import type { MatchResult } from "ohm-js";
import { Problem } from "../messages/diagnostic.js";
import { lineEnd, type Span } from "../messages/source.js";
import { code, list } from "../messages/wording.js";

/** Habits from other languages and from word processors, by the text at the error. */
const HABITS: [RegExp, string][] = [
  [/^[\u2212\u2010-\u2015\uFE63]/, "this is a typographic dash; type a plain `-`"],
  [/^[\u2018-\u201F«»″´]/, "this is a typographic quote; type a plain `\"` (or `'` for a derivative)"],
  [/^"[^"]*[\u201C\u201D″][^"]*$/, 'this string ends with a typographic quote; type a plain `"`'],
  [/^′/, "type a plain `'` for a derivative"],
  [/^[\u00D7\u00B7\u22C5\u2217\u2219\u2022]/, "multiply with `*`"],
  [/^[÷\u2044\u2215]/, "divide with `/`"],
  [/^[\u223C\u02DC\u301C]/, "this is a typographic tilde; type a plain `~`"],
  [/^[≤⩽]/, "write `<=`"],
  [/^[≥⩾]/, "write `>=`"],
  [/^≠/, "write `!=`"],
  [/^[¹²³⁰⁴-⁻]/, "a power is `a^b`, and a power of ten is written as in `1e-3`"],
  [/^√/, "write `sqrt(x)`"],
  [/^∞/, "write `inf`"],
  [/^…/, "a range is `a..b`"],
  [/^±/, "an uncertain value is drawn from a law, as in `x ~ Normal(10, 0.5)`"],
  [/^°/, "numbers have no units, and angles are in radians: `30 * pi / 180`"],
  [/^[\uFF01-\uFF5E]/, "this is a full-width character; type the plain one"],
  [/^```/, "remove this fence, which was copied along with the study"],
  [/^[^\S \t\n]/, "this is an invisible character; replace it with a plain space"],
  [/^[\p{Cf}\p{Cc}]/u, "this is an invisible character; delete it"],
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
  [/\d$/, /^[eE][\u2212\u2010-\u2015]/, "the exponent has a typographic dash; type a plain `-`"],
  [/\d$/, /^[dD][+-]?\d/, "an exponent is written with `e`, as in `1e-3`"],
  [/\d$/, /^\p{L}/u, "multiply with `*`, as in `2 * x`"],
  [/=\s*-?\d+$/, /^,\d/, "the decimal mark is a point, and thousands are set apart as in `1_000`"],
  [/[<>]=?[^<>,]*$/, /^[<>]/, "join two comparisons with `and`"],
  [/^$/, /^(if|then|else|and|or|not|for|in|true|false)\s*[=~]/, "this word is reserved; choose another name"],
  [
    /\bfor\b.*\bin\b/,
    /^for\b/,
    "brackets hold one `for`; nest them for a matrix, or list all pairs with `grid(x, y)`",
  ],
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

/** A character that cannot be seen is named. */
function shown(token: string): string {
  if (!/^[\p{C}\p{Z}]/u.test(token)) return code(token);
  const number = `U+${token.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
  return /[\u00A0\u202F]/.test(token) ? `non-breaking space (${number})` : `character ${number}`;
}

/** `offset` turns one of Ohm's into one of the source. */
export function syntaxProblem(
  match: MatchResult,
  { source, start, end }: Span,
  offset: (matched: number) => number,
): Problem {
  const at = offset(
    (match as MatchResult & { getRightmostFailurePosition(): number }).getRightmostFailurePosition(),
  );
  const before = source.text.slice(start, at);
  const after = source.text.slice(at, Math.min(end, lineEnd(source.text, at), at + 1000));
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
  const message = token === undefined ? "the statement ends too soon" : `unexpected ${shown(token)}`;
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
