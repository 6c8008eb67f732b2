import { SteadySolver } from "../numerics/equations/newton.js";
import { SwitchedSystem } from "../numerics/ode/events/switched-system.js";
import { Integrator, type Doubt } from "../numerics/ode/integrate.js";
import { Memory } from "../numerics/ode/memory.js";
import { RisingRoots } from "../numerics/roots.js";
import { laneRunner } from "../numerics/simd/lanes.js";
import { seriesOverRows } from "../numerics/simd/series.js";
import { vectorised } from "../numerics/simd/vectorised.js";
import type { ExternalCall } from "./external.js";
import { KernelLog } from "./log.js";
import { FUNCTIONS } from "./primitives.js";
import { ROUTINES, type Routine } from "./routines.js";
import { orderingOf } from "./systems/sparsity.js";

/** A compiled graph as plain data, which can be sent to a worker. */
export interface Program {
  source: string;
  data: unknown[];
  externals: ExternalCall[];
  /** Numbers written for each row. */
  outputs: number;
}

/** Rows in one run: few enough to stay in the processor's cache between being drawn and being read. */
export const MOST_ROWS = 256;

export interface Kernel {
  outputs: number;
  /** Reads `count` rows from each table of points and writes as many rows of values. It allocates nothing. */
  run(count: number, values: Float64Array, first?: Float64Array, second?: Float64Array): void;
  /** Why a row of the last run is not finite, if a solver or a black box said. */
  reason(row: number): string | undefined;
  /** What the solvers have doubted of their results since the last call. */
  takeDoubts(): Doubt[];
}

/** `externals` holds a routine for each of the program's black boxes. */
export function instantiate(program: Program, externals: Routine[] = []): Kernel {
  const log = new KernelLog();
  const scope = {
    ...FUNCTIONS,
    routines: ROUTINES,
    Integrator,
    Memory,
    SteadySolver,
    orderingOf,
    RisingRoots,
    SwitchedSystem,
    vectorised,
    laneRunner,
    seriesOverRows,
    data: program.data,
    externals,
    cursor: log.cursor,
    solverLog: log,
    oneSided: (value: number): number => log.oneSided(value),
  };
  // Constants, unlike parameters, let V8 build each function and array into the machine code.
  const source = `"use strict";\nconst { ${Object.keys(scope).join(", ")} } = scope;\n${program.source}`;
  const run = new Function("scope", source)(scope) as (...args: unknown[]) => void;
  log.endSetup();
  return {
    outputs: program.outputs,
    run(count, values, first, second) {
      log.beginRun();
      run(count, values, first, second);
    },
    reason: (row) => log.reason(row),
    takeDoubts: () => log.takeDoubts(),
  };
}
