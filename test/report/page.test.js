import path from "node:path";
import { instance } from "@viz-js/viz";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { load } from "../../build/api.js";
import { formatDot, quoted } from "../../build/report/dot.js";
import { drawFigure } from "../../build/report/draw.js";
import { overviewOf } from "../../build/report/overview.js";
import { runFile, studyFile } from "../support.js";
import { MARKED_UP, MARKUP, reportOf, STUDY } from "./support.js";

/** Throws unless it is well-formed XML. */
function parsed(svg) {
  const [tags, texts] = [new Set(), []];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name }) => tags.add(name));
  parser.on("text", (text) => texts.push(text));
  parser.write(svg).close();
  return { tags: [...tags], texts };
}

test("a report has the same bytes cached or not", async () => {
  const file = studyFile(STUDY);
  const cache = path.join(path.dirname(file), "cache");
  const { html, svgs, notices, results } = await reportOf(file, { cache });
  expect(notices).toEqual([]);
  expect(Object.keys(svgs)).toEqual([
    "study.graph.svg",
    "inputs.laws.svg",
    "m.band.svg",
    "f.spectrum.svg",
    "f.modes.svg",
  ]);
  for (const svg of Object.values(svgs)) expect(svg.slice(0, 500)).toContain("uqflow");
  expect(html.indexOf("of the runs failed")).toBeLessThan(html.indexOf("<svg"));
  expect((await reportOf(file, { cache })).html).toBe(html);
  expect((await reportOf(studyFile(STUDY))).html).toBe(html);
  expect((await runFile(file)).results).toEqual(results);
});

test("a user's text stays text in HTML and SVG", async () => {
  const { html, svgs, notices } = await reportOf(studyFile(MARKED_UP.text, MARKED_UP.files));
  expect(notices).toEqual([]);
  expect(html).not.toMatch(/<(script|img|i|u)\b|<b>bold/);
  expect(html).not.toMatch(/[^\P{Cc}\n]/u);
  const { tags, texts } = parsed(svgs["m.band.svg"]);
  expect(tags.sort()).toEqual(["g", "line", "path", "rect", "svg", "text"]);
  expect(texts).toContain("t.<i>x</i>&amp;\uFFFD");
});

test("words in every place of a figure are drawn as they are, beside numbers of any size", async () => {
  const word = `'"}]\\<b>&lt;{{x}}`;
  const layers = [
    { mark: "line", name: `${word}1`, x: [0, 1, 2, 3], y: [NaN, 1e308, -Infinity, 0] },
    { mark: "labels", x: [0], y: [0], texts: [`${word}2`] },
  ];
  const panels = [
    { title: `${word}3`, x: { title: `${word}4` }, y: { names: [`${word}5`] }, layers },
    { x: { log: true }, y: {}, layers: [{ mark: "band", x: [-1, 0], y: [1e-300, 1e-300], y2: [0, NaN] }] },
  ];
  const svg = await drawFigure(`${word}6`, { kind: "test", caption: "", panels });
  expect(parsed(svg).texts).toEqual(expect.arrayContaining([1, 2, 3, 4, 5, 6].map((n) => word + n)));
  expect(svg).not.toMatch(/NaN|Infinity/);
});

test("a user's text stays text in DOT", async () => {
  const viz = await instance();
  const words = `${MARKUP} \\N \\l " ]; x -> y [URL="z"] \\`;
  expect(
    parsed(viz.renderString(`digraph { a [label=${quoted(words)}] }`, { format: "svg" })).texts.map((text) =>
      text.replaceAll("\u00A0", " "),
    ),
  ).toContain(words);
  const { study } = (
    await load(studyFile(`a = 1\nassert a > 0, "\\"]; b -> c [URL=x] &lt; \\\\"`), {})
  ).check();
  const { objects, edges } = viz.renderJSON(formatDot(study));
  expect([objects.length, edges.length]).toEqual([2, 1]);
});

test("a large graph is drawn with less in it, or not at all", async () => {
  const overview = async (lines) => {
    const { study } = (await load(studyFile(lines.join("\n")), {})).check();
    return overviewOf(study, study.statementIds(), new Set());
  };
  const steps = (n, line) => ["x0 ~ Normal(0, 1)", ...Array.from({ length: n }, (_, i) => line(i + 1))];
  const chain = await overview([...steps(300, (i) => `x${i} = x${i - 1} + x0`), "m = moments(x300)"]);
  expect(chain.dot.match(/label=|->/g)).toEqual(["label=", "label=", "->"]);
  expect(chain.caption).toContain("leaves out constants and formulas");
  const fan = await overview(steps(100, (i) => `m${i} = moments(x0)`));
  expect(fan.dot).toContain("76 more");
  const tangle = await overview(steps(100, (i) => `x${i} ~ Normal(x${i - 1}, 1)`));
  expect(tangle).toEqual({ caption: expect.stringContaining("101 statements is too large") });
});
