// Turns Ohm's matches into the plain syntax tree of syntax.ts.
import type { MatchResult, Node } from "ohm-js";
import grammar from "../../grammar/uq.ohm-bundle.js";
import { Problem } from "../messages/diagnostic.js";
import { lineStart, type Source, type Span } from "../messages/source.js";
import type { Argument, Expression, Name, Statement, StatementOf } from "./syntax.js";

/** The text that Ohm has matched, which may have holes. */
export interface Matched {
  source: Source;
  /** From one of Ohm's offsets to one in the source. */
  offset(matched: number): number;
  /** What the holes hold, by the offset of their closing bracket. */
  fillings: Map<number, Statement[] | Expression[]>;
}

let matched: Matched;

function spanOf({ source: { startIdx, endIdx } }: Node): Span {
  const { source, offset } = matched;
  return { source, start: offset(startIdx), end: offset(endIdx) };
}

function contents(inner: Node, close: Node): unknown {
  return matched.fillings.get(matched.offset(close.source.endIdx - 1)) ?? read(inner);
}

function between(first: Span, last: Span): Span {
  return { ...first, end: last.end };
}

function read<Tree = Expression>(node: Node): Tree {
  return (node as Node & { tree(): Tree }).tree();
}

function optional<Tree = Expression>(node: Node): Tree | undefined {
  return read<Tree[]>(node)[0];
}

function nameOf(node: Node): Name {
  return { name: node.sourceString.normalize("NFKC"), span: spanOf(node) };
}

const ESCAPES = new Map([
  ["n", "\n"],
  ["t", "\t"],
  ['"', '"'],
  ["\\", "\\"],
]);

function stringOf(node: Node): Name {
  const name = node.sourceString.slice(1, -1).replace(/\\(.)/gu, (escape, letter: string) => {
    const character = ESCAPES.get(letter);
    if (character !== undefined) return character;
    throw new Problem(
      `\`${escape}\` has no meaning in a string`,
      "write `/` in a path, and `\\\\` for a backslash",
      spanOf(node),
    );
  });
  return { name, span: spanOf(node) };
}

function chain(head: Node, _gap: Node, operators: Node, _break: Node, operands: Node): Expression {
  const first = read(head);
  const rest = operands.children.map((operand, i) => ({
    operator: nameOf(operators.child(i)),
    operand: read(operand),
  }));
  return rest.length === 0
    ? first
    : { kind: "chain", first, rest, span: between(first.span, rest[rest.length - 1].operand.span) };
}

function unary(operator: Node, _break: Node, node: Node): Expression {
  const operand = read(node);
  const sign = operator.sourceString as "-" | "+" | "not";
  return { kind: "unary", operator: sign, operand, span: between(spanOf(operator), operand.span) };
}

/** `value |> f(b).field` puts the value into the first call of the stage. */
function pipe(value: Expression, stage: Expression): Expression {
  if (stage.kind === "field" || stage.kind === "index") return { ...stage, of: pipe(value, stage.of) };
  if (stage.kind === "call") return { ...stage, args: [{ value }, ...stage.args] };
  return { kind: "call", callee: stage, args: [{ value }], span: stage.span };
}

/** The comment lines right above a definition. */
function helpAbove({ source: { text }, start }: Span): string {
  const lines: string[] = [];
  for (let end = lineStart(text, start) - 1; end > 0; end = lineStart(text, end) - 1) {
    const comment = /^\s*# ?(.*)/.exec(text.slice(lineStart(text, end), end));
    if (!comment) break;
    lines.push(comment[1]);
  }
  return lines.reverse().join("\n");
}

type Suffix = (of: Expression) => Expression;
type Unplaced<Tree> = Tree extends unknown ? Omit<Tree, "span"> : never;

function statement(node: Node, parts: Unplaced<Statement>): Statement {
  return { ...parts, span: spanOf(node) };
}

function expression(node: Node, parts: Unplaced<Expression>): Expression {
  return { ...parts, span: spanOf(node) };
}

