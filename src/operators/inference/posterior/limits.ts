// Checks for a posterior that the draws cannot stand for: one that does not exist, or lies beyond floating point.
import type { Context } from "../../../graph/context.js";
import { thinnedDesign, type Design } from "../../../graph/design.js";
import { dimensionOf, type RandomInput } from "../../../graph/inputs.js";
import type { Quantity } from "../../../graph/quantity.js";
import { clamp, isFinite, or } from "../../../kernel/algebra.js";
import { broadcast } from "../../../kernel/arrays.js";
import { concat } from "../../../kernel/layout.js";
import { code, list, percent } from "../../../messages/wording.js";
import { column, concatenate } from "../../../numerics/linear/vectors.js";
import { openCoordinates, type Cloud } from "../../../numerics/samplers/open-directions.js";
import { edgesOf, hasEnd } from "../../laws/edges.js";
import { unconstrain } from "../../laws/unconstrained.js";
import { byCoordinate } from "../../surrogates/germs.js";
import { probeOf } from "../search.js";
import { positionOf, positionsDesign } from "../target.js";
import { coordinateLabels } from "./trust.js";

/** The labels of the inputs with `Flat` priors along which the posterior has no finite mass. */
export async function improperInputs(fit: Quantity, cloud: Cloud, context: Context): Promise<string[]> {
  const { inputs } = fit;
  const isFlat = byCoordinate(inputs, ({ law }) => [Boolean(law.improper)]);
  if (!isFlat.includes(true)) return [];
  const ends = inputs.map(({ law, coordinates }) =>
    broadcast(or(isFinite(law.lower), isFinite(law.upper)), coordinates.shape),
  );
  const { values: isLogarithm } = await context.engine.tabulate(
    concat(ends),
    positionsDesign(inputs, cloud.peak),
  );
  const flat = isFlat.flatMap((own, index) =>
    own ? [{ index, isLogarithm: isLogarithm[index] === 1 }] : [],
  );
  const open = await openCoordinates(cloud, flat, probeOf(fit, context));
  return coordinateLabels(inputs).filter((_, j) => open.includes(j));
}

export function describeImproper(labels: string[]): string {
  return `the data do not bound ${list(labels.map(code), "and", 6)}, and ${labels.length > 1 ? "their `Flat` priors do" : "its `Flat` prior does"} not either`;
}

/** Says whether it warned. */
export async function warnOfImproper(fit: Quantity, cloud: Cloud, context: Context): Promise<boolean> {
  const labels = await improperInputs(fit, cloud, context);
  if (labels.length === 0) return false;
  context.warn(
    "improper-posterior",
    `The posterior is improper: ${describeImproper(labels)}. The likelihood levels off or falls too slowly, so no posterior exists, and these numbers describe none. Give ${labels.length > 1 ? "them proper priors" : "it a proper prior"}.`,
  );
  return true;
}

/** How far inside an edge, in the free coordinate, the likelihood must already be level, and how nearly. */
const INWARD = 5;
const LEVEL = 0.01;

/** Each draw's free position, and the same within the edges. */
async function positionsAndEdges(
  inputs: readonly RandomInput[],
  design: Design,
  { engine }: Context,
): Promise<Float64Array> {
  const within = inputs.map((input) => {
    const { law, coordinates } = input;
    return hasEnd(law) ? unconstrain(law, clamp(coordinates, ...edgesOf(law))) : positionOf([input]);
  });
  return (await engine.tabulate(concat([positionOf(inputs), ...within]), thinnedDesign(design, 4000))).values;
}

/** The draws of one coordinate that lie beyond one of its edges. */
export interface EdgeMass {
  label: string;
  share: number;
  /** Mass that rounds to an end is weighed rightly if the prior follows a power there and the likelihood is level. */
  isLost: boolean;
}

export async function massAtEdges(fit: Quantity, design: Design, context: Context): Promise<EdgeMass[]> {
  const { inputs } = fit;
  if (!inputs.some(({ law }) => hasEnd(law))) return [];
  const n = dimensionOf(inputs);
  const table = await positionsAndEdges(inputs, design, context);
  const laws = byCoordinate(inputs, ({ law }) => [law]);
  const beyond = laws.flatMap((law, j) => {
    const [own, within] = [j, n + j].map((index) => column(table, 2 * n, index));
    const rows = [...own.keys()].filter((row) => hasEnd(law) && own[row] !== within[row]);
    if (rows.length === 0) return [];
    // One draw at each edge that was passed.
    const sides = [-1, 1].flatMap((side) =>
      rows.filter((row) => side * (own[row] - within[row]) > 0).slice(0, 1),
    );
    return sides.map((row) => {
      const edge = table.slice((2 * row + 1) * n, (2 * row + 2) * n);
      const inner = edge.with(j, edge[j] - INWARD * Math.sign(own[row] - within[row]));
      return { j, law, edge, inner, share: rows.length / own.length };
    });
  });
  if (beyond.length === 0) return [];

  const probes = positionsDesign(inputs, concatenate(beyond.flatMap(({ edge, inner }) => [edge, inner])));
  const likelihoods = await context.engine.explore(fit, probes);
  const { values } = await context.engine.tabulate(
    concat(inputs.map(({ coordinates }) => coordinates)),
    probes,
  );
  const labels = coordinateLabels(inputs);
  return beyond.map(({ j, law, share }, k) => {
    const isLevel = Math.abs(likelihoods[2 * k] - likelihoods[2 * k + 1]) < LEVEL;
    const overflows = Math.abs(values[2 * k * n + j]) > 1e299;
    return { label: labels[j], share, isLost: !isLevel || overflows || law.germ?.family === "normal" };
  });
}

function warnOfEdges(masses: EdgeMass[], effect: string, context: Context): void {
  if (masses.length === 0) return;
  const labels = list([...new Set(masses.map(({ label }) => code(label)))], "and", 4);
  const most = Math.max(...masses.map(({ share }) => share));
  context.warn(
    "beyond-floating-point",
    `Part of the posterior of ${labels} lies beyond what floating point can hold: ${percent(most)} of the draws overflow, or cannot be told from an end of the prior. ${effect}`,
  );
}

/** Says whether it warned. */
export function warnOfLostMass(masses: EdgeMass[], context: Context): boolean {
  const lost = masses.filter(({ isLost }) => isLost);
  warnOfEdges(
    lost,
    "Give the logarithm or the logit a prior instead, or choose one with less mass at its ends.",
    context,
  );
  return lost.length > 0;
}

/** For chains that move badly: a step that suits so long a tail jumps over the rest. */
export function warnOfLongTails(masses: EdgeMass[], context: Context): void {
  warnOfEdges(
    masses.filter(({ share }) => share > 0.01),
    "The chains cross so long a tail badly. Use `smc`, or a prior with less mass at its ends.",
    context,
  );
}
