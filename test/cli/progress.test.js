import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { Progress } from "../../build/cli/progress.js";

function shownOn(isTTY) {
  let text = "";
  const progress = new Progress({ isTTY, columns: 80, write: (part) => (text += part) });
  progress.show({ kind: "finish", node: "fit", status: "cached" });
  progress.show({ kind: "start", node: "m", reason: "the argument `n` changed" });
  progress.show({ kind: "progress", node: "m", done: 1, total: 4 });
  // The bar is otherwise redrawn on a timer.
  progress.bar?.render();
  progress.show({ kind: "finish", node: "m", status: "ran", seconds: 1.5, evaluations: 4 });
  return text;
}

test("a terminal gets a bar for the running node, and a line for each that has ended", () => {
  expect(stripVTControlCharacters(shownOn(true))).toMatch(
    /^fit: cached\nm runs again, .*\n.*m ░+ 0% .*m █+░+ 25% .*m: 1\.5 s, 4 runs\n$/,
  );
});

test("a log gets no bar and no control codes, only why a node runs again", () => {
  expect(shownOn(false)).toBe("m runs again, because the argument `n` changed\n");
});
