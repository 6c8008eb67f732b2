import type { Expression, Name, Statement } from "./syntax.js";

export interface Use extends Name {
  called: boolean;
  /** In a branch, a loop or a default, which may never be reached. */
  isConditional?: boolean;
}

function conditional(uses: Use[]): Use[] {
  return uses.map((use) => ({ ...use, isConditional: true }));
}

/** The names that a statement binds in the scope around it. */
export function namesBound(statement: Statement): Name[] {
  switch (statement.kind) {
    case "draw":
    case "broken":
      return statement.targets;
    case "import":
      return statement.names.map(({ local }) => local);
    case "evolve":
    case "solve":
      return statement.body.flatMap(namesBound);
    default:
      return "target" in statement ? [statement.target] : [];
  }
}

function without(uses: Use[], bound: { name: string }[]): Use[] {
  const names = new Set(bound.map(({ name }) => name));
  return uses.filter(({ name }) => !names.has(name));
}

/** The names that an expression takes from the scope around it. */
export function namesIn(expression: Expression): Use[] {
  switch (expression.kind) {
    case "number":
    case "string":
    case "boolean":
      return [];
    case "name":
      return [{ name: expression.name, span: expression.span, called: false }];
    case "array":
      return expression.items.flatMap(namesIn);
    case "comprehension":
      return [
        ...conditional(without(namesIn(expression.body), [expression.variable])),
        ...namesIn(expression.over),
      ];
    case "record":
      return expression.fields.flatMap(({ value }) => namesIn(value));
    case "field":
      return namesIn(expression.of);
    case "index":
      return [expression.of, ...expression.indices].flatMap(namesIn);
    case "call":
      return [
        ...namesIn(expression.callee).map((use) => ({
          ...use,
          called: use.called || expression.callee.kind === "name",
        })),
        ...expression.args.flatMap(({ value }) => namesIn(value)),
      ];
    case "unary":
      return namesIn(expression.operand);
    case "chain":
      return [expression.first, ...expression.rest.map(({ operand }) => operand)].flatMap(namesIn);
    case "range":
      return [expression.from, expression.to].flatMap(namesIn);
    case "if":
      return [
        ...namesIn(expression.condition),
        ...conditional([expression.then, expression.otherwise].flatMap(namesIn)),
      ];
  }
}

/** The names that a statement takes from the scope around it. */
export function namesUsed(statement: Statement): Use[] {
  switch (statement.kind) {
    case "import":
    case "broken":
      return [];
    case "draw":
      return [...statement.targets.flatMap(({ sizes }) => sizes), statement.law].flatMap(namesIn);
    case "assert":
      return namesIn(statement.condition);
    case "equation":
      return [statement.left, statement.right].flatMap(namesIn);
    case "model":
    case "block": {
      const { params, body } = statement;
      const defaults = params.flatMap(({ fallback }, i) =>
        fallback ? without(namesIn(fallback), params.slice(0, i)) : [],
      );
      return [
        ...conditional(defaults),
        ...without(body.flatMap(namesUsed), [...params, ...body.flatMap(namesBound)]),
      ];
    }
    case "evolve":
    case "solve": {
      const own = [...namesBound(statement), ...(statement.kind === "evolve" ? [{ name: "t" }] : [])];
      return [
        ...statement.args.flatMap(({ value }) => namesIn(value)),
        ...without(statement.body.flatMap(namesUsed), own),
      ];
    }
    default:
      return namesIn(statement.value);
  }
}
