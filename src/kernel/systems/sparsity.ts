// Which variables each equation depends on. The formula is walked once, with sets of variables in place of
// the numbers that are not fixed. This happens in the worker, and only when an implicit method is needed.
import { bandOrdering, denseOrdering, type Ordering } from "../../numerics/linear/ordering.js";
import { postOrder, type Expr, type Reduction } from "../expr.js";
import { applyPrimitive, type Primitive } from "../primitives.js";

/** A closed body as a flat list of plain data, which can be sent to a worker. The last step is the result. */
export type Outline = {
  kind: Expr["kind"] | "scatter";
  size: number;
  args: number[];
  primitive?: Primitive;
  data?: Float64Array;
  index?: number;
  loop?: { count: number; reduction?: Reduction; body: Outline };
}[];

export function outlineOf(body: Expr): Outline {
  const order = postOrder([body]);
  const places = new Map(order.map(({ hash }, place) => [hash, place]));
  return order.map((expr) => ({
    kind: expr.kind === "routine" && expr.name === "scatter" ? "scatter" : expr.kind,
    size: expr.size,
    args: expr.args.map(({ hash }) => places.get(hash)!),
    primitive: expr.kind === "map" ? expr.primitive : undefined,
    data: expr.kind === "constant" ? expr.data : undefined,
    index: expr.kind === "parameter" ? expr.index : undefined,
    loop:
      expr.kind === "loop"
        ? { count: expr.count, reduction: expr.reduction, body: outlineOf(expr.body) }
        : undefined,
  }));
}

/** An element is a fixed number, or the variables that it depends on, which may be none. */
type Element = number | readonly number[];
type Elements = readonly Element[];

const FREE: Element = [];
/** Beyond this many elementary steps, the pattern is taken to be dense. */
const MOST_WORK = 6e7;
/** Up to this size nothing is gained. */
export const LARGEST_DENSE = 24;

class Walk {
  private work = 0;

  run(outline: Outline, parameters: Elements[]): Elements {
    const values: Elements[] = [];
    for (const step of outline)
      values.push(
        this.value(
          step,
          step.args.map((arg) => values[arg]),
          parameters,
        ),
      );
    return values[values.length - 1];
  }

  private spend(work: number): void {
    if ((this.work += work) > MOST_WORK) throw new RangeError("too much work");
  }

  private union(elements: Elements): Element {
    const sets = [...new Set(elements)].filter(
      (element) => typeof element !== "number" && element.length > 0,
    ) as number[][];
    this.spend(
      elements.length + (sets.length > 1 ? sets.reduce((total, { length }) => total + length, 0) : 0),
    );
    return sets.length > 1 ? [...new Set(sets.flat())] : (sets[0] ?? FREE);
  }

  private apply(primitive: Primitive, args: Elements): Element {
    if (args.every((arg) => typeof arg === "number")) return applyPrimitive(primitive, [...args]);
    // A matrix of constants is as sparse as its zeros.
    if ((primitive === "multiply" || primitive === "times") && args.includes(0)) return 0;
    if (primitive === "select" && typeof args[0] === "number") return args[0] ? args[1] : args[2];
    return this.union(args);
  }

  private value(
    { kind, size, primitive, data, index, loop }: Outline[number],
    args: Elements[],
    parameters: Elements[],
  ): Elements {
    if (kind === "parameter") return parameters[index!];
    this.spend(size);
    const each = (element: (i: number) => Element): Elements =>
      size === 1 ? [element(0)] : Array.from({ length: size }, (_, i) => element(i));
    switch (kind) {
      case "constant":
        return [...data!];
      case "map":
        return each((i) =>
          this.apply(
            primitive!,
            args.map((arg) => arg[arg.length === 1 ? 0 : i]),
          ),
        );
      case "concat":
        return ([] as Element[]).concat(...args);
      case "loop": {
        const passes = Array.from({ length: loop!.count }, (_, i) => this.run(loop!.body, [[i], ...args]));
        const width = size / loop!.count;
        if (!loop!.reduction) return each((i) => passes[Math.floor(i / width)][i % width]);
        return each((i) => {
          const terms = passes.map((pass) => pass[i]);
          return terms.length > 0 && terms.every((term) => typeof term === "number")
            ? terms.reduce((total, term) => applyPrimitive(loop!.reduction!, [total, term]))
            : this.union(terms);
        });
      }
      case "recall":
        return each(() => FREE);
    }
    const [first, second] = args;
    if (kind === "view" && typeof second[0] === "number") return first.slice(second[0], second[0] + size);
    if (kind === "scatter" && first.every((place) => typeof place === "number")) {
      const parts = Array.from({ length: size }, (): Element[] => []);
      first.forEach((place, i) => parts[place].push(second[i]));
      return parts.map((part) => this.union(part));
    }
    const all = this.union(args.map((arg) => this.union(arg)));
    return each(() => all);
  }
}

export interface Structure {
  /** Empty for a system that is too small for its pattern to matter. */
  outline: Outline;
  size: number;
  /** Which of the body's parameters holds the variables. */
  variables: number;
  /** A state's row also has an entry on the diagonal. */
  hasDiagonal: boolean;
}

/** Each parameter is its numbers if those are the same in every run, and otherwise its length. */
export function orderingOf(
  { outline, size, variables, hasDiagonal }: Structure,
  parameters: (Float64Array | number)[],
): Ordering {
  if (outline.length === 0) return denseOrdering(size);
  const given = parameters.map((own, index): Elements =>
    typeof own === "number"
      ? Array.from({ length: own }, (_, i) => (index === variables && i < size ? [i] : FREE))
      : [...own],
  );
  try {
    const rows = new Walk().run(outline, given);
    return bandOrdering(
      rows.map((row, i) => [...(typeof row === "number" ? [] : row), ...(hasDiagonal ? [i] : [])]),
    );
  } catch (error) {
    if (error instanceof RangeError) return denseOrdering(size);
    throw error;
  }
}
