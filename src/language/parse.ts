import { diagnose, MOST_ERRORS, Problem, TOO_MANY_ERRORS, type Diagnostic } from "../messages/diagnostic.js";
import { textOf, type Source, type Span } from "../messages/source.js";
import { count } from "../messages/wording.js";
import { around, holesIn, sourceOffset, type Hole } from "./holes.js";
import { DEEPEST_BRACKETS, piecesOf, tokensIn, type Piece } from "./split.js";
import { syntaxProblem, unclosedProblem } from "./syntax-errors.js";
import type { Expression, Name, Statement } from "./syntax.js";
import { matchRule, treeOf } from "./tree.js";

const LONGEST_FILE = 4_000_000;
/** Of what Ohm gets at once. */
const LONGEST_MATCH = { character: 500_000, token: 50_000 };

export function tooDeep(span?: Span): Problem {
  return new Problem(
    "this statement is nested too deeply",
    "give some of its parts names of their own",
    span,
  );
}

function requireShort(span: Span, stretches: Span[], text: string): void {
  const refuse = (unit: keyof typeof LONGEST_MATCH): never => {
    throw new Problem(
      `this statement is longer than ${count(LONGEST_MATCH[unit], unit)}`,
      "give some of its parts names of their own, or keep its numbers in an array or a table",
      span,
    );
  };
  if (text.length > LONGEST_MATCH.character) refuse("character");
  if (text.length <= LONGEST_MATCH.token) return;
  if (stretches.flatMap((stretch) => [...tokensIn(stretch)]).length > LONGEST_MATCH.token) refuse("token");
}

/** A statement, or a run of an array's items, which is matched as an array of its own. */
function parseSpan<Tree>(span: Span, rule: "Statement" | "Primary"): Tree {
  const holes = holesIn(span);
  const stretches = around(span, holes);
  const text = stretches.map(textOf).join("");
  requireShort(span, stretches, text);
  const isRun = rule === "Primary";
  const offset = (matched: number): number => sourceOffset(matched, span.start - Number(isRun), holes);
  const match = matchRule(isRun ? `[${text}]` : text, rule);
  if (match.failed()) throw syntaxProblem(match, { ...span, end: span.end + Number(isRun) }, offset);
  const fillings = new Map(holes.map((hole) => [hole.inside.end, fillingOf(hole)]));
  return treeOf<Tree>(match, { source: span.source, offset, fillings });
}

function fillingOf({ inside, runs }: Hole): Statement[] | Expression[] {
  if (!runs) return Array.from(piecesOf(inside), ({ span }) => parseSpan<Statement>(span, "Statement"));
  return runs.flatMap((run) => {
    const array = parseSpan<Expression>(run, "Primary");
    if (array.kind === "array") return array.items;
    throw new Problem("a comprehension cannot follow other items", "join the two with `concat`", run);
  });
}

function parsePiece({ span, unclosed, depth }: Piece): Statement | Problem {
  try {
    return depth > DEEPEST_BRACKETS ? tooDeep(span) : parseSpan<Statement>(span, "Statement");
  } catch (error) {
    if (error instanceof RangeError) return tooDeep(span);
    if (!(error instanceof Problem)) throw error;
    // An error before the end is the likelier cause of an unclosed bracket: a string left open, say.
    const stoppedEarly = error.span !== span && error.span!.end > error.span!.start;
    return unclosed === undefined || stoppedEarly ? error : unclosedProblem(span, unclosed);
  }
}

/** Every error of a broken statement: the statements of a body are each tried alone. */
function problemsIn(piece: Piece, first: Problem): Problem[] {
  const { body } = piece;
  if (!body || piece.unclosed !== undefined || piece.depth > DEEPEST_BRACKETS) return [first];
  const inner: Problem[] = [];
  for (const part of piecesOf(body)) {
    const parsed = parsePiece(part);
    if (parsed instanceof Problem && inner.push(...problemsIn(part, parsed)) > MOST_ERRORS) break;
  }
  return inner.length === 0 || first.span!.start < body.start ? [first, ...inner] : inner;
}

/** The names that a broken statement seems to bind. */
function likelyTargets({ span, body }: Pick<Piece, "span" | "body">): Name[] {
  const text = textOf(span);
  const heads =
    text.match(body ? /^\w+\s+[^\s(]+/ : /^import\b[^"]*|^(?:model|block)\s+[^\s(]+|^[^=~\n(]*(?=[=~])/gm) ??
    [];
  const words = heads.flatMap(
    (head) => head.replace(/\[.*/, "").match(/[\p{L}_][\p{L}\p{M}\p{N}_]*/gu) ?? [],
  );
  return [...new Set(words)].map((name) => ({ name: name.normalize("NFKC"), span }));
}

export function parse(source: Source): { statements: Statement[]; diagnostics: Diagnostic[] } {
  const whole = { source, start: 0, end: source.text.length };
  if (whole.end > LONGEST_FILE) {
    const message = `this file is longer than ${count(LONGEST_FILE, "character")}`;
    const mend = "keep data in a table, and use vectors in place of repeated statements";
    return { statements: [], diagnostics: [diagnose({ ...whole, end: 0 }, { message, mend })] };
  }
  const [statements, diagnostics] = [[] as Statement[], [] as Diagnostic[]];
  for (const piece of piecesOf(whole)) {
    if (diagnostics.length >= MOST_ERRORS) {
      const span = { ...whole, start: piece.span.start };
      diagnostics.push(diagnose(piece.span, TOO_MANY_ERRORS));
      statements.push({ kind: "broken", targets: likelyTargets({ span }), span });
      break;
    }
    const parsed = parsePiece(piece);
    if (parsed instanceof Problem) {
      for (const problem of problemsIn(piece, parsed)) diagnostics.push(diagnose(problem.span!, problem));
      statements.push({ kind: "broken", targets: likelyTargets(piece), span: piece.span });
    } else statements.push(parsed);
  }
  return { statements, diagnostics };
}
