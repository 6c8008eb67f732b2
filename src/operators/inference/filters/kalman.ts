import type { Parcel } from "../../../graph/context.js";
import type { Tensor } from "../../../graph/data.js";
import { inputsOf } from "../../../graph/inputs.js";
import { defineFunction, defineOperator, type Site } from "../../../graph/operator.js";
import {
  anything,
  ArgumentError,
  choice,
  expectArray,
  mendForNumbers,
  MOST_STORED,
  named,
  number,
  optional,
  passedOn,
  quantity,
  tensor,
  vector,
  type Args,
  type Param,
} from "../../../graph/params.js";
import { array, record } from "../../../graph/types.js";
import { arrayValue, describe, describeShape, type Value } from "../../../graph/values.js";
import { mul } from "../../../kernel/algebra.js";
import { matmul } from "../../../kernel/arrays.js";
import { pointLeaf } from "../../../kernel/compile.js";
import { jacobian } from "../../../kernel/derive/jacobian.js";
import { constant, has, postOrder, sizeOf, Trait, type Expr, type Shape } from "../../../kernel/expr.js";
import { at, concat, flatten, reshape, slice, view } from "../../../kernel/layout.js";
import { Problem } from "../../../messages/diagnostic.js";
import { brief, code, count, list } from "../../../messages/wording.js";
import { warnOfDifferences } from "../../derivatives.js";
import { covarianceParam, rootOf } from "../covariance.js";
import { checking, filtering, type FilterOrders } from "./tasks.js";
import { warnOfFilter } from "./warnings.js";
import type { WatchedMapping } from "./watch.js";

const observations: Param<Tensor> = {
  expects: "a vector or a matrix",
  doc: "A number or a row for each step. A missing value is passed over.",
  read(value, site) {
    const { expr } = expectArray(value, "a vector, or a matrix with a row for each step", [1, 2]);
    const values = site.known(expr);
    const odd = values.findIndex((x) => Math.abs(x) === Infinity);
    if (odd >= 0)
      throw new Problem(
        `is infinite in row ${Math.floor(odd / (expr.shape[1] ?? 1)) + 1}`,
        "correct it, or mark it as missing",
      );
    if (values.length === 0) throw new Problem("is empty", "give at least one observation");
    return { shape: expr.shape, values };
  },
};

const settings = {
  data: observations,
  mean: named(
    tensor("a number or a vector", [0, 1], { doc: "Of the state one step before the first observation." }),
  ),
  cov: named(covarianceParam("Of that state.")),
  process_noise: named(covarianceParam("Of the noise in each step.")),
  measurement_noise: named(covarianceParam("Of the noise in each observation.")),
  method: named(
    choice(["linear", "extended", "unscented"], {
      default: "extended",
      doc: 'For linear models all three are exact. "linear" fails for any other.',
    }),
  ),
  kappa: named(
    optional(
      number({
        within: [0, Infinity],
        doc: "The unscented points lie √(d + kappa) standard deviations out. By default it is 3 - d, or 0.",
      }),
    ),
  ),
  angles: named(
    optional(
      tensor("a column's number, or a vector of them", [0, 1], {
        doc: "The columns of the data that are angles in radians, so that values 2π apart are the same.",
      }),
    ),
  ),
};

/** The state and then any noise; and how much each may vary, with the number of the data's row. */
export function leavesFor(size: number): [Expr, Expr] {
  return [pointLeaf("state", size), pointLeaf("scales", size + 1)];
}

const MAPPINGS = ["step", "observe"] as const;
const NOISES = ["process_noise", "measurement_noise"] as const;
const params = { step: quantity(), observe: quantity(), noise_sizes: vector(), ...settings };

function turnsOf(angles: Tensor | undefined, width: number): number[] {
  const turns = Array<number>(width).fill(0);
  for (const column of angles?.values ?? []) {
    if (!Number.isInteger(column) || column < 1 || column > width)
      throw new ArgumentError(
        "angles",
        `the data have ${count(width, "column")}, and none has the number ${brief(column)}`,
        "give the numbers of the columns that are angles, counting from 1",
      );
    turns[column - 1] = 2 * Math.PI;
  }
  return turns;
}

