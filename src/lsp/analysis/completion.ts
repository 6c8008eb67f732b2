import { CompletionItemKind as Kind, type CompletionItem, type Range } from "vscode-languageserver";
import { endsValue, isWord, RESERVED } from "../../language/tokens.js";
import { BUILTINS, FAMILIES } from "../../operators/index.js";
import { signature } from "../../report/reference.js";
import type { Question } from "../requests.js";
import { elementsOf, openerOf } from "./brackets.js";
import { parametersAt, type Parameter } from "./calls.js";
import { cursorAt, importedBy, outlineIn, visibleAt, type Cursor } from "./cursor.js";
import { rangeOf, viewOf } from "./files.js";
import { nameOf, STATEMENT_KEYWORDS, type Binding } from "./outline.js";
import { valuesAt } from "./probe.js";
import { fieldsOf, fieldSummary } from "./values.js";

/** Put in at the cursor, so that there is a word there even before the user has begun it. */
const STAND_IN = "_";
const WIDEST_DETAIL = 80;

/** What is typed so far of the token; in a string, all between the quotes. */
function replaced({ view, question: { position }, token }: Cursor): Range {
  if (token.kind !== "string") return { start: view.lines.positionAt(token.start), end: position };
  const isClosed = token.text.endsWith('"');
  const { start, end } = rangeOf(view, { start: token.start + 1, end: token.end - 1 - STAND_IN.length });
  return { start, end: isClosed ? end : position };
}

function inString(cursor: Cursor, text: string): CompletionItem["textEdit"] {
  return { range: replaced(cursor), newText: cursor.token.text.endsWith('"') ? text : `${text}"` };
}

/** The token before the cursor's is a `.` or a `[`. */
async function fieldItems(cursor: Cursor): Promise<CompletionItem[]> {
  const { view, clause, token, at } = cursor;
  const fields = new Map((await valuesAt(cursor, at - 2, true)).flatMap((value) => [...fieldsOf(value)]));
  return Array.from(fields, ([label, value]) => {
    const item = { label, kind: Kind.Field, detail: fieldSummary(value) };
    const quoted = JSON.stringify(label);
    if (token.kind === "string") return { ...item, textEdit: inString(cursor, quoted.slice(1, -1)) };
    if (label.split(".").every(isWord)) return item;
    // A column such as "Time (h)" takes brackets in place of the dot.
    const range = { ...replaced(cursor), start: view.lines.positionAt(clause.tokens[at - 1].start) };
    if (range.start.line !== range.end.line) return [];
    return { ...item, filterText: `.${label}`, textEdit: { range, newText: `[${quoted}]` } };
  }).flat();
}

function choiceItems(cursor: Cursor, parameters: Parameter[]): CompletionItem[] {
  const { clause, token, at } = cursor;
  const label = clause.tokens[at - 1].text === "=" && nameOf(clause.tokens[at - 2]);
  const { choices = [], doc } = parameters.find(({ name }) => name === label) ?? {};
  return choices.map((choice) => ({
    label: choice,
    kind: Kind.EnumMember,
    documentation: doc,
    textEdit:
      token.kind === "string"
        ? inString(cursor, choice)
        : { range: replaced(cursor), newText: `"${choice}"` },
  }));
}

/** The parameters that the call has not been given yet. */
function labelItems({ clause: { tokens }, at }: Cursor, parameters: Parameter[]): CompletionItem[] {
  const opener = openerOf(tokens, at);
  const elements = elementsOf(tokens, opener);
  if (!elements.includes(at)) return [];
  const isNamed = (i: number): boolean => tokens[i + 1]?.text === "=";
  const named = elements.filter((i) => i !== at && isNamed(i)).map((i) => nameOf(tokens[i]));
  const positional =
    elements.filter((i) => i < at && !isNamed(i)).length + Number(tokens[opener - 2]?.text === "|>");
  return parameters
    .filter(({ name }, i) => i >= positional && !named.includes(name))
    .map(({ name, expects, doc }) => ({
      label: name,
      kind: Kind.Property,
      detail: expects ?? "an argument",
      documentation: doc,
      insertText: isNamed(at) ? name : `${name} = `,
    }));
}

