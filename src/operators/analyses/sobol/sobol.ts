import { defineOperator } from "../../../graph/operator.js";
import {
  ArgumentError,
  choice,
  integer,
  MOST_STORED,
  optional,
  quantity,
  type Args,
} from "../../../graph/params.js";
import { drawCount, samplingParams } from "../../../graph/sampling.js";
import { record, recordOf, stack, type TypeLike } from "../../../graph/types.js";
import { count } from "../../../messages/wording.js";
import { concatenate } from "../../../numerics/linear/vectors.js";
import { partOfSurrogate, type PartOfSurrogate } from "../../surrogates/expansion.js";
import { requireIndependent } from "../by-input.js";
import { requireInputs } from "../evidence/not-random.js";
import { reviewExpanded, reviewSampled } from "./doubts.js";
import { fromCoefficients } from "./expanded.js";
import { inputSets, type Index } from "./indices.js";
import { bySampling } from "./sampled.js";

const params = {
  of: quantity(),
  order: optional(
    integer({
      within: [1, Infinity],
      doc: "The most inputs in an interaction: 1, or 2 for an expansion of up to 20 inputs.",
    }),
  ),
  method: optional(choice(["sampling"], { doc: "Samples even an expansion." })),
  ...samplingParams,
};

const MOST_INTERACTIONS = 2000;

function planOf({ of, order, method }: Args<typeof params>): {
  part?: PartOfSurrogate;
  sets: number[][];
  names: string[];
} {
  const part = method ? undefined : partOfSurrogate(of, "expansion");
  const sets = inputSets(
    of.inputs.length,
    order ?? (part && of.inputs.length <= 20 ? 2 : 1),
    MOST_INTERACTIONS,
  );
  if (!sets)
    throw new ArgumentError(
      "order",
      `there are more than ${count(MOST_INTERACTIONS, "interaction")} up to this order`,
      "lower `order`; `total` less `first` is all of an input's interactions",
    );
  return { part, sets, names: sets.map((set) => set.map((i) => of.inputs[i].name).join(":")) };
}

export const sobol = defineOperator({
  summary: "The share of a quantity's variance that each input causes: alone, with others, and in all.",
  details:
    '`first` and `total` are records by input, and `interactions["a:b"]` is what a and b add together to their own shares. Each has a 95% interval, ' +
    "such as `first_interval.a`, lower end first. An expansion's indices come from its coefficients, and their intervals from its error. Sampling takes " +
    "`n` runs for each input and interaction, and 2 `n` more. A vector or a field is one input; a random parameter of a field's kernel is another. Dependent inputs are refused.",
  params,
  example: {
    study: "a ~ Normal(0, 1)\nb ~ Normal(0, 1)\nsobol(pce(a + 2 * a * b, degree = 2)).total",
    gives: { a: 1, b: 0.8 },
  },
  returns(args) {
    const { of, given, n } = args;
    requireInputs(of);
    requireIndependent(of, given, "Sobol indices");
    const { part, sets, names } = planOf(args);
    const kept = 4 + sets.filter(({ length }) => length < sets.at(-1)!.length).length;
    if (n === 1) throw new ArgumentError("n", "a variance needs at least two runs", "raise `n`");
    if (!part && kept * drawCount(args) * of.size > 2 * MOST_STORED)
      throw new ArgumentError(
        "n",
        `these runs would need more than ${count(2 * MOST_STORED, "number")} in memory`,
        "lower `n` or `order`, or fit a `pce` first",
      );
    const [singles, interactions] = [names.slice(0, of.inputs.length), names.slice(of.inputs.length)];
    const fields = (suffix: string, each: TypeLike): Record<string, TypeLike> =>
      Object.fromEntries(
        Object.entries({ first: singles, total: singles, interactions }).flatMap(([field, keys]) =>
          keys.length > 0 ? [[field + suffix, recordOf(keys.map((key) => [key, each]))]] : [],
        ),
      );
    return record({ ...fields("", of), ...fields("_interval", stack(2, of)), variance: of });
  },
  async run(args, context) {
    const { of } = args;
    const { part, sets, names } = planOf(args);
    const indices = part
      ? reviewExpanded(of, fromCoefficients(of, part, sets, context.engine), context)
      : await reviewSampled(of, await bySampling(of, sets, args, context), context);
    const fields = (suffix: string, pick: (index: Index) => Float64Array): Record<string, unknown> => {
      const [own, total] = [indices.own, indices.total].map((each) =>
        Object.fromEntries(each.map((index, k) => [names[k], pick(index)])),
      );
      return { [`first${suffix}`]: own, [`interactions${suffix}`]: own, [`total${suffix}`]: total };
    };
    return {
      ...fields("", ({ value }) => value),
      ...fields("_interval", ({ lower, upper }) => concatenate([lower, upper])),
      variance: indices.variance,
    };
  },
  figures: async () => (await import("../../figures/sensitivities.js")).sobolFigures,
});
