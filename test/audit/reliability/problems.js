// Limit states whose probability of failure is known. `easyFor` lists the methods that should need no warning.
// `within` is the reference value's own relative error: that of its last digit, or of 4e7 draws by NumPy.
const normals = (...names) => names.map((name) => `${name} ~ Normal(0, 1)`).join("\n");
const PLANE = normals("a", "b");
const STEERED = ["importance", "subset"];
const ALL = ["sampling", "form", ...STEERED];

/** The reliability benchmarks of TNO (Rózsás and Slobbe 2019). */
// prettier-ignore
export const BENCHMARKS = [
  { name: "R - S", p: 0.07864960352514, easyFor: ALL, inputs: "r ~ Normal(4, 1)\ns ~ Normal(2, 1)", g: "r - s" },
  { name: "axial beam", p: 0.02919819462483, easyFor: ALL,
    inputs: "r ~ LogNormal(mean = 300, sd = 30)\nf ~ Normal(75000, 5000)", g: "r - f / (100 * pi)" },
  { name: "four branches", p: 2.2228e-3, easyFor: STEERED, inputs: PLANE,
    g: "min(3 + 0.1 * (a - b)^2 - (a + b) / sqrt(2), 3 + 0.1 * (a - b)^2 + (a + b) / sqrt(2), a - b + 7 / sqrt(2), b - a + 7 / sqrt(2))" },
  { name: "RP22", p: 4.2073055e-3, easyFor: ["sampling", ...STEERED], inputs: PLANE, g: "2.5 - (a + b) / sqrt(2) + 0.1 * (a - b)^2" },
  { name: "RP24", p: 2.8599e-3, easyFor: STEERED, inputs: "a ~ Normal(10, 3)\nb ~ Normal(10, 3)",
    g: "2.5 - 0.2357 * (a - b) + 0.00463 * (a + b - 20)^4" },
  { name: "RP25", p: 4.1486e-5, easyFor: STEERED, inputs: PLANE, g: "max(a^2 - 8 * b + 16, -16 * a + b + 32)" },
  { name: "RP31", p: 3.2267e-3, easyFor: STEERED, inputs: PLANE, g: "2 - b + 256 * a^4" },
  { name: "RP33", p: 2.5756e-3, easyFor: STEERED, inputs: normals("a", "b", "c"), g: "min(3 * sqrt(3) - a - b - c, 3 - c)" },
  { name: "RP35", p: 3.47895e-3, easyFor: STEERED, inputs: PLANE, g: "min(2 - b + exp(-0.1 * a^2) + (0.2 * a)^4, 4.5 - a * b)" },
  { name: "RP55", p: 0.560014, easyFor: ["sampling", ...STEERED], inputs: "a ~ Uniform(-1, 1)\nb ~ Uniform(-1, 1)\nd = a - b",
    g: "min(0.2 + 0.6 * d^4 - d / sqrt(2), 0.2 + 0.6 * d^4 + d / sqrt(2), d + 5 / sqrt(2) - 2.2, 5 / sqrt(2) - 2.2 - d)" },
  { name: "RP57", p: 0.028263, within: 1e-3, easyFor: ["sampling", "subset"], inputs: PLANE,
    g: "min(max(3 - a^2 + b^3, 2 - a - 8 * b), (a + 3)^2 + (b + 3)^2 - 4)" },
  { name: "RP60", p: 0.044835, within: 8e-4, easyFor: ALL,
    inputs: "r ~ LogNormal(mean = [2200, 2100, 2300, 2000], sd = [220, 210, 230, 200])\ns ~ LogNormal(mean = 1200, sd = 480)",
    g: "min(r[1] - s, max(min(r[2] - s / 2, r[3] - s / 2, r[4] - s / 2), r[4] - s, min(r[2] - s, r[3] - s)))" },
  { name: "RP63", p: 3.7694e-4, n: 1000, inputs: "x[100] ~ Normal(0, 1)", g: "0.1 * sum(x[2..100]^2) - 4.5 - x[1]" },
  { name: "RP75", p: 9.8192987e-3, easyFor: ["sampling", ...STEERED], inputs: PLANE, g: "3 - a * b" },
  { name: "RP77", p: 2.6908e-7, inputs: "a ~ Normal(10, 0.5)\nb ~ Normal(0, 1)\nc ~ Normal(4, 1)", g: "if c <= 5 then a - b - c else c - b" },
  { name: "RP91", p: 7.0308e-4, within: 6e-3, easyFor: STEERED,
    inputs: "a ~ Normal(0.07433, 0.005)\nb ~ Normal(0.1, 0.01)\nc ~ Normal(13, 60)\nd ~ Normal(4751, 48)\nf ~ Normal(-684, 11)",
    g: "min(0.847 + 0.96 * b + 0.986 * c - 0.216 * d + 0.077 * b^2 + 0.11 * c^2 + 7 / 378 * d^2 - c * b - 0.106 * b * d - 0.11 * c * d, " +
      "84000 * a / sqrt(c^2 + d^2 - c * d + 3 * f^2) - 1, 84000 * a / abs(d) - 1)" },
  { name: "RP107", p: 2.866515718792e-7, easyFor: ["form", ...STEERED], inputs: "x[10] ~ Normal(0, 1)", g: "5 * sqrt(10) - sum(x)" },
];

/** By closed forms, or SciPy's quadrature in one dimension. `only` names the methods that each one is aimed at. */
// prettier-ignore
export const TRAPS = [
  { name: "a slight curve", p: 1.3074886e-3, easyFor: ["form"], only: ["form"], inputs: PLANE, g: "3 - a + 0.01 * b^2" },
  { name: "a slight curve, and two draws", p: 1.3074886e-3, n: 2, only: ["form"], inputs: PLANE, g: "3 - a + 0.01 * b^2" },
  { name: "a second mode of half a percent", p: 1.35842641e-03, only: ["form"], inputs: PLANE, g: "min(3 - a, 4.3 - b)" },
  // An `if` hides the modes from the compiler, as a script does.
  { name: "a mode that other units hide", p: 3.4166626e-6, only: ["form", ...STEERED],
    inputs: "x[10] ~ Normal(0, 1)\nstrength = 2e5 * (4.5 + x[1])\ngap = 1e-3 * (5.5 - x[2])", g: "if strength < gap then strength else gap" },
  { name: "a slope that steepens late (Breitung 2019)", p: 3.1957884e-5, only: STEERED, inputs: PLANE,
    g: "min(if a > 3.5 then 4 - a else 0.85 - 0.1 * a, if b > 2 then 0.5 - 0.1 * b else 2.3 - b)" },
  { name: "a rare discrete cause", p: 1e-5 + 2.86652e-7, only: ["subset"], inputs: "a ~ Normal(0, 1)\nc ~ Bernoulli(1e-5)", g: "5 - a - 20 * c" },
  { name: "four members in parallel", p: 1.2220941e-5, only: ["form", ...STEERED],
    inputs: "load ~ Normal(0, 1)\nx[4] ~ Normal(0, 1)", g: "max(2.5 - 0.6 * load - 0.8 * x)" },
  { name: "a corner that is nearer than a likelier plane", p: 0.022750131948 ** 4 + 2.8665157e-7, only: STEERED,
    inputs: "x[4] ~ Normal(0, 1)\nb ~ Normal(0, 1)", g: "min(max(2 - x), 5 - b)" },
  { name: "a heavy tail beside a light one", p: 4.0948209e-5, only: STEERED, inputs: "a ~ Normal(0, 1)\nt ~ StudentT(3, 0, 1)", g: "30 - a - t" },
];
