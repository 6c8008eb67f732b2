// What inference and its checks read of one or more likelihoods.
import { mismatch, type Param } from "../../../graph/params.js";
import { Quantity } from "../../../graph/quantity.js";
import type { Posterior } from "../../../graph/sampling.js";
import { array } from "../../../graph/types.js";
import { itemsOf, ObjectKind } from "../../../graph/values.js";
import { add } from "../../../kernel/algebra.js";
import { has, Trait, type Expr } from "../../../kernel/expr.js";
import { concat } from "../../../kernel/layout.js";
import { Problem } from "../../../messages/diagnostic.js";
import { code } from "../../../messages/wording.js";
import type { Kernel } from "../../fields/kernels.js";

export type Squares = Record<"scores" | "rests", Expr>;

export type Forecast = Record<"model" | "shift" | "discrepancy" | "noise" | "replica", Expr>;

/** The model's own error, as the study wrote it. */
export interface Discrepancy {
  kernel: Kernel;
  points: Expr;
  isMultiplicative: boolean;
}

/** A discrepancy beside its data. The formulas have an element for each measurement that is not missing. */
export interface ObservedDiscrepancy extends Discrepancy {
  /** The indices of those measurements. */
  seen: number[];
  /**
   * Each measurement's normal score and log density, up to a constant, given the others and the inputs. `misfit` is
   * χ² of them all together.
   */
  leftOut(): Record<"scores" | "logs" | "misfit", Expr>;
  /** A draw of the discrepancy given the data, in its kernel's units and in those of the noise. It has inputs of its own. */
  draw(): Record<"values" | "overNoise" | "misfit", Expr>;
}

/** One data set under its law. */
export interface DataSet {
  data: Expr;
  /** -Infinity where the data are impossible, NaN where the model failed. */
  logDensity: Expr;
  /** Its terms, like the data, where those are independent. */
  logs?: Expr;
  /**
   * The log density as Σ rests - ½ Σ scores², with a score for each measurement that is standard normal if the model
   * is right. The rests hold such terms as -log σ, and are constant for a normal law of known spread.
   */
  squares(): Squares;
  /** Set for counts, whose scores say too little of a rare event: each one's gap from its mean, its spread and its log mass. */
  counts?(): Record<"gaps" | "spreads" | "logs", Expr>;
  /**
   * Each has the data's shape. A `replica` is a new measurement, which depends on inputs of its own. A discrepancy is
   * conditioned on the data unless told otherwise.
   */
  forecast(isConditioned?: boolean): Forecast;
  discrepancy?: ObservedDiscrepancy;
}

export const LIKELIHOOD = new ObjectKind<DataSet>("a likelihood");

/** The log-likelihood of some data sets together. */
export class Fit extends Quantity {
  constructor(
    readonly sets: DataSet[],
    /** How they were given: alone, as an array, or as a record with these names. */
    readonly layout: "single" | "array" | string[],
  ) {
    super(concat([add(0, ...sets.map(({ logDensity }) => logDensity))]), array(), "the log-likelihood");
  }

  /** Rests that are constant are left out. */
  squares(sets = this.sets): Squares {
    const parts = sets.map((set) => set.squares());
    return {
      scores: concat(parts.map(({ scores }) => scores)),
      rests: concat(parts.flatMap(({ rests }) => (has(rests, Trait.random) ? [rests] : []))),
    };
  }
}

/** What a message calls one of the data sets. */
export function nameOfSet({ sets, layout }: Fit, index: number): string {
  if (typeof layout !== "string") return code(layout[index]);
  return sets.length > 1 ? `likelihood ${index + 1}` : "these data";
}

/** Whether a posterior was fitted to these data, through this model or through another, such as its surrogate. */
export function hasSeen(given: Posterior | undefined, { data }: DataSet): boolean {
  const fitted = Object.values(given?.job.args ?? {}).find((argument) => argument instanceof Fit);
  return fitted?.sets.some((set) => set.data.hash === data.hash) ?? false;
}

const EXPECTS = "a likelihood, or an array or a record of them";

export const fit: Param<Fit> = {
  expects: EXPECTS,
  takesImproper: true,
  read(value) {
    const items = itemsOf(value);
    const sets = items.map((item) => {
      const set = LIKELIHOOD.unwrap(item);
      if (!set) throw mismatch(EXPECTS, item, "make one with `likelihood(data, law)`");
      return set;
    });
    const total = new Fit(
      sets,
      value.kind === "record" ? [...value.fields.keys()] : value.kind === "list" ? "array" : "single",
    );
    if (total.inputs.length === 0)
      throw new Problem(
        "does not depend on any random input, so there is nothing to infer",
        "give the unknowns priors with `~`",
      );
    return total;
  },
};
