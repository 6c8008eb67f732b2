import { JOINT_LAW, type Law } from "../../../graph/law.js";
import { defineFunction } from "../../../graph/operator.js";
import {
  ArgumentError,
  choice,
  formula,
  integer,
  named,
  optional,
  type Param,
} from "../../../graph/params.js";
import { elementLabels } from "../../../graph/types.js";
import { describeShape, type Value } from "../../../graph/values.js";
import { and, apply, less } from "../../../kernel/algebra.js";
import { has, sameShape, sizeOf, Trait, type Expr } from "../../../kernel/expr.js";
import { Problem } from "../../../messages/diagnostic.js";
import { brief, code, count } from "../../../messages/wording.js";
import { kernel, points, type Kernel } from "../../fields/kernels.js";
import { density, type Density } from "../../laws/values.js";
import { withDiscrepancy } from "./discrepancy.js";
import { LIKELIHOOD, type Discrepancy } from "./fit.js";
import { jointDraws, singleDraws } from "./independent.js";

const MOST_CORRELATED = 5000;

/** A law, with the value that the study wrote. */
const writtenLaw: Param<Density & { source: Value }> = {
  expects: density.expects,
  read: (value, site) => ({ ...density.read(value, site), source: value }),
};

/** Tests that flag impossible data. They are apart because each can be made only if it is not random. */
function impossible(data: Expr, law?: Law): Expr[] {
  const isInfinite = apply("equal", apply("abs", data), Infinity);
  if (!law) return [isInfinite];
  const isAtOpenEnd = and(law.openBelow ? 1 : 0, apply("equal", data, law.lower));
  return [
    isInfinite,
    less(data, law.lower),
    less(law.upper, data),
    isAtOpenEnd,
    less(data, law.snap(data, 1)),
  ];
}

function requireDiscrepancy(
  data: Expr,
  law: Law | undefined,
  discrepancy?: Kernel,
  at?: Expr,
): Omit<Discrepancy, "isMultiplicative"> {
  if (!discrepancy)
    throw new Problem(
      "`at`, `form` and `expand` describe a discrepancy, and there is none",
      "add `discrepancy = SquaredExponential(variance, length)`",
    );
  if (!law?.isNormal)
    throw new ArgumentError(
      "law",
      "a discrepancy can be integrated out only beside `Normal` noise",
      "write the law as `Normal(model, noise)`",
    );
  if (data.shape.length !== 1 || data.size > MOST_CORRELATED)
    throw new ArgumentError(
      "data",
      `a discrepancy needs a vector of up to ${count(MOST_CORRELATED, "measurement")}, but this is ${describeShape(data.shape)}`,
      "give each response a likelihood of its own",
    );
  if (at?.shape[0] !== data.size)
    throw new ArgumentError(
      at ? "at" : "discrepancy",
      `a discrepancy needs a place for each of the ${count(data.size, "measurement")}${at ? `, but there are ${at.shape[0]}` : ""}`,
      "give them as `at = ...`",
    );
  return { kernel: discrepancy, points: at };
}

export const likelihood = defineFunction({
  summary: "Says that the data are independent draws from a law whose parameters are quantities.",
  details:
    "Each parameter is one number, or has the data's shape. Missing data are left out, with a warning.",
  params: {
    data: formula({ doc: "The measurements." }),
    law: writtenLaw,
    discrepancy: named(
      optional({
        ...kernel,
        doc: "With `Normal`: the kernel of the model's own error, a Gaussian process that is integrated out. Its parameters may be random.",
      }),
    ),
    at: named(optional({ ...points, doc: "Where each measurement was made." })),
    form: named(
      choice(["additive", "multiplicative"], {
        default: "additive",
        doc: "The truth is the model plus its error, or the model times 1 plus its error.",
      }),
    ),
    expand: named(
      optional(
        integer({
          within: [1, 12],
          doc: "Expands the covariance's inverse and determinant to this degree in its random parameters, in place of factoring it in every run.",
        }),
      ),
    ),
  },
  example: {
    study: "x ~ Normal(0, 1)\nmetropolis(likelihood(2, Normal(x, 1))).mean.x",
    gives: 1,
    within: 0.04,
  },
  build({ data, law, discrepancy, at, form, expand }, site) {
    if (has(data, Trait.random))
      throw new ArgumentError(
        "data",
        "the data cannot be random",
        "the measurements come first, and the model goes into the law: `likelihood(data, Normal(model, noise))`",
      );
    if (law.shape.length > 0 && !sameShape(law.shape, data.shape) && data.size * sizeOf(law.shape) !== 1) {
      const message = `the data are ${describeShape(data.shape)}, but the law describes ${describeShape(law.shape)}`;
      throw new ArgumentError("law", message, "compute the model at the points where the data were measured");
    }
    const isMissing = apply("isMissing", data);
    site.verify(isMissing, (flags) => {
      const missing = flags.filter((flag) => flag === 1).length;
      if (missing === flags.length)
        throw new ArgumentError(
          "data",
          "there are no data: the array is empty, or all of it is missing",
          "check the column",
        );
      if (missing > 0)
        site.warn(
          "missing-data",
          `${missing} of the ${count(flags.length, "measurement")} in ${code((site.written("data") ?? "data").slice(0, 60))} ${missing === 1 ? "is" : "are"} missing, and left out of the likelihood.`,
        );
    });
    for (const test of impossible(data, law.law)) {
      site.verify(test, (flags) => {
        const wrong = flags.indexOf(1);
        if (wrong < 0) return;
        const message = `${elementLabels("data", data.shape)[wrong]} is ${brief(site.known(data)[wrong])}, which this law can never give`;
        throw new ArgumentError(
          "data",
          message,
          "correct the value, drop its row with `rows`, or choose a law that allows it",
        );
      });
    }
    if (discrepancy || at || expand || form !== "additive") {
      const given = requireDiscrepancy(data, law.law, discrepancy, at);
      const set = withDiscrepancy(
        data,
        law.law!,
        { ...given, isMultiplicative: form === "multiplicative" },
        expand,
        site,
      );
      return LIKELIHOOD.wrap(set);
    }
    if (law.law) return LIKELIHOOD.wrap(singleDraws(data, law.law, law.source));
    // This refuses data of the wrong shape.
    law.logPdf(data);
    return LIKELIHOOD.wrap(
      jointDraws(data, JOINT_LAW.unwrap(law.source)!, law.source, site.known(isMissing)),
    );
  },
});
