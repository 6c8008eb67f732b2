// Fits with a discrepancy, and what quadrature says of each. references.py describes the same ones.
import fs from "fs-extra";

const REFERENCES = fs.readJsonSync(new URL("references.json", import.meta.url));

/** `unit` multiplies the response, and `clock` the times. */
export function setting(unit = 1, clock = 1) {
  return `unit = ${unit}
s = linspace(0, 4, 12)
t = ${clock} * s
errors = [0.3, -1.1, 0.8, 0.1, -0.6, 1.4, -0.2, -1.3, 0.5, 0.9, -0.7, 0.2]
decay = unit * (exp(-s) + 0.02 * errors)
relative = unit * exp(-s) * (1 + 0.05 * errors + 0.1 * sin(2 * s))
k ~ LogNormal(mu = 0, sigma = 0.5)
a ~ Normal(1, 1)
v ~ Exponential(mean = 0.05)
small ~ LogNormal(mu = log(1e-4), sigma = 1)
level ~ LogNormal(mu = 0, sigma = 0.5)
reach ~ LogNormal(mu = 0, sigma = 0.7)
curve = unit * exp(-k * s)
line = unit * (a - 0.2 * s)
time_unit = ${clock}
`;
}

function likelihood(data, law, { variance = "v * unit^2", length = "time_unit", form = "additive" } = {}) {
  const kernel = `SquaredExponential(${variance}, ${length})`;
  return `likelihood(${data}, Normal(${law}), discrepancy = ${kernel}, at = t, form = "${form}")`;
}

const RELATIVE = { variance: "v", form: "multiplicative" };
const SMALL = { variance: "small * unit^2" };

/** The likelihood, and the tolerance if it is not the noise. */
const FITS = {
  decay: [likelihood("decay", "curve, 0.02 * unit")],
  line: [likelihood("decay", "line, 0.02 * unit"), "0.25 * unit"],
  linear: [likelihood("decay", "line, 0.008 * unit", { variance: "0.02 * unit^2" }), "0.19 * unit"],
  gaps: [
    likelihood("decay + [0, 0, 0 / 0, 0, 0, 0, 0, 0 / 0, 0, 0, 0, 0]", "curve, unit * (0.015 + 0.01 * s)"),
  ],
  multiplicative: [likelihood("relative", "curve, 0.05 * unit * exp(-s)", RELATIVE), "0.15"],
  multiplicative_noise: [likelihood("relative", "curve, 0.15 * unit * exp(-s)", RELATIVE)],
  logarithms: [likelihood("log(relative)", "log(curve), 0.05", { variance: "v" }), "0.15"],
  unknown_noise: [likelihood("decay", "curve, 0.02 * level * unit", SMALL)],
  unknown_length: [
    likelihood("decay", "curve, 0.011 * unit", { ...SMALL, length: "reach * time_unit" }),
    "0.012 * unit",
  ],
  far_tail: [likelihood("decay", "curve, 0.02 * unit"), "0.12 * unit"],
};

export const NAMES = Object.keys(FITS);

/** Its `lines` follow a `setting`, and leave `fit`, `post` and `judged`. */
export function problem(name, method = "metropolis(fit)", more = "") {
  const [fit, tolerance] = FITS[name];
  const call = `credibility(fit, given = post${tolerance ? `, tolerance = ${tolerance}` : ""}${more})`;
  return { ...REFERENCES[name], fit, lines: `fit = ${fit}\npost = ${method}\njudged = ${call}\n` };
}
