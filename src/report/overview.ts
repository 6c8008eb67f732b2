// The graph as the report shows it: what flows into what, small enough to lay out quickly and to read.
import { dependencyOrder } from "../graph/order.js";
import type { StatementNode, Study } from "../graph/study.js";
import { isRandom } from "../graph/values.js";
import { count, list } from "../messages/wording.js";
import { namesOf, operatorsOf, quoted } from "./dot.js";
import { shortened } from "./markup.js";

const MOST_BOXES = 80;
/** Graphviz adds a node wherever an arrow crosses a rank, and its time grows faster than their number. */
const MOST_CROSSED_RANKS = 600;
const MOST_APART = 4;
const WIDEST = 6;

const LOOKS = {
  input: 'shape=box, style="rounded,filled", fillcolor="#fdf0d5", color="#c98a00"',
  operator: 'fillcolor="#dcecf7", color="#0072b2"',
  warned: 'fillcolor="#dcecf7", color="#b3261e", penwidth=2',
  quantity: 'fillcolor="#ffffff", color="#5b6470"',
  constant: 'fillcolor="#f1f2f4", color="#c3c8d0"',
};

interface Box {
  names: string[];
  note: string;
  look: keyof typeof LOOKS | "definition";
  before: Box[];
}

function lookOf({ role, values }: StatementNode, operators: string[]): Box["look"] {
  if (role === "input" || role === "definition") return role;
  if (operators.length > 0) return "operator";
  return [...values.values()].some(isRandom) ? "quantity" : "constant";
}

/** In an order in which each comes after those before it. */
function boxesOf(study: Study, ids: string[], warned: ReadonlySet<string>): Box[] {
  const boxes = new Map<string, Box>();
  const wanted = new Set(ids);
  for (const id of dependencyOrder(study.graph, ids).order.filter((own) => wanted.has(own))) {
    const statement = study.statement(id);
    if (statement.role === "assert") continue;
    const operators = operatorsOf(study, id).filter((name) => name !== "compute");
    boxes.set(id, {
      names: [namesOf(statement)],
      note: operators.length > 0 ? `(${list(operators, "and", 6)})` : "",
      look: warned.has(id) ? "warned" : lookOf(statement, operators),
      before: (study.graph.predecessors(id) ?? []).flatMap((other) => boxes.get(other) ?? []),
    });
  }
  // Constants that no operator or quantity reads serve only the asserts.
  const all = without([...boxes.values()], "definition");
  const needed = new Set(all.filter(({ look }) => look !== "constant"));
  for (const box of needed) for (const other of box.before) needed.add(other);
  const isResult = (box: Box): boolean => box.before.some((other) => needed.has(other) && other.note !== "");
  return all
    .filter((box) => needed.has(box) || isResult(box))
    .map((box) => {
      box.before = box.before.filter((other) => needed.has(other));
      return box;
    });
}

/** Many boxes of one kind between the same neighbours become one. */
function grouped(boxes: Box[]): Box[] {
  const numbers = new Map(boxes.map((box, k) => [box, k]));
  const after = boxes.map((): number[] => []);
  boxes.forEach(({ before }, k) => before.forEach((other) => after[numbers.get(other)!].push(k)));
  const groups = new Map<string, Box[]>();
  boxes.forEach((box, k) => {
    const key = [box.look, box.note, box.before.map((other) => numbers.get(other)).sort(), after[k]].join(
      " ",
    );
    (groups.get(key) ?? groups.set(key, []).get(key)!).push(box);
  });
  const merged = new Set<Box>();
  for (const [first, ...others] of groups.values()) {
    if (others.length < MOST_APART) continue;
    first.names = [first, ...others].flatMap(({ names }) => names);
    for (const box of others) merged.add(box);
  }
  const kept = boxes.filter((box) => !merged.has(box));
  for (const box of kept) box.before = box.before.filter((other) => !merged.has(other));
  return kept;
}

/** The arrows of the boxes that are left out pass through them. */
function without(boxes: Box[], look: Box["look"]): Box[] {
  for (const box of boxes) {
    const before = new Set(box.before.flatMap((other) => (other.look === look ? other.before : [other])));
    // More than can be drawn is as good as all, and a long chain would otherwise cost its length squared.
    box.before = box.look === look ? [...before].slice(0, MOST_CROSSED_RANKS + 1) : [...before];
  }
  return boxes.filter((box) => box.look !== look);
}

function ranksOf(boxes: Box[]): Map<Box, number> {
  const ranks = new Map<Box, number>();
  for (const box of boxes)
    ranks.set(
      box,
      box.before.reduce((rank, other) => Math.max(rank, ranks.get(other)! + 1), 0),
    );
  return ranks;
}

function isSmall(boxes: Box[]): boolean {
  const ranks = ranksOf(boxes);
  const spans = boxes.flatMap((box) => box.before.map((other) => ranks.get(box)! - ranks.get(other)!));
  return boxes.length <= MOST_BOXES && spans.reduce((total, span) => total + span, 0) <= MOST_CROSSED_RANKS;
}

function labelOf({ names, note }: Box): string {
  const text = list(
    names.map((name) => shortened(name, 40)),
    "and",
    24,
  );
  return [text, note]
    .filter(Boolean)
    .map((own) => own.replace(/(.{1,32})(?: |$)/gu, "$1\n").trimEnd())
    .join("\n");
}

function dotOf(boxes: Box[]): string {
  const ranks = [...ranksOf(boxes).values()];
  const widest = Math.max(...ranks.map((rank) => ranks.filter((own) => own === rank).length));
  // A page has room for a long graph downwards, but across for only a few ranks.
  const isAcross = Math.max(...ranks) < 8 || widest > 2 * WIDEST;
  return [
    "digraph {",
    `graph [rankdir=${isAcross ? "LR" : "TB"}, nodesep=0.15, ranksep=0.35, pad=0.05];`,
    'node [shape=box, style=filled, fontname="DejaVu Sans", fontsize=9, height=0.28, width=0.4, margin="0.12,0.04"];',
    'edge [color="#8a919c", arrowsize=0.6];',
    ...boxes.map(
      (box, k) => `${k} [label=${quoted(labelOf(box))}, ${LOOKS[box.look as keyof typeof LOOKS]}];`,
    ),
    ...boxes.flatMap(({ before }, k) => before.map((other) => `${boxes.indexOf(other)} -> ${k};`)),
    "}",
  ].join("\n");
}

/** `dot` is absent for a graph that is too large, or has no arrow. `warned` holds statements' ids. */
export function overviewOf(
  study: Study,
  ids: string[],
  warned: ReadonlySet<string>,
): { dot?: string; caption: string } {
  let boxes = grouped(boxesOf(study, ids, warned));
  if (boxes.every(({ before }) => before.length === 0)) return { caption: "" };
  const leftOut: string[] = [];
  for (const [look, plural] of [
    ["constant", "constants"],
    ["quantity", "formulas"],
  ] as const) {
    if (isSmall(boxes)) break;
    boxes = grouped(without(boxes, look));
    leftOut.push(plural);
  }
  if (!isSmall(boxes) || boxes.length === 0)
    return {
      caption: `The graph of ${count(ids.length, "statement")} is too large to draw. \`uq graph\` prints it.`,
    };
  const red = warned.size > 0 ? ", with a red edge if they have a warning" : "";
  const cut = leftOut.length > 0 ? ` It leaves out ${list(leftOut)}.` : "";
  return {
    dot: dotOf(boxes),
    caption: `What flows into what. Random inputs are yellow, and operators blue${red}.${cut}`,
  };
}