const semantics = grammar.createSemantics().addOperation<unknown>("tree", {
  _iter: (...children) => children.map((child) => read(child)),
  Lines: (_break, statements, _ends, _breaks) => read(statements),
  Body: (_break, _open, lines, close) => contents(lines, close),
  Bracketed: (_open, _break, items, _after, _comma, close) => contents(items, close),

  Statement_assignment(name, _equals, _break, value) {
    return statement(this, { kind: "assignment", target: nameOf(name), value: read(value) });
  },
  Statement_draw(targets, _tilde, _break, law) {
    return statement(this, { kind: "draw", targets: read(targets.asIteration()), law: read(law) });
  },
  Statement_derivative(name, _prime, _equals, _break, value) {
    return statement(this, { kind: "derivative", of: nameOf(name), value: read(value) });
  },
  Statement_definition(keyword, name, params, body) {
    const kind = keyword.sourceString as "model" | "block";
    return statement(this, {
      kind,
      target: nameOf(name),
      params: read(params),
      body: read(body),
      help: helpAbove(spanOf(this)),
    });
  },
  Statement_system(keyword, args, body) {
    const kind = keyword.sourceString as "evolve" | "solve";
    return statement(this, { kind, keyword: nameOf(keyword), args: read(args), body: read(body) });
  },
  Statement_variable(keyword, name, _equals, _break, value) {
    return statement(this, {
      kind: keyword.sourceString as "state" | "unknown",
      target: nameOf(name),
      value: read(value),
    });
  },
  Statement_import(_import, names, _from, path) {
    return statement(this, { kind: "import", names: read(names), path: stringOf(path) });
  },
  Statement_assert(_assert, condition, _comma, _break, message) {
    return statement(this, {
      kind: "assert",
      condition: read(condition),
      message: message.children.map(stringOf)[0]?.name,
    });
  },
  Statement_return(_return, value) {
    return statement(this, { kind: "return", value: read(value) });
  },
  Statement_equation(left, _equals, _break, right) {
    return statement(this, { kind: "equation", left: read(left), right: read(right) });
  },
  Target: (name, sizes) => ({ ...nameOf(name), sizes: optional<Expression[]>(sizes) ?? [] }),
  Parameter: (name, _before, _equals, _after, fallback) => ({
    ...nameOf(name),
    fallback: optional(fallback),
  }),
  Imported: (name, _as, alias): StatementOf<"import">["names"][number] => ({
    original: nameOf(name),
    local: nameOf(alias.children[0] ?? name),
  }),

  Expression(head, _before, _pipe, _after, stages) {
    const first = read(head);
    return read<Expression[]>(stages).reduce(
      (value, stage) => ({ ...pipe(value, stage), span: between(first.span, stage.span) }),
      first,
    );
  },
  Conditional_if(keyword, _1, condition, _2, _then, _3, then, _4, _else, _5, last) {
    const otherwise = read(last);
    return {
      kind: "if",
      condition: read(condition),
      then: read(then),
      otherwise,
      span: between(spanOf(keyword), otherwise.span),
    };
  },
  Or: chain,
  And: chain,
  Comparison: chain,
  Sum: chain,
  Product: chain,
  Power: chain,
  Not_not: unary,
  Signed_sign: unary,
  Range(head, _gap, _dots, _break, tail) {
    const [from, to] = [read(head), optional(tail)];
    return to ? { kind: "range", from, to, span: between(from.span, to.span) } : from;
  },
  Postfix: (primary, suffixes) =>
    read<Suffix[]>(suffixes).reduce<Expression>((of, apply) => apply(of), read(primary)),
  Suffix_call:
    (args): Suffix =>
    (callee) => ({ kind: "call", callee, args: read(args), span: between(callee.span, spanOf(args)) }),
  Suffix_index:
    (list): Suffix =>
    (of) => ({ kind: "index", of, indices: read(list), span: between(of.span, spanOf(list)) }),
  Suffix_field:
    (_gap, _dot, label): Suffix =>
    (of) => ({ kind: "field", of, label: nameOf(label), span: between(of.span, spanOf(label)) }),

  Primary_name: (name) => ({ kind: "name", ...nameOf(name) }),
  Primary_boolean: (word) => expression(word, { kind: "boolean", value: word.sourceString === "true" }),
  Primary_group(_open, _before, inner, _after, _close) {
    return expression(this, read(inner));
  },
  Primary_comprehension(_open, _1, body, _2, _for, _3, variable, _4, _in, _5, over, _6, _close) {
    return expression(this, {
      kind: "comprehension",
      body: read(body),
      variable: nameOf(variable),
      over: read(over),
    });
  },
  Primary_array: (items) => expression(items, { kind: "array", items: read(items) }),
  Primary_record: (fields) => expression(fields, { kind: "record", fields: read(fields) }),
  Argument: (label, _before, _equals, _after, value): Argument => ({
    label: label.children.map(nameOf)[0],
    value: read(value),
  }),
  Field_named: (label, _before, _equals, _after, value) => ({
    label: label.ctorName === "string" ? stringOf(label) : nameOf(label),
    value: read(value),
  }),
  Field_short: (name) => ({ label: nameOf(name), value: { kind: "name", ...nameOf(name) } }),
  number(_whole, _fraction, _exponent) {
    return expression(this, { kind: "number", value: Number(this.sourceString.replaceAll("_", "")) });
  },
  string(_open, _characters, _close) {
    return expression(this, { kind: "string", value: stringOf(this).name });
  },
});

export function matchRule(text: string, rule: "Statement" | "Primary"): MatchResult {
  return grammar.match(text, rule);
}

export function treeOf<Tree>(match: MatchResult, text: Matched): Tree {
  matched = text;
  return read<Tree>(semantics(match) as Node);
}
