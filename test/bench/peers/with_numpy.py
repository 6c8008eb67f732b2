"""NumPy and SciPy at their fastest. The argument names the work."""
import sys

import numpy as np
from timing import Clock

clock = Clock()
random = np.random.default_rng(1)


def monte_carlo(draws=10_000_000, block=10_000):
    """A block fits the processor's cache."""
    ranges = [(63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)]
    total = squares = 0.0
    with clock:
        for _ in range(draws // block):
            rw = 0.1 + 0.0161812 * random.standard_normal(block)
            r = np.exp(7.71 + 1.0056 * random.standard_normal(block))
            Tu, Hu, Tl, Hl, L, Kw = (low + (high - low) * random.random(block) for low, high in ranges)
            lg = np.log(r / rw)
            y = 2 * np.pi * Tu * (Hu - Hl) / (lg * (1 + 2 * L * Tu / (lg * rw * rw * Kw) + Tu / Tl))
            total += y.sum()
            squares += (y * y).sum()
    mean = total / draws
    clock.report(mean=mean, error=((squares / draws - mean**2) / draws) ** 0.5)


def kl():
    from scipy.sparse.linalg import eigsh
    from scipy.spatial.distance import cdist

    with clock:
        edge, weights = np.linspace(0, 1, 50), np.full(50, 1 / 49)
        weights[[0, -1]] /= 2
        points = np.stack(np.meshgrid(edge, edge), -1).reshape(-1, 2)
        roots = np.sqrt(np.outer(weights, weights).ravel())
        matrix = np.exp(-cdist(points, points) / 0.2)
        matrix *= roots
        matrix *= roots[:, None]
        values, _ = eigsh(matrix, k=50, which="LA")
    clock.report(eigenvalues=list(values[::-1]))


def product(n=2000):
    a = random.random((n, n))
    b = a + a @ a
    with clock:
        a @ b
    clock.report(gigaflops=2e-9 * n**3 / clock.seconds)


globals()[sys.argv[1]]()
