"""Writes tails.json: each law's density and both tails at some points, by mpmath at 400 digits."""
import json
from mpmath import mp, mpf, exp, log, pi, sqrt, ncdf, npdf, gamma, gammainc, betainc, beta, atan, binomial, factorial

mp.dps = 400


def student(df):
    outer = lambda x: betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2
    pdf = lambda x: (1 + x * x / df) ** (-(df + 1) / 2) / (sqrt(df) * beta(df / 2, 0.5))
    return pdf, lambda x: outer(x) if x < 0 else 1 - outer(x)


def gamma_law(a, scale):
    return lambda x: (x / scale) ** (a - 1) * exp(-x / scale) / gamma(a) / scale, lambda x: 1 - gammainc(a, x / scale, regularized=True)


def beta_law(a, b):
    return lambda x: x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b), lambda x: betainc(a, b, 0, x, regularized=True)


def counts(mass):
    return mass, lambda x: sum(mass(mpf(k)) for k in range(int(x) + 1))


def cut(law, low, high):
    pdf, cdf = law
    total = cdf(mpf(high)) - cdf(mpf(low))
    return lambda x: pdf(x) / total, lambda x: (cdf(x) - cdf(mpf(low))) / total


half = mpf(1) / 2
LAWS = {
    "Normal(0, 1)": ((npdf, ncdf), [-37, -9.3, -2.1, -0.3, 1.7, 8, 30]),
    "Normal(3e-19, 1e-19)": ((lambda x: npdf(x, 3e-19, 1e-19), lambda x: ncdf(x, 3e-19, 1e-19)), [-2e-18, 2e-19, 2e-18]),
    "LogNormal(mu = 1, sigma = 2)": ((lambda x: npdf(log(x), 1, 2) / x, lambda x: ncdf(log(x), 1, 2)), [1e-20, 2, 1e20]),
    "Uniform(-1e12, 3e12)": ((lambda x: 1 / mpf(4e12), lambda x: (x + 1e12) / 4e12), [-1e12 + 1, 5e11, 3e12 - 1]),
    "LogUniform(1e-9, 1000)": ((lambda x: 1 / x / log(1000 / mpf(1e-9)), lambda x: log(x / 1e-9) / log(1000 / mpf(1e-9))), [2e-9, 1, 900]),
    "Triangular(0, 1, 4)": ((lambda x: x / 2 if x < 1 else (4 - x) / 6, lambda x: x * x / 4 if x < 1 else 1 - (4 - x) ** 2 / 12), [1e-100, 0.5, 2, 4 - 2**-30]),
    "Beta(0.5, 30)": (beta_law(half, mpf(30)), [1e-200, 0.01, 0.9]),
    "Beta(2000, 3000)": (beta_law(mpf(2000), mpf(3000)), [0.25, 0.399, 0.55]),
    "Gamma(shape = 0.125, scale = 1e12)": (gamma_law(mpf(1) / 8, mpf(1e12)), [1e-200, 1e11, 5e14]),
    "Gamma(shape = 5000, rate = 2)": (gamma_law(mpf(5000), half), [1800, 2490, 3400]),
    "InverseGamma(shape = 9, scale = 2)": ((lambda x: 2**9 * x**-10 * exp(-2 / x) / gamma(9), lambda x: gammainc(9, 2 / x, regularized=True)), [0.005, 0.25, 1e20]),
    "Exponential(rate = 4)": ((lambda x: 4 * exp(-4 * x), lambda x: 1 - exp(-4 * x)), [1e-200, 0.3, 150]),
    "Weibull(shape = 2.5, scale = 4)": ((lambda x: 2.5 / 4 * (x / 4) ** 1.5 * exp(-((x / 4) ** 2.5)), lambda x: 1 - exp(-((x / 4) ** 2.5))), [1e-80, 3, 50]),
    "Gumbel(location = 5, scale = 2)": ((lambda x: exp(-(x - 5) / 2 - exp(-(x - 5) / 2)) / 2, lambda x: exp(-exp(-(x - 5) / 2))), [-7, 6, 1000]),
    "StudentT(3)": (student(mpf(3)), [-1e60, -0.4, 2, 1e9]),
    "StudentT(500)": (student(mpf(500)), [-30, 0.01, 12]),
    "Cauchy(1, 2)": ((lambda x: 2 / pi / (4 + (x - 1) ** 2), lambda x: half + atan((x - 1) / 2) / pi), [-1e100, -2, 1e18]),
    "Truncated(Normal(35, 1), 3, 4)": (cut((lambda x: npdf(x, 35), lambda x: ncdf(x, 35)), 3, 4), [3.25, 3.97, 3.999]),
    "Truncated(Normal(0, 1), lower = 20)": (cut((npdf, ncdf), 20, 1000), [20.001, 20.05, 30]),
    "Mixture([Normal(0, 1), Normal(10, 0.5)], [1, 3])": (
        (lambda x: (npdf(x) + 3 * npdf(x, 10, 0.5)) / 4, lambda x: (ncdf(x) + 3 * ncdf(x, 10, 0.5)) / 4), [-30, 1, 9.8, 25]),
    "Poisson(3)": (counts(lambda k: exp(-3) * 3**k / factorial(k)), [0, 3, 150]),
    "Poisson(2000)": (counts(lambda k: exp(-2000) * 2000**k / factorial(k)), [900, 1990, 3200]),
    "Binomial(1000, 0.25)": (counts(lambda k: binomial(1000, k) * 3 ** (1000 - k) / mpf(4) ** 1000), [0, 251, 700]),
}

rows = [
    json.dumps([name, x, float(pdf(mpf(x))), float(cdf(mpf(x))), float(1 - cdf(mpf(x)))])
    for name, ((pdf, cdf), points) in LAWS.items()
    for x in points
]
print("[\n  " + ",\n  ".join(rows) + "\n]")
