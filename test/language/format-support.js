import { expect } from "vitest";
import { format } from "../../build/language/format/format.js";
import { parse } from "../../build/language/parse.js";
import { bareText } from "../../build/language/split.js";
import { createSource } from "../../build/messages/source.js";

export function formatted(text) {
  const result = format("study.uq", text);
  expect(result.diagnostics.map((error) => error.text)).toEqual([]);
  return result.text;
}

/** The tree, and the text from which an assert's random stream is named. */
function meaningOf(text) {
  const { statements } = parse(createSource("", text, "."));
  const plain = (key, value) =>
    key === "help" ? value.replace(/\s+$/gm, "") : key === "span" ? undefined : value;
  return [JSON.stringify(statements, plain), statements.map(({ span }) => bareText(span))];
}

export function expectSound(text) {
  const once = formatted(text);
  expect(formatted(once)).toBe(once);
  expect(meaningOf(once)).toEqual(meaningOf(text));
  // Every comment stays between the same two tokens, and no other character comes or goes.
  const ink = (own) => own.replace(/[\s,]/g, "");
  expect(ink(once)).toBe(ink(text));
  const comments = (own) =>
    Array.from(own.matchAll(/"(?:[^"\\]|\\.)*"|(#.*)/g), ([, comment]) => comment?.trimEnd());
  expect(comments(once)).toEqual(comments(text));
  expect(once).not.toMatch(/[ \t]$|\n\n\n/m);
}
