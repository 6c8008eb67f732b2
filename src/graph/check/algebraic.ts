import { postOrder } from "../../kernel/expr.js";
import type { Equations } from "../../kernel/systems/equations.js";
import { bareText } from "../../language/split.js";
import type { StatementOf } from "../../language/syntax.js";
import { byName, code, count } from "../../messages/wording.js";
import type { System } from "./equations.js";
import { report, type Frame } from "./frame.js";

/** The unknowns and their equations, in an order that the text's own does not change. Undefined after an error. */
export function algebraicPart(
  { kind, keyword, body }: StatementOf<"evolve">,
  system: System,
  frame: Frame,
): Equations | undefined {
  const declared = body.flatMap((part) =>
    part.kind === "unknown" ? [{ ...part.target, ...system.variables.get(part.target.name) }] : [],
  );
  if (!declared.every(({ variable }) => variable) || !system.equations.every(({ residual }) => residual))
    return undefined;
  const variables = declared
    .map(({ name, span, variable, initial }) => ({ name, span, variable: variable!, initial: initial! }))
    .sort(byName);
  // Layout must not change a hash, so an equation is named by its bare text, spaced anew.
  const residuals = system.equations
    .map(({ span, residual }) => ({
      name: bareText(span).replace(/==|(?<=[\p{L}\p{N}_)\]])(?<![\d.][eE])[+-]/gu, " $& "),
      span,
      expr: residual!,
    }))
    .sort(byName);
  const [wanted, given] = [variables.map(({ initial }) => initial), residuals.map(({ expr }) => expr)].map(
    (exprs) => exprs.reduce((total, { size }) => total + size, 0),
  );
  if (wanted !== given || (kind === "solve" && wanted === 0)) {
    const message = `this system has ${count(wanted, "unknown")} ${wanted === given ? "and" : "but"} ${count(given, "algebraic equation")}`;
    return void report(
      frame,
      keyword.span,
      message,
      "write one `==` for each `unknown`; a vector counts as many as it has elements",
    );
  }

  // A delayed value is known already, so it cannot be solved for.
  const held = residuals.map(({ expr }) =>
    postOrder([expr], (each) => (each.kind === "recall" ? [] : each.args)).map(({ hash }) => hash),
  );
  const [unknowns, anywhere] = [
    new Set(variables.map(({ variable }) => variable.hash)),
    new Set(held.flat()),
  ];
  const idle = residuals.find((_, k) => !held[k].some((hash) => unknowns.has(hash)));
  const free = variables.find(({ variable }) => !anywhere.has(variable.hash));
  if (!idle && !free) return { variables, residuals };
  const fault = idle ? "this equation holds no unknown" : `no algebraic equation holds ${code(free!.name)}`;
  const [message, mend] =
    kind === "solve"
      ? [fault, "every equation must hold an unknown, and every unknown be in an equation"]
      : [
          `${fault}, so the system has index 2 or higher, and only index 1 can be solved`,
          "differentiate the constraint in time until an unknown appears in it",
        ];
  return void report(frame, (idle ?? free)!.span, message, mend);
}
