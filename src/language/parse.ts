import { diagnose, Problem, type Diagnostic } from "../messages/diagnostic.js";
import { textOf, type Source, type Span } from "../messages/source.js";
import { splitStatements, type Piece } from "./split.js";
import { syntaxProblem, unclosedProblem } from "./syntax-errors.js";
import type { Name, Statement } from "./syntax.js";
import { matchStatement, statementTree } from "./tree.js";

const DEEPEST_BRACKETS = 48;

export function tooDeep(span?: Span): Problem {
  return new Problem(
    "this statement is nested too deeply",
    "give some of its parts names of their own",
    span,
  );
}

function parsePiece({ span, unclosed, depth }: Piece): Statement | Problem {
  try {
    if (depth > DEEPEST_BRACKETS) return tooDeep(span);
    const match = matchStatement(textOf(span));
    if (match.succeeded()) return statementTree(match, span);
    const problem = syntaxProblem(match, span);
    // An error before the end is the likelier cause of an unclosed bracket: a string left open, say.
    const stoppedEarly = problem.span!.end > problem.span!.start;
    return unclosed === undefined || stoppedEarly ? problem : unclosedProblem(span, unclosed);
  } catch (error) {
    if (error instanceof RangeError) return tooDeep(span);
    if (error instanceof Problem) return error;
    throw error;
  }
}

/** Every error of a broken statement: the statements of a body are each tried alone. */
function problemsIn(piece: Piece, first: Problem): Problem[] {
  const { body } = piece;
  if (!body || piece.unclosed !== undefined || piece.depth > DEEPEST_BRACKETS) return [first];
  const inner = splitStatements(body).flatMap((part) => {
    const parsed = parsePiece(part);
    return parsed instanceof Problem ? problemsIn(part, parsed) : [];
  });
  return inner.length === 0 || first.span!.start < body.start ? [first, ...inner] : inner;
}

/** The names that a broken statement seems to bind. */
function likelyTargets({ span, body }: Piece): Name[] {
  const text = textOf(span);
  const heads =
    text.match(body ? /^\w+\s+[^\s(]+/ : /^import\b[^"]*|^(?:model|block)\s+[^\s(]+|^[^=~\n(]*(?=[=~])/gm) ??
    [];
  const words = heads.flatMap((head) => head.replace(/\[.*/, "").match(/[\p{L}_][\p{L}\p{N}_]*/gu) ?? []);
  return [...new Set(words)].map((name) => ({ name: name.normalize("NFKC"), span }));
}

export function parse(source: Source): { statements: Statement[]; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  const statements = splitStatements({ source, start: 0, end: source.text.length }).map(
    (piece): Statement => {
      const parsed = parsePiece(piece);
      if (!(parsed instanceof Problem)) return parsed;
      for (const problem of problemsIn(piece, parsed)) diagnostics.push(diagnose(problem.span!, problem));
      return { kind: "broken", targets: likelyTargets(piece), span: piece.span };
    },
  );
  return { statements, diagnostics };
}
