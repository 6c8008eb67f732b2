"""Writes references.json, for the problems in problems.js: python3 references.py > references.json

The inputs' posterior comes from quadrature on a grid. At a node the discrepancy is normal, and its size is
sampled two million times, which leaves an error below 0.0004.
"""
import itertools
import json

import numpy as np
from scipy import stats

T = np.linspace(0, 4, 12)
ERRORS = np.array([0.3, -1.1, 0.8, 0.1, -0.6, 1.4, -0.2, -1.3, 0.5, 0.9, -0.7, 0.2])
DECAY = np.exp(-T) + 0.02 * ERRORS
RELATIVE = np.exp(-T) * (1 + 0.05 * ERRORS + 0.1 * np.sin(2 * T))
GAPPED = np.where(np.isin(np.arange(12), [2, 7]), np.nan, DECAY)
DRAWS = 2_000_000


def log_grid(law, low, high, n):
    nodes = np.geomspace(low, high, n)
    return list(zip(nodes, law.logpdf(nodes) + np.log(nodes)))


def fixed(value):
    return [(value, 0)]


RATE = log_grid(stats.lognorm(0.5), 0.2, 5, 240)
VARIANCE = log_grid(stats.expon(scale=0.05), 1e-9, 1, 60)


def solve(data, model, noise, rate=RATE, variance=VARIANCE, length=fixed(1), level=fixed(1), tolerance=None, relative=False):
    seen = ~np.isnan(data)
    t, y = T[seen], data[seen]
    nodes = np.array(list(itertools.product(rate, variance, length, level)))
    k, v, ell, s = nodes[:, :, 0].T
    mean = model(k[:, None], t)
    sd = s[:, None] * np.broadcast_to(noise, T.shape)[seen]
    prior = v[:, None, None] * np.exp(-0.5 * (t[:, None] - t) ** 2 / ell[:, None, None] ** 2)
    gain = mean if relative else np.ones_like(mean)
    total = prior * gain[:, :, None] * gain[:, None, :] + sd[:, :, None] ** 2 * np.eye(len(t))

    def log_posterior(kept):
        own, gaps = total[:, kept][:, :, kept], (y - mean)[:, kept, None]
        squares = (gaps * np.linalg.solve(own, gaps)).sum((1, 2))
        logs = nodes[:, :, 1].sum(1) - 0.5 * (squares + np.linalg.slogdet(own)[1])
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    # Each measurement's CDF after a fit to the others alone.
    left_out = []
    for i in range(len(t)):
        rest = np.delete(np.arange(len(t)), i)
        across = total[:, i, rest]
        kriging = np.linalg.solve(total[:, rest][:, :, rest], across[:, :, None])[:, :, 0]
        centre = mean[:, i] + (kriging * (y - mean)[:, rest]).sum(1)
        spread = np.sqrt(total[:, i, i] - (kriging * across).sum(1))
        left_out.append(log_posterior(rest) @ stats.norm.cdf(y[i], centre, spread))

    random = np.random.default_rng(1)
    counts = random.multinomial(DRAWS, log_posterior(np.arange(len(t))))
    sizes, exceeding = [], 0
    for node in np.flatnonzero(counts):
        across = prior[node] * gain[node]
        kriging = np.linalg.solve(total[node], across.T).T
        values, vectors = np.linalg.eigh(prior[node] - kriging @ across.T)
        root = vectors * np.sqrt(np.maximum(values, 0))
        drawn = kriging @ (y - mean[node]) + random.normal(size=(counts[node], len(t))) @ root.T
        sizes.append(np.sqrt((drawn**2).mean(1)))
        over_noise = np.sqrt(((drawn * gain[node] / sd[node]) ** 2).mean(1))
        exceeding += (sizes[-1] > tolerance if tolerance else over_noise > 1).sum()
    return {
        "p_exceeds": round(exceeding / DRAWS, 5),
        "size": round(np.median(np.concatenate(sizes)), 6),
        "left_out": np.round(left_out, 4).tolist(),
    }


def decay(k, t):
    return np.exp(-k * t)


def line(a, t):
    return a - 0.2 * t


OFFSET = [(a, stats.norm.logpdf(a, 1, 1)) for a in np.linspace(-2, 3, 400)]
SMALL = log_grid(stats.lognorm(1, scale=1e-4), 1e-7, 0.1, 24)
LEVEL = log_grid(stats.lognorm(0.5), 0.15, 6, 24)
LENGTH = log_grid(stats.lognorm(0.7), 0.04, 25, 20)
NARROW_RATE = log_grid(stats.lognorm(0.5), 0.6, 1.7, 80)
print(
    json.dumps(
        {
            "decay": solve(DECAY, decay, 0.02),
            "line": solve(DECAY, line, 0.02, rate=OFFSET, tolerance=0.25),
            "linear": solve(DECAY, line, 0.008, rate=OFFSET, variance=fixed(0.02), tolerance=0.19),
            "gaps": solve(GAPPED, decay, 0.015 + 0.01 * T),
            "multiplicative": solve(RELATIVE, decay, 0.05 * np.exp(-T), tolerance=0.15, relative=True),
            "multiplicative_noise": solve(RELATIVE, decay, 0.15 * np.exp(-T), relative=True),
            "logarithms": solve(np.log(RELATIVE), lambda k, t: -k * t, 0.05, tolerance=0.15),
            "unknown_noise": solve(DECAY, decay, 0.02, rate=NARROW_RATE, variance=SMALL, level=LEVEL),
            "unknown_length": solve(DECAY, decay, 0.011, rate=NARROW_RATE, variance=SMALL, length=LENGTH, tolerance=0.012),
            "far_tail": solve(DECAY, decay, 0.02, tolerance=0.12),
        }
    )
)
