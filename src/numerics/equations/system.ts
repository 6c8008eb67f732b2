// A system M y' = F(t, y), where M is 1 for a state and 0 for an algebraic unknown. A steady one has no states.
import type { Ordering } from "../linear/ordering.js";

/** What a study called the variables and the equations, and how a derived system relates to those. */
export interface Layout {
  /** The states, and then the unknowns. */
  variables: { name: string; size: number; isAlgebraic: boolean }[];
  /** The algebraic ones, whose rows come after the states'. */
  equations: { name: string; size: number }[];
  /** In a derived system, the element of the original that each component is a mode or a derivative of. */
  elements?: Int32Array;
  isGalerkin?: boolean;
  /** The Jacobian's band, where it is known beforehand. */
  ordering?: Ordering;
}

/** The kernel generates these for each model. */
export interface System {
  layout: Layout;
  size: number;
  slope(t: number, y: Float64Array, out: Float64Array): void;
  /** The change of the slope along `step`, which should be of the size of y itself. */
  derivative(t: number, y: Float64Array, step: Float64Array, out: Float64Array): void;
  /** Found on first use, since most explicit solves never need it. */
  ordering(): Ordering;
}

export function elementOf({ elements }: Layout, component: number): number {
  return elements ? elements[component] : component;
}

/** The index of each element's variable. */
export function ownersOf({ variables }: Layout): Int32Array {
  return Int32Array.from(variables.flatMap(({ size }, index) => Array<number>(size).fill(index)));
}

/** The diagonal of M. */
export function massOf({ layout, size }: System): Float64Array {
  const owners = ownersOf(layout);
  return Float64Array.from({ length: size }, (_, i) =>
    Number(!layout.variables[owners[elementOf(layout, i)]].isAlgebraic),
  );
}

function find<Group extends { size: number }>(groups: Group[], index: number): [Group, number] {
  let group = 0;
  while (index >= groups[group].size) index -= groups[group++].size;
  return [groups[group], index];
}

export function variableName(layout: Layout, component: number): string {
  const [{ name, size }, index] = find(layout.variables, elementOf(layout, component));
  return size === 1 ? `\`${name}\`` : `\`${name}[${index + 1}]\``;
}

export function equationName(layout: Layout, row: number): string {
  const states = layout.variables.reduce(
    (total, { size, isAlgebraic }) => total + (isAlgebraic ? 0 : size),
    0,
  );
  if (elementOf(layout, row) < states) return `the derivative of ${variableName(layout, row)}`;
  const [{ name, size }, index] = find(layout.equations, elementOf(layout, row) - states);
  return `${size === 1 ? "" : `element ${index + 1} of `}the equation \`${name}\``;
}

export function brief(value: number): number {
  return Number(value.toPrecision(6));
}

/** A sensitivity system is the model's own, and then a block of the same size for each direction. Any other is one block. */
export function derivativeBlocks({ variables, isGalerkin }: Layout, size: number): number {
  return isGalerkin ? 1 : size / variables.reduce((total, variable) => total + variable.size, 0);
}
