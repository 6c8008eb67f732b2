import { JOINT_LAW, LAW, type Law } from "../../graph/law.js";
import { defineFunction } from "../../graph/operator.js";
import { ArgumentError, formula, mismatch, object, requireOneShape, type Param } from "../../graph/params.js";
import { describeShape } from "../../graph/values.js";
import { and, atMost, exp, select } from "../../kernel/algebra.js";
import { build } from "../../kernel/arrays.js";
import type { Expr } from "../../kernel/expr.js";
import { at } from "../../kernel/layout.js";
import { fromLogTails } from "../../kernel/probability/read.js";
import { Problem } from "../../messages/diagnostic.js";
import { enforce } from "./finish.js";

const anyLaw = object(LAW, "write a law of single numbers, such as `Normal(0, 1)`");

export const properLaw: Param<Law> = {
  ...anyLaw,
  read(value, site) {
    const law = anyLaw.read(value, site);
    if (law.improper)
      throw new Problem("cannot be `Flat`, which is only a prior", "use `Uniform`, or another proper law");
    return law;
  },
};

export const lawList: Param<Law[]> = {
  expects: "an array of laws",
  read(value, site) {
    if (value.kind === "list") return value.items.map((item) => properLaw.read(item, site));
    throw mismatch("an array of laws", value, "write `[Normal(0, 1), Uniform(2, 3)]`");
  },
};

/** `law` is set unless the density is that of a joint law. */
export type Density = Pick<Law, "logPdf" | "shape"> & { law?: Law };

/** A joint law takes one vector, or a matrix with a row for each, and gives one number for each. */
export const density: Param<Density> = {
  expects: "a law",
  read(value, site) {
    const { logPdf, dimension = 0 } = JOINT_LAW.unwrap(value) ?? {};
    if (!logPdf) {
      const law = properLaw.read(value, site);
      return { ...law, law };
    }
    return {
      shape: [],
      logPdf(x) {
        if (x.shape.at(-1) === dimension && x.shape.length <= 2)
          return x.shape.length === 1 ? logPdf(x) : build(x.shape[0], (i) => logPdf(at(x, i)));
        throw new ArgumentError(
          "law",
          `this law describes ${describeShape([dimension])}, but it is given ${describeShape(x.shape)}`,
          "give one such vector, or a matrix with a row for each",
        );
      },
    };
  },
};

function fitting(law: Density, x: Expr): Expr {
  requireOneShape([law, x], "a law");
  return x;
}

export const pdf = defineFunction({
  summary: "A law's density at x, or the probability of a discrete value.",
  params: { law: density, x: formula() },
  example: { study: "pdf(Uniform(0, 4), [1, 5])", gives: [0.25, 0] },
  build: ({ law, x }) => exp(law.logPdf(fitting(law, x))),
});

export const cdf = defineFunction({
  summary: "The probability that a law gives to x and all below it.",
  params: { law: properLaw, x: formula() },
  example: { study: "cdf(Normal(0, 1), -3)", gives: 0.0013498980316300946 },
  build: ({ law, x }) => fromLogTails({ logP: law.logTail(fitting(law, x), 1), logQ: law.logTail(x, -1) }),
});

export const quantile = defineFunction({
  summary: "The value below which a law has the probability p. For a quantity, see `quantiles`.",
  params: { law: properLaw, p: formula() },
  example: { study: "quantile(Normal(0, 1), 1e-20)", gives: -9.262340089798409 },
  build({ law, p }, site) {
    const isShare = enforce(
      [{ param: "p", value: p, holds: () => and(atMost(0, p), atMost(p, 1)), rule: "from 0 to 1" }],
      site,
    );
    return select(isShare, law.quantile(fitting(law, p)), NaN);
  },
});
