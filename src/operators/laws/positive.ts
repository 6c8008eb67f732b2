import { defineFunction } from "../../graph/operator.js";
import {
  add,
  apply,
  atMost,
  div,
  exp,
  less,
  log,
  mul,
  pow,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/algebra.js";
import type { Expr } from "../../kernel/expr.js";
import { byName, finishLaw, finite, oneWay, positive, requireOneWay } from "./finish.js";
import {
  changed,
  exponentiated,
  logPower,
  shifted,
  standardExponential,
  standardGamma,
  standardNormal,
} from "./forms.js";

const LOG_NORMAL_FORMS =
  "`LogNormal(mu = ..., sigma = ...)` for the logarithm's mean and standard deviation, or `LogNormal(mean = ..., sd = ...)` for the variable's own";

export const LogNormal = defineFunction({
  summary: "The law of a variable whose logarithm is normal.",
  forms: LOG_NORMAL_FORMS,
  params: { mu: oneWay, sigma: oneWay, mean: oneWay, sd: oneWay },
  example: { study: "quantile(LogNormal(mean = 5, sd = 3.75), 0.5)", gives: 4 },
  build(args, site) {
    requireOneWay(
      args,
      [
        ["mu", "sigma"],
        ["mean", "sd"],
      ],
      LOG_NORMAL_FORMS,
    );
    return finishLaw(
      [...finite({ mu: args.mu }), ...positive({ sigma: args.sigma, mean: args.mean, sd: args.sd })],
      site,
      () => {
        const sigma = args.sigma ?? sqrt(apply("log1p", square(div(args.sd!, args.mean!))));
        const mu = args.mu ?? sub(log(args.mean!), div(square(sigma), 2));
        const mean = args.mean ?? exp(add(mu, div(square(sigma), 2)));
        const sd = args.sd ?? mul(mean, sqrt(apply("expm1", square(sigma))));
        return {
          form: exponentiated(shifted(standardNormal, mu, sigma)),
          lower: 0,
          openBelow: true,
          mean,
          sd,
          lightTails: 0,
        };
      },
    );
  },
});

const GAMMA_FORMS = "`Gamma(shape = ..., rate = ...)` or `Gamma(shape = ..., scale = ...)`";

export const Gamma = defineFunction({
  summary: "The gamma law, with the mean shape · scale. The rate is 1 / scale.",
  forms: GAMMA_FORMS,
  params: { shape: byName, rate: oneWay, scale: oneWay },
  example: { study: "cdf(Gamma(shape = 2, rate = 3), 1) + 4 * exp(-3)", gives: 1 },
  build(args, site) {
    requireOneWay(
      args,
      [
        ["shape", "rate"],
        ["shape", "scale"],
      ],
      GAMMA_FORMS,
    );
    return finishLaw(positive(args), site, () => {
      const { shape, scale = div(1, args.rate!) } = args;
      return {
        form: shifted(standardGamma(shape), 0, scale),
        lower: 0,
        mean: mul(shape, scale),
        sd: mul(sqrt(shape), scale),
      };
    });
  },
});

export const InverseGamma = defineFunction({
  summary: "The law of scale / g, where g has a gamma law of this shape and of scale 1.",
  forms: "`InverseGamma(shape = ..., scale = ...)`",
  params: { shape: byName, scale: byName },
  example: { study: "mean(InverseGamma(shape = 9, scale = 2))", gives: 0.25 },
  build: ({ shape, scale }, site) =>
    finishLaw(positive({ shape, scale }), site, () => {
      const invert = (x: Expr): Expr => div(scale, x);
      const mean = div(scale, sub(shape, 1));
      return {
        form: changed(standardGamma(shape), {
          to: invert,
          from: invert,
          logSlope: (x) => sub(log(scale), mul(2, log(x))),
          falling: true,
        }),
        lower: 0,
        openBelow: true,
        mean: select(less(1, shape), mean, Infinity),
        sd: select(less(2, shape), div(mean, sqrt(sub(shape, 2))), Infinity),
        lightTails: 0,
        tailIndex: shape,
      };
    }),
});

const EXPONENTIAL_FORMS = "`Exponential(rate = ...)` or `Exponential(mean = ...)`";

export const Exponential = defineFunction({
  summary: "The exponential law. The mean is 1 / rate.",
  forms: EXPONENTIAL_FORMS,
  params: { rate: oneWay, mean: oneWay },
  example: { study: "cdf(Exponential(rate = log(2)), 2)", gives: 0.75 },
  build(args, site) {
    requireOneWay(args, [["rate"], ["mean"]], EXPONENTIAL_FORMS);
    const { mean = div(1, args.rate!) } = args;
    return finishLaw(positive(args), site, () => ({
      form: shifted(standardExponential, 0, mean),
      lower: 0,
      mean,
      sd: mean,
    }));
  },
});

export const Weibull = defineFunction({
  summary: "Weibull's law, with the CDF 1 - exp(-(x / scale)^shape).",
  forms: "`Weibull(shape = ..., scale = ...)`",
  params: { shape: byName, scale: byName },
  example: { study: "log(1 - cdf(Weibull(shape = 2, scale = 4), 2))", gives: -0.25 },
  build: ({ shape, scale }, site) =>
    finishLaw(positive({ shape, scale }), site, () => {
      const standard = changed(standardExponential, {
        to: (e) => pow(e, div(1, shape)),
        from: (z) => pow(z, shape),
        logSlope: (z) => add(log(shape), logPower(z, sub(shape, 1))),
      });
      const logMoment = (order: number): Expr => apply("logGamma", add(1, div(order, shape)));
      const mean = (): Expr => mul(scale, exp(logMoment(1)));
      const sd = (): Expr => mul(mean(), sqrt(apply("expm1", sub(logMoment(2), mul(2, logMoment(1))))));
      return { form: shifted(standard, 0, scale), lower: 0, mean, sd, lightTails: atMost(1, shape) };
    }),
});
