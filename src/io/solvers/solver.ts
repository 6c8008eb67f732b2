// An outside solver and one run of it, as plain data.

/** A file as it was when the study was checked. */
export interface SolverFile {
  source: string;
  /** Where it goes in a run's folder. */
  target: string;
  hash: string;
  isTemplate: boolean;
}

export interface CommandSolver {
  kind: "command";
  argv: string[];
  files: SolverFile[];
  format: "json" | "dakota";
  outputs: { name: string; size: number }[];
  timeout?: number;
  retries: number;
}

export interface ServerSolver {
  kind: "umbridge";
  url: string;
  name: string;
  config: Record<string, unknown>;
  inputSizes: number[];
  outputSizes: number[];
  timeout?: number;
  retries: number;
}

export type Solver = CommandSolver | ServerSolver;

/** A run's arguments by name, in the order of the call. */
export type Inputs = Record<string, Argument>;
export type Argument = number | string | Argument[];

/** A failure that `isPassing` says nothing of the solver, such as a kill from outside. */
export type Outcome = { values: number[] } | { failure: string; isPassing?: boolean };

export function numbersIn(argument: Argument): (number | string)[] {
  return Array.isArray(argument) ? argument.flatMap(numbersIn) : [argument];
}