const JUMPING = ["atan2", "atan", "sign", "floor", "ceil", "less", "atMost", "equal"];

/** A formula shows whether it can jump. A black box does not, and its runs are dear. */
function searchFor(value: Expr, method: FilterOrders["method"]): WatchedMapping["search"] {
  if (method === "linear") return "never";
  // A switch inside a differential equation leaves its solution continuous.
  const nodes = postOrder([value], (expr) => (expr.kind === "loop" ? [...expr.args, expr.body] : expr.args));
  if (nodes.some(({ kind }) => kind === "external")) return method === "unscented" ? "at bends" : "never";
  return nodes.some((expr) => expr.kind === "map" && JUMPING.includes(expr.primitive)) ? "always" : "never";
}

function ordersOf(args: Args<typeof params>): FilterOrders {
  const { method, kappa, mean, cov, data } = args;
  const width = data.shape[1] ?? 1;
  const models = MAPPINGS.map((name, k) => ({
    name,
    isAdditive: args.noise_sizes[k] === 0,
    noise: rootOf(NOISES[k], args[NOISES[k]], args.noise_sizes[k] || args[name].size),
    turns: turnsOf(name === "observe" ? args.angles : undefined, args[name].size),
    search: searchFor(args[name].equations, method),
  }));
  return {
    method,
    kappa,
    models,
    mean: mean.values,
    root: rootOf("cov", cov, mean.values.length),
    data: Array.from({ length: data.shape[0] }, (_, k) => data.values.slice(k * width, (k + 1) * width)),
  };
}

const runFilter = defineOperator({
  summary: "Runs a Kalman filter.",
  params,
  returns(args) {
    const {
      mean: { shape },
      data,
      method,
      kappa,
    } = args;
    if (kappa !== undefined && method !== "unscented")
      throw new ArgumentError(
        "kappa",
        "only the unscented filter has a `kappa`",
        'write `method = "unscented"`',
      );
    if (data.shape[0] * sizeOf(shape) ** 2 > MOST_STORED)
      throw new ArgumentError(
        "data",
        `the covariances would hold more than ${count(MOST_STORED, "number")}`,
        "filter the data in parts",
      );
    ordersOf(args);
    return record({
      mean: array(data.shape[0], ...shape),
      sd: array(data.shape[0], ...shape),
      cov: array(data.shape[0], ...shape, ...shape),
      log_likelihood: array(),
    });
  },
  async run(args, context) {
    const { engine } = context;
    const n = args.mean.values.length;
    const models = MAPPINGS.map((name, k) => {
      const points = leavesFor(n + args.noise_sizes[k]);
      const value = engine.link(args[name].equations);
      const compile = (expr: Expr): Parcel => engine.compile(expr, { points, bindings: [] });
      if (args.method === "unscented") return { value, compile, program: compile(value), bends: false };
      const { matrix, differenced } = jacobian(value, points[0], slice(points[1], 0, points[0].size));
      warnOfDifferences(differenced, context);
      return { value, compile, program: compile(concat([value, matrix])), bends: has(matrix, Trait.random) };
    });
    const needsCheck = args.method === "extended" && models.some(({ bends }) => bends);
    const [run, check] = await Promise.all([
      engine.work(filtering, ordersOf(args), ...models.map(({ program }) => program)),
      needsCheck
        ? engine.work(
            checking,
            ordersOf({ ...args, method: "unscented" }),
            ...models.map(({ value, compile }) => compile(value)),
          )
        : undefined,
    ]);
    const { mean, cov, log_likelihood, singularAt } = run;
    engine.count(run.runs + (check?.runs ?? 0), 0);
    if (singularAt !== undefined)
      throw new ArgumentError(
        "measurement_noise",
        `the observation in row ${singularAt + 1} is known exactly before it is made, so it has no likelihood`,
        "give it some noise",
      );
    warnOfFilter(run, check, context);
    return { mean, cov, log_likelihood, sd: mean.map((_, i) => Math.sqrt(cov[i * n + (i % n)])) };
  },
  figures: async () => (await import("../../figures/estimates.js")).filterFigures,
});

