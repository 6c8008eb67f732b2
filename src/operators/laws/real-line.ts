import { LAW, type Law } from "../../graph/law.js";
import { defineFunction, type Site } from "../../graph/operator.js";
import {
  abs,
  add,
  apply,
  div,
  exp,
  less,
  log,
  min,
  mul,
  neg,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import { constant, type Expr } from "../../kernel/expr.js";
import { finishLaw, finite, oneWay, parameter, positive, requireOneWay } from "./finish.js";
import { changed, logComplement, shifted, standardExponential, standardNormal, type Form } from "./forms.js";

export const Normal = defineFunction({
  summary: "The normal law, by its mean and standard deviation.",
  params: { mean: parameter(), sd: parameter() },
  example: { study: "quantile(Normal(10, 2), 0.975)", gives: 13.919927969080108 },
  build: ({ mean, sd }, site) =>
    finishLaw([...finite({ mean }), ...positive({ sd })], site, () => ({
      form: shifted(standardNormal, mean, sd),
      isNormal: true,
      mean,
      sd,
    })),
});

/** The law of a joint law's independent coordinates. */
export function unitNormal(site: Site): Law {
  return LAW.unwrap(finishLaw([], site, () => ({ form: standardNormal, mean: 0, sd: 1 })))!;
}

/** df / (df + t²) has a beta law, whose lower tail is both of Student's tails together. */
function standardStudent(df: Expr): Form {
  const half = div(df, 2);
  return {
    logPdf: (t) =>
      neg(
        add(
          apply("logBeta", half, 0.5),
          mul(0.5, log(df)),
          mul(add(half, 0.5), apply("log1p", div(square(t), df))),
        ),
      ),
    logTail(t, side) {
      const outer = sub(apply("betaLogCdf", sub(log(df), mul(2, log(abs(t)))), half, 0.5), Math.LN2);
      return select(less(mul(side, t), 0), outer, logComplement(outer));
    },
    fromLogTail(logP, side) {
      const bothTails = min(add(min(logP, logComplement(logP)), Math.LN2), 0);
      const size = mul(sqrt(df), exp(mul(-0.5, apply("betaFromLogCdf", bothTails, half, 0.5))));
      return mul(select(less(logP, -Math.LN2), -side, side), size);
    },
  };
}

export const StudentT = defineFunction({
  summary: "Student's law with df degrees of freedom, shifted and scaled.",
  params: { df: parameter(), location: parameter(0), scale: parameter(1) },
  example: { study: "quantile(StudentT(2), 0.9)", gives: 1.885618083164127 },
  build: ({ df, location, scale }, site) =>
    finishLaw([...positive({ df, scale }), ...finite({ location })], site, () => ({
      form: shifted(standardStudent(df), location, scale),
      mean: select(less(1, df), location, NaN),
      sd: select(less(2, df), mul(scale, sqrt(div(df, sub(df, 2)))), select(less(1, df), Infinity, NaN)),
      lightTails: 0,
      tailIndex: df,
    })),
});

function cauchyQuantile(p: Expr): Expr {
  const centred = sub(p, 0.5);
  const tail = div(apply("sign", centred), apply("tan", mul(Math.PI, min(p, sub(1, p)))));
  return select(less(abs(centred), 0.25), apply("tan", mul(Math.PI, centred)), tail);
}

export const Cauchy = defineFunction({
  summary: "Cauchy's law, which has no mean and no variance.",
  params: { location: parameter(), scale: parameter() },
  example: { study: "cdf(Cauchy(1, 2), 3)", gives: 0.75 },
  build: ({ location, scale }, site) =>
    finishLaw([...finite({ location }), ...positive({ scale })], site, () => ({
      form: shifted({ ...standardStudent(constant(1)), quantile: cauchyQuantile }, location, scale),
      mean: NaN,
      sd: NaN,
      lightTails: 0,
      tailIndex: 1,
    })),
});

const EULER_GAMMA = 0.5772156649015329;
const GUMBEL_SD = Math.PI / Math.sqrt(6);
const GUMBEL_FORMS = "`Gumbel(location = ..., scale = ...)` or `Gumbel(mean = ..., sd = ...)`";

const standardGumbel = changed(standardExponential, {
  to: (e) => neg(log(e)),
  from: (z) => exp(neg(z)),
  logSlope: neg,
  falling: true,
});

export const Gumbel = defineFunction({
  summary: "The law of largest values, with the CDF exp(-exp(-(x - location) / scale)).",
  forms: GUMBEL_FORMS,
  params: { location: oneWay, scale: oneWay, mean: oneWay, sd: oneWay },
  example: { study: "log(cdf(Gumbel(location = 5, scale = 2), 5))", gives: -1 },
  build(args, site) {
    requireOneWay(
      args,
      [
        ["location", "scale"],
        ["mean", "sd"],
      ],
      GUMBEL_FORMS,
    );
    return finishLaw(
      [
        ...finite({ location: args.location, mean: args.mean }),
        ...positive({ scale: args.scale, sd: args.sd }),
      ],
      site,
      () => {
        const scale = args.scale ?? div(args.sd!, GUMBEL_SD);
        const location = args.location ?? sub(args.mean!, mul(EULER_GAMMA, scale));
        return {
          form: shifted(standardGumbel, location, scale),
          mean: args.mean ?? add(location, mul(EULER_GAMMA, scale)),
          sd: args.sd ?? mul(GUMBEL_SD, scale),
        };
      },
    );
  },
});
