import type { Expr } from "../kernel/expr.js";
import { Origin, originsOf, type RandomInput } from "./inputs.js";
import { ArgumentError } from "./params.js";
import type { Quantity } from "./quantity.js";

/** The owner of a leaf whose values are known only at runs that were made elsewhere. */
export class Recorded extends Origin {
  readonly parents: readonly Expr[];
  /** The leaf itself. */
  leaf?: Expr;

  constructor(
    readonly inputs: readonly RandomInput[],
    /** A row for each run: the inputs' coordinates, and then the outputs. */
    readonly table: Expr,
  ) {
    super();
    this.parents = [table, ...inputs.map(({ coordinates }) => coordinates)];
  }
}

export function recordingsOf({ equations }: Quantity): Recorded[] {
  return originsOf([equations]).filter((origin) => origin instanceof Recorded);
}

export function requireRunnable(of: Quantity, param: string): void {
  if (recordingsOf(of).length === 0) return;
  throw new ArgumentError(
    param,
    "this is known only at its recorded runs, so it cannot be run at other points",
    "fit it with `pce` by regression or LARS, or with `gp`, and use the surrogate",
  );
}