/** A model's or a matrix's value as a formula of the leaves, and the size of the noise that it takes. */
function applied(name: string, given: Value, state: Shape, noise: Shape, site: Site): [Expr, number] {
  const n = sizeOf(state);
  if (given.kind === "array") {
    const x = reshape(leavesFor(n)[0], state);
    if (given.expr.shape.length === 0) return [mul(given.expr, x), 0];
    if (given.expr.shape.at(-1) === n) return [matmul(given.expr, flatten(x)), 0];
  }
  const names = given.kind === "callable" && given.what === "a model" ? site.requiredBy(given) : [];
  const isIndex = names.map((own, i) => i > 0 && (own === "k" || own === "t"));
  const others = isIndex.filter((own) => !own).length;
  if (others < 1 || others > 2)
    throw new ArgumentError(
      name,
      `${code(name)} must be a model of the state, or a matrix of ${count(n, "column")}`,
      "its further parameters may be the noise and `k`, the row of the data; give any others a default",
    );
  const noiseSize = others === 2 ? sizeOf(noise) : 0;
  const [point, extras] = leavesFor(n + noiseSize);
  const args = isIndex.map((own, i) =>
    arrayValue(own ? at(extras, point.size) : view(point, i && n, i ? noise : state)),
  );
  const result = site.invoke(given, args);
  if (result.kind === "array") return [result.expr, noiseSize];
  throw new ArgumentError(name, `${code(name)} returns ${describe(result)}`, "return a number or a vector");
}

function requireFixed(name: string, expr: Expr): void {
  const names = inputsOf([expr]).map((input) => code(input.name));
  if (names.length > 0)
    throw new ArgumentError(
      name,
      `${code(name)} must not be random, but it depends on ${list(names)}`,
      "give it fixed numbers; to estimate an unknown constant, make it one more element of the state",
    );
}

export const kalman = defineFunction({
  summary:
    "Follows a hidden state through noisy observations, by the linear, extended or unscented Kalman filter.",
  details:
    "For each row of the data it takes a step and then an update, and gives the state's `mean`, `sd` and `cov` after that; `log_likelihood` is of all the data. " +
    "A model's first parameter is the state, and one called `k` or `t` is the row's number. With one more, that is the noise; without, the noise is added to what it returns. " +
    "A value that is seen to jump by exactly 2π or 360 is treated as an angle; any other jump within the state's range earns a warning. The extended filter is checked by a run of the unscented one.",
  params: {
    step: anything("a model or a matrix", "From one state to the next."),
    observe: anything("a model or a matrix", "From a state to what is measured."),
    ...passedOn(settings),
  },
  example: {
    study:
      "model same(x) { return x }\nkalman(same, same, [3, 6], mean = 0, cov = 1, process_noise = 0, measurement_noise = 1).mean",
    gives: [1.5, 3],
  },
  build({ step, observe, ...args }, site) {
    const shapeOf = (name: keyof typeof settings): Shape => {
      const value = args[name]!;
      if (value.kind === "array") return value.expr.shape;
      throw new ArgumentError(
        name,
        `${code(name)} must be numbers, but this is ${describe(value)}`,
        name === "data" ? "for several columns write `transpose([t.a, t.b])`" : mendForNumbers(value),
      );
    };
    const wanted = [shapeOf("mean"), shapeOf("data").slice(1)];
    const mapped = [step, observe].map((given, k) => {
      const [expr, noiseSize] = applied(MAPPINGS[k], given, wanted[0], shapeOf(NOISES[k]).slice(0, 1), site);
      requireFixed(MAPPINGS[k], expr);
      if (expr.size === sizeOf(wanted[k])) return { value: arrayValue(expr), noiseSize };
      throw new ArgumentError(
        MAPPINGS[k],
        `${code(MAPPINGS[k])} gives ${describeShape(expr.shape)}, but ${k ? "a row of `data`" : "`mean`"} is ${describeShape(wanted[k])}`,
        "make them agree",
      );
    });
    return site.schedule("kalman", runFilter, {
      step: mapped[0].value,
      observe: mapped[1].value,
      noise_sizes: arrayValue(constant(mapped.map(({ noiseSize }) => noiseSize))),
      ...args,
    });
  },
});
