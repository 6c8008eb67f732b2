import { defineOperator } from "../../../graph/operator.js";
import { ArgumentError, choice, integer, number, optional } from "../../../graph/params.js";
import { recordingsOf, requireRunnable } from "../../../graph/recorded.js";
import { designParam, failureParams } from "../../../graph/sampling.js";
import { array, surrogate } from "../../../graph/types.js";
import { usedTerms } from "../../../numerics/polynomials/basis.js";
import { warnIfPoor, warnIfUnmet } from "../accuracy.js";
import { withBlindSpots } from "../blind-spots.js";
import { expansionQuantity } from "../expansion.js";
import { requireEquations } from "../intrusive.js";
import { parityOfRuns } from "../parity.js";
import { randomQuantity, requireRandom } from "../runs.js";
import { Fitter, type Fit } from "./fitter.js";
import { METHODS, planFit, type Plan, type Request } from "./plan.js";
import { bestOfRivals } from "./rivals.js";

const DEFAULT_DEGREE = 3;
const HIGHEST_RISE = 30;
/** An error this small is rounding. */
const EXACT = 1e-24;

/** Whether a fit that nobody asked for by its degree takes no more than about half a minute. */
function isAffordable({ method }: Request, { terms, runs }: Plan): boolean {
  if (method === "lars") return runs * terms.length * Math.min(runs, terms.length) <= 1e10;
  return method === "regression"
    ? runs * terms.length ** 2 <= 1.5e10
    : runs <= 1e6 && (method !== "galerkin" || terms.length <= 300);
}

/** After a degree that gains nothing, the runs double, up to this many times the usual. */
const MOST_OVERSAMPLING = 16;

/** The best fit from this degree up. `mayGrow` lets a regression take more runs as it needs them. */
async function riseUntil(
  tolerance: number,
  first: number,
  request: Request,
  fitter: Fitter,
  mayGrow: boolean,
): Promise<Fit> {
  let best = await fitter.fit(first);
  const fits = [best];
  let { terms } = planFit(request, first);
  for (
    let degree = first + 1, oversampling = 1;
    degree <= HIGHEST_RISE && !(best.accuracy.error <= tolerance);
    degree++
  ) {
    try {
      const plan = planFit(request, degree);
      // Odd or even degrees may add nothing. Beyond that, once the runs are spent, more terms only do harm.
      const isStalled = degree > best.degree + 2;
      if (isStalled && mayGrow) oversampling = Math.min(2 * oversampling, MOST_OVERSAMPLING);
      const isSpent = !plan.combination && !mayGrow && isStalled && plan.runs < 3 * terms.length;
      if (
        isSpent ||
        plan.terms.length === terms.length ||
        !isAffordable(request, { ...plan, runs: plan.runs * oversampling })
      )
        break;
      terms = plan.terms;
      const fit = await fitter.fit(
        degree,
        mayGrow && degree > DEFAULT_DEGREE ? Math.max(oversampling, 2) : undefined,
      );
      fits.push(fit);
      if (!(fit.accuracy.error >= best.accuracy.error)) best = fit;
    } catch (error) {
      if (error instanceof ArgumentError && error.param !== "on_failure") break;
      throw error;
    }
  }
  // Runs that were added in the tails have tested the fit there.
  return request.method === "lars" && !mayGrow ? bestOfRivals(fits, request.of) : best;
}

export const pce = defineOperator({
  summary: "A polynomial chaos expansion, which stands wherever its quantity does.",
  details:
    "Its summary holds `degree`, `terms`, the `points` that the coefficients come from, all the `runs`, and `error`. Regression and LARS estimate " +
    "that by corrected leave-one-out; the others by 20 to 200 further runs. A discrete input has no degree beyond its values, and grids visit only those.",
  params: {
    of: randomQuantity(true),
    degree: optional(
      integer({
        within: [1, 149],
        doc: "The highest total degree: 3, or for LARS the one with the least error. With `tolerance`, the first to try.",
      }),
    ),
    method: choice(METHODS, {
      default: "regression",
      doc: "Least squares on all terms or on a sparse choice, a product of Gauss rules, a Smolyak grid of them, or one solve of the model's equations for all the coefficients.",
    }),
    n: optional(
      integer({
        within: [1, Infinity],
        doc: "Runs for the fit. Regression takes four for each term, and at least 100; LARS 20 for each input, and at least 200; quadrature degree + 1 nodes for each input.",
      }),
    ),
    q: number({
      within: [0.05, 1],
      default: 1,
      doc: "Keeps the terms whose degrees have a q-norm of at most `degree`. Below 1 it leaves out high interactions.",
    }),
    tolerance: optional(
      number({
        above: 0,
        doc: "Raises the degree until `error` is no more than this, or warns that it could not. Without `n`, regression and LARS then add runs, some far out in the inputs' tails.",
      }),
    ),
    design: designParam("sobol"),
    ...failureParams,
  },
  example: {
    study: 'x ~ Normal(0, 1)\nmoments(pce(x^2, degree = 2, method = "quadrature")).variance',
    gives: 2,
  },
  returns(args) {
    const { of, degree, method, n, tolerance } = args;
    requireRandom(of);
    if (method !== "regression" && method !== "lars") requireRunnable(of, "method");
    if (method === "galerkin") requireEquations(of.equations, "quadrature");
    if ((method === "sparse_grid" || method === "galerkin") && n !== undefined)
      throw new ArgumentError(
        "n",
        `the size of ${method === "galerkin" ? "a Galerkin system" : "a sparse grid"} follows from \`degree\` and \`q\``,
        "leave `n` out",
      );
    planFit(args, degree ?? (tolerance || method === "lars" ? 1 : DEFAULT_DEGREE));
    return {
      ...surrogate(of, { degree: array(), terms: array(), points: array(), runs: array(), error: array() }),
      offers: "expansion",
    };
  },
  async run(args, context) {
    const { of, method, tolerance } = args;
    const fitter = new Fitter(args, context);
    const isSampled = method === "regression" || method === "lars";
    const mayGrow =
      isSampled && tolerance !== undefined && args.n === undefined && recordingsOf(of).length === 0;
    const rises = tolerance !== undefined || (method === "lars" && args.degree === undefined);
    const fit = await (rises
      ? riseUntil(tolerance ?? EXACT, args.degree ?? 1, args, fitter, mayGrow)
      : fitter.fit(args.degree ?? DEFAULT_DEGREE));
    const { degree, points, expansion, accuracy } = isSampled && !mayGrow ? fitter.withTails(fit) : fit;
    if (isSampled) fitter.checkDesign();
    const mend = `Raise ${!isSampled ? "`degree`" : rises ? "`n`" : "`degree` or `n`"}; a quantity with a jump or a corner needs \`multi_element\`.`;
    if (!warnIfUnmet(accuracy, tolerance, mend, context)) warnIfPoor(of, accuracy, mend, context);
    const standIn = expansionQuantity(of, expansion);
    const { error, squaredErrors, meanShifts } = await withBlindSpots(
      { of, standIn, accuracy, runs: fitter.runs.asDesign, tolerance },
      context,
    );
    const meanErrors = expansion.meanErrors.map((own, j) => own + meanShifts[j]);
    return {
      degree,
      terms: usedTerms(expansion).length,
      points,
      runs: context.engine.evaluations,
      error,
      squaredErrors,
      expansion: { ...expansion, squaredErrors, meanErrors },
      parity: parityOfRuns(of, accuracy.errors, fitter.runs),
    };
  },
  standIn: ({ expansion }, { of }) => expansionQuantity(of, expansion),
  figures: async () => (await import("../../figures/surrogates.js")).surrogateFigures,
});
