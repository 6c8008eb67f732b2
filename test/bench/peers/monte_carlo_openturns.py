"""The borehole's mean and standard deviation from 1e7 draws, with OpenTURNS at its fastest."""
import json
from time import perf_counter

import numpy as np
import openturns as ot

DRAWS, BLOCK = 10_000_000, 100_000

flow = ot.SymbolicFunction(
    ["rw", "r", "Tu", "Hu", "Tl", "Hl", "L", "Kw"],
    ["y"],
    "var lg := log(r/rw); y := 2*pi_*Tu*(Hu-Hl)/(lg*(1+2*L*Tu/(lg*rw^2*Kw)+Tu/Tl))",
)
ranges = [(63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)]
inputs = ot.ComposedDistribution(
    [ot.Normal(0.1, 0.0161812), ot.LogNormal(7.71, 1.0056)] + [ot.Uniform(*ends) for ends in ranges]
)

start = perf_counter()
total = squares = 0.0
for _ in range(DRAWS // BLOCK):
    # Freeing each sample at once returns its pages to the system, which nearly doubles the time.
    x = inputs.getSample(BLOCK)
    y = np.asarray(flow(x))
    total += y.sum()
    squares += (y * y).sum()
seconds = perf_counter() - start

mean = total / DRAWS
error = ((squares / DRAWS - mean**2) / DRAWS) ** 0.5
print(json.dumps({"mean": mean, "error": error, "seconds": seconds}))
