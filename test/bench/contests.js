// The same work by uqflow and by its fastest peers.
import { ours, peer } from "./measure.js";
import { reportCheck, reportMissing, reportSides, verdict } from "./standings.js";

const openturns = (work, target, repeats) => ({
  name: "OpenTURNS",
  script: ["with_openturns.py", work],
  needs: "python3-openturns",
  target,
  repeats,
});
const numpy = (name, work, target) => ({
  name,
  script: ["with_numpy.py", work],
  needs: "python3-scipy",
  target,
});

function sameMean({ result }, { mean, error }) {
  const gap = Math.abs(result.mean - mean) / Math.hypot(result.mean_error, error);
  return [[gap < 4, `the means are ${gap.toFixed(1)} standard errors apart`]];
}

/** Each side draws its own design, and errors differ by up to a factor of two between designs. */
function asAccurate(what, own, theirs) {
  return [own <= 2 * theirs, `${what} is ${own.toExponential(1)}, and the peer's ${theirs.toExponential(1)}`];
}

const sameError = ({ check }, { error }) => [asAccurate("the error at fresh points", check.error, error)];
const largestGap = (a, b) => Math.max(...a.map((own, i) => Math.abs(own - b[i])));
const ISHIGAMI = [0.313905, 0.442411, 0, 0.557589, 0.442411, 0.243684];

const CONTESTS = {
  borehole: {
    work: "Monte Carlo, borehole, 1e7 draws",
    peers: [
      numpy("NumPy", "monte_carlo", 2),
      openturns("monte_carlo", undefined, 3),
      { name: "the limit: C", script: ["limit.c"], needs: "gcc" },
    ],
    checks: sameMean,
  },
  sobol: {
    work: "Sobol indices by sampling, Ishigami, 2^18 points",
    peers: [openturns("sobol", 5)],
    checks({ result }, { indices }) {
      const [own, intervals] = ["", "_interval"].map((suffix) =>
        [result[`first${suffix}`], result[`total${suffix}`]].flatMap(({ x1, x2, x3 }) => [x1, x2, x3]),
      );
      const gap = Math.max(
        ...intervals.map(([low, high], i) => (3.92 * Math.abs(own[i] - ISHIGAMI[i])) / (high - low)),
      );
      const [ourError, theirs] = [own, indices].map((found) => largestGap(found, ISHIGAMI).toExponential(1));
      return [
        [
          gap < 4,
          `the largest error of an index is ${ourError}, within ${gap.toFixed(1)} standard errors, and the peer's ${theirs}`,
        ],
      ];
    },
  },
  lars: { work: "LARS, 1287 candidates, 1000 runs", peers: [openturns("lars", 5, 3)], checks: sameError },
  "least-squares": {
    work: "Least squares, 1287 terms, 3000 runs",
    peers: [openturns("least_squares", 1.5)],
    checks: sameError,
  },
  expansion: {
    work: "The sparse expansion at 1e6 points",
    peers: [openturns("expansion", 50, 1)],
    checks: sameMean,
  },
  kl: {
    work: "KL, 2500 points, 50 modes",
    peers: [numpy("SciPy", "kl", 1)],
    checks(values, { eigenvalues }) {
      const gap = largestGap(values.eigenvalues, eigenvalues);
      return [[gap < 1e-12, `the eigenvalues differ by ${gap.toExponential(1)}`]];
    },
  },
  gp: { work: "Gaussian process, 300 runs", peers: [openturns("gp", 3)], checks: sameError },
  "van-der-pol": {
    work: "10,000 van der Pol solves",
    peers: [
      { name: "deSolve", script: ["ode_desolve.R"], needs: "r-cran-desolve and r-base-dev", target: 15 },
    ],
    checks: (values, theirs) => [
      ...sameMean(values, theirs),
      asAccurate("the largest error of a solve", values.solver_error, theirs.solverError),
    ],
  },
};

function hold(study, { work, peers, checks }) {
  console.log(`\n${work}`);
  const [all, one] = [[], ["--jobs", "1"]].map((flags) => ours(`contests/${study}.uq`, flags));
  const rivals = peers.map((own) => ({ ...own, ...peer(own.script, own.repeats) }));
  const ran = rivals.filter(({ seconds }) => seconds);
  reportSides([
    { ...all, name: "uqflow" },
    { ...one, name: "uqflow, one thread" },
    ...ran.map((own) => ({ ...own, ratio: verdict(own.seconds / all.seconds, own.target) })),
  ]);
  for (const own of rivals) if (!own.seconds) reportMissing(own.name, `Debian's ${own.needs}`);
  reportCheck([
    JSON.stringify(all.values) === JSON.stringify(one.values),
    "the bytes on one thread and on all",
  ]);
  for (const own of ran)
    for (const [holds, text] of checks(all.values, own)) reportCheck([holds, `${own.name}: ${text}`]);
}

export const contests = Object.fromEntries(
  Object.entries(CONTESTS).map(([study, contest]) => [study, () => hold(study, contest)]),
);
