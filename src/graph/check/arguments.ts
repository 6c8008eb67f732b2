import type { Name } from "../../language/syntax.js";
import { Problem } from "../../messages/diagnostic.js";
import type { Span } from "../../messages/source.js";
import { code, count, list, suggest } from "../../messages/wording.js";
import type { Site } from "../operator.js";
import type { Args, Params } from "../params.js";
import { hasUnknown, recordValue, type Value } from "../values.js";
import { attempt, report, type Frame } from "./frame.js";

export interface Given {
  label?: Name;
  value: Value;
  span: Span;
  /** The name that the argument ends in, if it is a name or a field. */
  written?: string;
}

export interface Call {
  name: string;
  span: Span;
  args: Given[];
}

export interface Slot {
  name: string;
  required: boolean;
  named?: boolean;
  rest?: boolean;
  takesAnyName?: boolean;
}

export function slotsOf(params: Params): Slot[] {
  return Object.entries(params).map(([name, param]) => ({
    name,
    required: param.default === undefined && !param.optional,
    named: param.named,
    rest: param.rest,
    takesAnyName: param.takesAnyName,
  }));
}

/** Gives each argument its parameter. `complete` is false after an error. */
export function match(
  call: Call,
  slots: Slot[],
  frame: Frame,
  forms?: string,
): { matched: Map<string, Given>; complete: boolean } {
  const matched = new Map<string, Given>();
  const callee = code(call.name);
  const names = slots.map(({ name }) => name);
  let complete = true;
  const refuse = (span: Span, message: string, mend: string): void => {
    report(frame, span, message, mend);
    complete = false;
  };
  if (slots[0]?.takesAnyName) {
    const fields = new Map<string, Value>();
    for (const { label, value, span } of call.args) {
      if (!label)
        refuse(
          span,
          `${callee} takes its arguments by name`,
          "write `name = ...`, with the name that the program reads",
        );
      else if (fields.size === fields.set(label.name, value).size)
        refuse(label.span, `${code(label.name)} is given twice`, "remove one");
    }
    return { matched: matched.set(slots[0].name, { span: call.span, value: recordValue(fields) }), complete };
  }
  for (const [position, arg] of call.args.entries()) {
    const { label } = arg;
    const slot = label
      ? slots.find(({ name }) => name === label.name)
      : (slots[position] ?? slots.find(({ rest }) => rest));
    if (label && !slot)
      refuse(
        label.span,
        `${callee} has no argument ${code(label.name)}`,
        suggest(label.name, names, "arguments"),
      );
    else if (label && matched.has(label.name))
      refuse(label.span, `${code(label.name)} is given twice`, "remove one");
    else if (label) matched.set(label.name, arg);
    else if (call.args[position - 1]?.label)
      refuse(
        arg.span,
        "a positional argument cannot follow a named one",
        "give it its name, or move it forward",
      );
    else if (!slot)
      refuse(
        arg.span,
        `${callee} takes ${count(slots.length, "argument")}, but this is number ${position + 1}`,
        `write ${code(`${call.name}(${names.join(", ")})`)}`,
      );
    else if (slot.named)
      refuse(
        arg.span,
        `${callee} needs this argument by name`,
        `write ${
          forms ??
          list(
            slots.filter(({ named }) => named).map(({ name }) => code(`${name} = ...`)),
            "or",
          )
        }`,
      );
    else if (!slot.rest) matched.set(slot.name, arg);
    else
      matched.set(slot.name, {
        span: call.span,
        value: {
          kind: "list",
          items: call.args
            .slice(slots.indexOf(slot))
            .filter((other) => !other.label)
            .map(({ value }) => value),
        },
      });
    // One misplaced positional argument shifts all the others.
    if (!complete && !label) break;
  }
  const missing = slots
    .filter(({ name, required }) => required && !matched.has(name))
    .map(({ name }) => name);
  if (complete && missing.length > 0) {
    refuse(
      call.span,
      `${callee} needs ${list(missing.map(code))}`,
      `write ${
        forms ??
        code(
          `${call.name}(${slots
            .filter(({ required }) => required)
            .map(({ name, named }) => (named ? `${name} = ...` : name))
            .join(", ")})`,
        )
      }`,
    );
  }
  return { matched, complete };
}

/** Reads each argument as its parameter says. Undefined if one is wrong or unknown. */
export function readArguments(
  params: Params,
  matched: Map<string, Given>,
  site: Site,
  frame: Frame,
): Args<Params> | undefined {
  const args: Args<Params> = {};
  let complete = true;
  for (const [name, param] of Object.entries(params)) {
    const given = matched.get(name);
    if (!given) {
      args[name] = param.default;
      continue;
    }
    const read = (): unknown => {
      try {
        return param.read(given.value, site, given.written);
      } catch (error) {
        throw error instanceof Problem && !error.span
          ? new Problem(`${code(name)} ${error.message}`, error.mend)
          : error;
      }
    };
    args[name] = hasUnknown(given.value) ? undefined : attempt(frame, given.span, read);
    complete &&= args[name] !== undefined;
  }
  return complete ? args : undefined;
}