function bindingItem({ name, role, clause: { span, tokens } }: Binding): CompletionItem {
  const written = span.source.text.slice(
    span.start,
    Math.min(tokens.at(-1)!.end, span.start + WIDEST_DETAIL),
  );
  const detail = { parameter: "a parameter", loop: "the variable of `for`", time: "the time" }[
    role as string
  ];
  return {
    label: name,
    kind: role === "definition" ? Kind.Function : role === "import" ? Kind.Reference : Kind.Variable,
    detail: detail ?? written.replace(/\s+/g, " "),
  };
}

function nameItems(cursor: Cursor): CompletionItem[] {
  const { clause, token, at } = cursor;
  const nearest = new Map<string, Binding>();
  for (const binding of visibleAt(cursor, at))
    if (binding.token !== token && !nearest.has(binding.name)) nearest.set(binding.name, binding);
  const own = Array.from(nearest.values(), bindingItem);
  const builtins = [...BUILTINS]
    .filter(([name]) => !["definition", "import"].includes(nearest.get(name)?.role ?? ""))
    .map(([label, entry]) => ({
      label,
      kind: Kind.Function,
      detail: signature(label, entry),
      documentation: entry.summary,
    }));
  const isLaw = ({ label }: CompletionItem): boolean =>
    clause.tokens[at - 1]?.text === "~" && /^[A-Z]/.test(label) && (label in FAMILIES.Laws || label === "KL");
  return [
    ...builtins.filter(isLaw),
    ...own,
    ...builtins.filter((item) => !isLaw(item)),
    ...["pi", "inf", "true", "false"].map((label) => ({ label, kind: Kind.Constant })),
    ...(at === 0 ? STATEMENT_KEYWORDS : RESERVED).map((label) => ({ label, kind: Kind.Keyword })),
  ];
}

function importItems({ clause, view, question, at }: Cursor): CompletionItem[] {
  const other = elementsOf(clause.tokens, 1).includes(at) ? importedBy(clause, view, question) : undefined;
  if (!other?.file.endsWith(".uq")) return [];
  return outlineIn(other)
    .flatMap(({ binds }) => binds)
    .filter(({ name }) => !clause.binds.some(({ original }) => nameOf(original!) === name))
    .map(bindingItem);
}

/** The user is making a name up. */
function isNewName({ clause: { keyword, tokens, params }, token, at }: Cursor): boolean {
  const followsKeyword = at === 1 && ["model", "block", "state", "unknown"].includes(keyword ?? "");
  return (
    followsKeyword || tokens[at - 1]?.text === "for" || params.some((binding) => binding.token === token)
  );
}

async function itemsAt(cursor: Cursor): Promise<CompletionItem[]> {
  const { clause, token, at, question } = cursor;
  const previous = clause.tokens[at - 1];
  if (token.kind === "string") {
    if (previous?.text === "[") return endsValue(clause.tokens[at - 2]) ? fieldItems(cursor) : [];
    return previous?.text === "=" ? choiceItems(cursor, await parametersAt(cursor, true)) : [];
  }
  if (token.kind === "number" || (previous?.kind === "number" && previous.end === token.start)) return [];
  if (previous?.text === ".") return fieldItems(cursor);
  if (question.triggered || isNewName(cursor)) return [];
  if (clause.keyword === "import") return importItems(cursor);
  const parameters = ["(", ",", "="].includes(previous?.text) ? await parametersAt(cursor, true) : [];
  const inCall =
    parameters.length > 0 ? [...choiceItems(cursor, parameters), ...labelItems(cursor, parameters)] : [];
  return [...inCall, ...nameItems(cursor)];
}

export async function complete(question: Question): Promise<CompletionItem[]> {
  const { text, lines } = viewOf(question.document);
  const offset = lines.offsetAt(question.position);
  const view = viewOf({ ...question.document, text: text.slice(0, offset) + STAND_IN + text.slice(offset) });
  const position = lines.positionAt(offset);
  const cursor = cursorAt({ ...question, position }, view);
  const items = cursor && offset < cursor.token.end ? await itemsAt(cursor) : [];
  return items.map((item, i) => ({ ...item, sortText: String(i).padStart(6, "0") }));
}
