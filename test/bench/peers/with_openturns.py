"""OpenTURNS at its fastest. The argument names the work."""
import sys

import numpy as np
import openturns as ot
from timing import Clock

ot.Log.Show(ot.Log.NONE)
clock = Clock()
flow = ot.SymbolicFunction(
    ["rw", "r", "Tu", "Hu", "Tl", "Hl", "L", "Kw"],
    ["y"],
    "var lg := log(r/rw); y := 2*pi_*Tu*(Hu-Hl)/(lg*(1+2*L*Tu/(lg*rw^2*Kw)+Tu/Tl))",
)
ranges = [(63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)]
inputs = ot.ComposedDistribution(
    [ot.Normal(0.1, 0.0161812), ot.LogNormal(7.71, 1.0056)] + [ot.Uniform(*ends) for ends in ranges]
)


def monte_carlo(draws=10_000_000, block=100_000):
    total = squares = 0.0
    with clock:
        for _ in range(draws // block):
            # Freeing each sample at once returns its pages to the system, which nearly doubles the time.
            x = inputs.getSample(block)
            y = np.asarray(flow(x))
            total += y.sum()
            squares += (y * y).sum()
    mean = total / draws
    clock.report(mean=mean, error=((squares / draws - mean**2) / draws) ** 0.5)


def sobol(n=2**18):
    ishigami = ot.SymbolicFunction(["x1", "x2", "x3"], ["sin(x1)+7*sin(x2)^2+0.1*x3^4*sin(x1)"])
    with clock:
        x = ot.SobolIndicesExperiment(ot.ComposedDistribution([ot.Uniform(-np.pi, np.pi)] * 3), n, False).generate()
        found = ot.SaltelliSensitivityAlgorithm(x, ishigami(x), n)
        indices = [*found.getFirstOrderIndices(), *found.getTotalOrderIndices()]
    clock.report(indices=indices)


def validated(surrogate):
    x = inputs.getSample(20_000)
    y = np.asarray(flow(x))
    clock.report(error=float(np.mean((np.asarray(surrogate(x)) - y) ** 2) / y.var()))


def chaos(runs, solver):
    basis = ot.OrthogonalProductPolynomialFactory([ot.HermiteFactory()] * 2 + [ot.LegendreFactory()] * 6)
    terms = ot.FixedStrategy(basis, basis.getEnumerateFunction().getStrataCumulatedCardinal(5))
    x = ot.LHSExperiment(inputs, runs).generate()
    y = flow(x)
    with clock:
        fit = ot.FunctionalChaosAlgorithm(x, y, inputs, terms, ot.LeastSquaresStrategy(solver))
        fit.run()
    return fit.getResult()


def sparse_chaos():
    ot.ResourceMap.SetAsString("LeastSquaresMetaModelSelection-DecompositionMethod", "Cholesky")
    return chaos(1000, ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut()))


def lars():
    validated(sparse_chaos().getMetaModel())


def least_squares():
    validated(chaos(3000, ot.PenalizedLeastSquaresAlgorithmFactory()).getMetaModel())


def expansion(n=1_000_000):
    surrogate, x = sparse_chaos().getMetaModel(), inputs.getSample(n)
    with clock:
        y = surrogate(x)
    clock.report(mean=y.computeMean()[0], error=(y.computeVariance()[0] / n) ** 0.5)


def gp():
    x = ot.LHSExperiment(inputs, 300).generate()
    y = flow(x)
    scale = ot.LinearFunction(x.computeMean(), [0] * 8, ot.Matrix(np.diag(1 / np.array(x.computeStandardDeviation()))))
    with clock:
        fit = ot.KrigingAlgorithm(scale(x), y, ot.MaternModel([5.0] * 8, [1.0], 2.5), ot.ConstantBasisFactory(8).build())
        fit.setOptimizationAlgorithm(ot.TNC())
        fit.setOptimizationBounds(ot.Interval([0.1] * 8, [1000.0] * 8))
        fit.run()
    validated(ot.ComposedFunction(fit.getResult().getMetaModel(), scale))


globals()[sys.argv[1]]()
