import type { Span } from "../messages/source.js";

export interface Name {
  name: string;
  span: Span;
}

export interface Argument {
  label?: Name;
  value: Expression;
}

export type Expression = { span: Span } & (
  | { kind: "number"; value: number }
  | { kind: "string"; value: string }
  | { kind: "boolean"; value: boolean }
  | { kind: "name"; name: string }
  | { kind: "array"; items: Expression[] }
  | { kind: "comprehension"; body: Expression; variable: Name; over: Expression }
  | { kind: "record"; fields: { label: Name; value: Expression }[] }
  | { kind: "field"; of: Expression; label: Name }
  | { kind: "index"; of: Expression; indices: Expression[] }
  // `a |> f(b)` is read as `f(a, b)`.
  | { kind: "call"; callee: Expression; args: Argument[] }
  | { kind: "unary"; operator: "-" | "+" | "not"; operand: Expression }
  // Operators of one rank apply from the left. A flat list keeps a sum of thousands of terms shallow.
  | { kind: "chain"; first: Expression; rest: { operator: Name; operand: Expression }[] }
  | { kind: "range"; from: Expression; to: Expression }
  | { kind: "if"; condition: Expression; then: Expression; otherwise: Expression }
);

export type Statement = { span: Span } & (
  | { kind: "assignment"; target: Name; value: Expression }
  | { kind: "draw"; targets: (Name & { sizes: Expression[] })[]; law: Expression }
  | {
      kind: "model" | "block";
      target: Name;
      params: (Name & { fallback?: Expression })[];
      body: Statement[];
      help: string;
    }
  | { kind: "import"; names: { original: Name; local: Name }[]; path: Name }
  | { kind: "assert"; condition: Expression; message?: string }
  | { kind: "return"; value: Expression }
  | { kind: "evolve" | "solve"; keyword: Name; args: Argument[]; body: Statement[] }
  | { kind: "state" | "unknown"; target: Name; value: Expression }
  | { kind: "derivative"; of: Name; value: Expression }
  | { kind: "equation"; left: Expression; right: Expression }
  // A statement with a syntax error still binds its names, so that their uses are not errors too.
  | { kind: "broken"; targets: Name[] }
);

type Having<Node extends { kind: string }, Kind> = Node extends { kind: infer Own }
  ? Kind extends Own
    ? Node
    : never
  : never;

export type ExpressionOf<Kind extends Expression["kind"]> = Having<Expression, Kind>;
export type StatementOf<Kind extends Statement["kind"]> = Having<Statement, Kind>;
