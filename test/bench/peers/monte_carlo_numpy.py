"""The borehole's mean from 1e7 draws, with NumPy on blocks that fit the processor's cache."""
import json
from time import perf_counter

import numpy as np

DRAWS, BLOCK = 10_000_000, 10_000
random = np.random.default_rng(1)
ranges = [(63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)]

start = perf_counter()
total = squares = 0.0
for _ in range(DRAWS // BLOCK):
    rw = 0.1 + 0.0161812 * random.standard_normal(BLOCK)
    r = np.exp(7.71 + 1.0056 * random.standard_normal(BLOCK))
    Tu, Hu, Tl, Hl, L, Kw = (low + (high - low) * random.random(BLOCK) for low, high in ranges)
    lg = np.log(r / rw)
    y = 2 * np.pi * Tu * (Hu - Hl) / (lg * (1 + 2 * L * Tu / (lg * rw * rw * Kw) + Tu / Tl))
    total += y.sum()
    squares += (y * y).sum()
seconds = perf_counter() - start

mean = total / DRAWS
error = ((squares / DRAWS - mean**2) / DRAWS) ** 0.5
print(json.dumps({"mean": mean, "error": error, "seconds": seconds}))
