// Equations that a plain adaptive solver gets wrong, each with its closed form: [name, settings, equations, y, tolerance].
// The tolerance is absolute, and 1e-6 if it is left out.
const { acos, asin, cos, exp, log, PI, sin, sqrt } = Math;

const conveyed = (heating) => `state x = 0\nstate y = 0\nx' = 1.1\ny' = ${heating}`;

export const PHASES = [
  ["latent heat", "at = 600", "state y = 20\ny' = 300 / (2000 + (if y > 40 and y < 41 then 1e5 else 0))", 60],
  ["a window", "at = 100", conveyed("if x > 37 and x < 37.001 then 1100 else 0"), 1],
  ["a window by abs", "at = 100", conveyed("if abs(x - 37) < 1e-6 then 5.5e5 else 0"), 1],
  ["a window by a square", "at = 100", conveyed("if (x - 37)^2 < 1e-4 then 55 else 0"), 1],
  ["a window by a polynomial", "at = 100", conveyed("if x^2 - 75 * x + 1406 < 0 then 1.1 else 0"), 1],
  ["a narrow one", "at = 100", conveyed("if x^2 - 75 * x + 1406.2499 < 0 then 55 else 0"), 1],
  ["a window on a delayed square", "at = 100", conveyed("if (delay(x, 3) - 37)^2 < 1e-4 then 55 else 0"), 1],
  ["a window by sign", "at = 100", conveyed("55 * (sign(x - 37) - sign(x - 37.01))"), 1],
  ["a window by floor", "at = 100", conveyed("if floor(10 * x) == 370 then 11 else 0"), 1],
  ["a window by ceil", "at = 100", conveyed("if ceil(x) == 37 then 1.1 else 0"), 1],
  ["windows that repeat", "at = 100", conveyed("if sin(x) > 0.9999 then 1.1 else 0"), 36 * acos(0.9999)],
  [
    "windows in a loop",
    "at = 100",
    conveyed("sum([if x > 9 * k and x < 9 * k + 0.01 then 11 * k else 0 for k in 1..9])"),
    4.5,
  ],
  [
    "a window for each element",
    "at = 100",
    "state x = -(1..40) / 7\nstate q = zeros(40)\nx' = 1\nq' = if x > 37 and x < 37.01 then 2.5 else 0\ny = sum(q)",
    1,
  ],
  [
    "a window on a delayed state",
    "at = 100",
    conveyed("if delay(x, 3) > 37 and delay(x, 3) < 37.1 then 11 else 0"),
    1,
  ],
  [
    "the echo of a window",
    "at = 100",
    "state x = 0\nstate q = 0\nstate y = 0\nx' = 1\nq' = if x > 37 and x < 37.01 then 100 else if x > 37.01 and x < 37.02 then -100 else 0\ny' = 100 * delay(q, 20)",
    1,
  ],
  [
    "a window on an unknown",
    "at = 100",
    "state x = 0\nstate y = 0\nunknown z = 0\nx' = 1\nz^3 + z == x\ny' = if z > 3 and z < 3.001 then 1 else 0",
    3.001 ** 3 + 3.001 - 30,
  ],
  [
    "an unknown that jumps",
    "at = 100",
    "state x = 0\nstate y = 0\nunknown z = 0\nx' = 1\ny' = z\nz + z^3 == if x > 37 and x < 37.5 then 10 else 0",
    1,
  ],
  [
    "a state that only grazes",
    "at = 6",
    "state x = 0\nstate y = 0\nx' = cos(t)\ny' = if x > 0.9999 then 1 else 0",
    2 * acos(0.9999),
    1e-5,
  ],
  [
    "a branch with no value beyond its switch",
    "at = 3",
    "state x = 1\nstate y = 0\nx' = -1\ny' = if x > 0 then 1.5 * sqrt(x) else 0",
    1,
  ],
  ["a pulse of 1e-12", "at = 2", "state y = 0\ny' = if t > 2^-10 and t < 2^-10 + 2^-40 then 2^40 else 0", 1],
  [
    "more switches in time than steps would find",
    "at = 25000",
    "state y = 0\ny' = (t - floor(t)) / 12500",
    1,
  ],
];

export const FEATURES = [
  ["a bell", "at = 100", conveyed("110 * exp(-((x - 37) / 0.01)^2)"), sqrt(PI)],
  [
    "a bell of the logarithm",
    "at = 100",
    conveyed("1100 * exp(-(log((x + 1) / 37) / 0.001)^2) / (x + 1)"),
    sqrt(PI),
  ],
  [
    "a bell with a small factor",
    "at = 100",
    conveyed("110 * exp(9) * exp(-9 - ((x - 37) / 0.01)^2)"),
    sqrt(PI),
  ],
  ["a density", "at = 100", conveyed("1.1e6 * pdf(Normal(37e6, 1e3), 1e6 * x)"), 1],
  [
    "two distribution functions",
    "at = 100",
    conveyed("11 * (cdf(Normal(37, 1e-3), x) - cdf(Normal(37.1, 1e-3), x))"),
    1,
  ],
  ["a hat", "at = 100", conveyed("110 * max(0, 1 - abs(x - 37) / 0.01)"), 1],
  ["an arch", "at = 100", conveyed("6600 * max(0, (x - 37) * (37.1 - x))"), 1],
  ["a spike in a table", "at = 100", conveyed("interp(x, [0, 37, 37.01, 37.02, 200], [0, 0, 110, 0, 0])"), 1],
  ["two ramps", "at = 100", conveyed("55 * (tanh(1e3 * (x - 37)) - tanh(1e3 * (x - 37.01)))"), 1],
  ["two logistics", "at = 100", conveyed("11 / (1 + exp(-1e3 * (x - 37))) / (1 + exp(1e3 * (x - 37.1)))"), 1],
  ["a squared secant", "at = 100", conveyed("55 / cosh(100 * (x - 37))^2"), 1],
  ["a resonance", "at = 100", conveyed("1100 / (1 + ((x - 37) / 0.001)^4)"), PI / sqrt(2)],
  [
    "a resonance in time",
    "at = 100",
    "state y = 3\ny' = 1000 / (1 + ((t - 37) / 0.001)^4)",
    3 + PI / sqrt(2),
  ],
  // Within the bell, an error in y is worth 2,800 times as much heat as outside it.
  [
    "latent heat as a bell",
    "at = 600",
    "state y = 20\ny' = 300 / (2000 + 1e6 * exp(-((y - 40) / 0.1)^2) / sqrt(pi))",
    60,
    2800 * 40e-8,
  ],
];

const block = (friction, force = "0", speed = 1) =>
  `state v = ${speed}\nstate y = 0\nv' = ${force} - ${friction}\ny' = v`;

export const SLIDES = [
  // From SciPy's DOP853, phase by phase.
  [
    "a forced oscillator with dry friction",
    "at = 10",
    "state y = 3\nstate v = 4\ny' = v\nv' = 2 * cos(pi * t) - 0.2 * v - 2 * y - 4 * sign(v)",
    0.30713336,
  ],
  ["dry friction", "at = 3", block("0.5 * sign(v)"), 1],
  ["friction over a root", "at = 3", block("(-v) * -0.5 / sqrt(v^2)"), 1],
  ["friction as a ratio", "at = 3", block("0.5 * v / abs(v)"), 1],
  [
    "friction by two comparisons",
    "at = 3",
    block("(if v > 0 then 0.5 else if -2 * v > 0 then -0.5 else 0)", "0.25"),
    2 - 0.125,
  ],
  ["a block that breaks away", "at = 3", block("sign(v)", "t", 0), 4 / 3],
  [
    "a block that a brief push frees",
    "at = 100",
    block("sign(v)", "(if t > 37 and t < 37.1 then 3 else 0)", 0),
    0.03,
  ],
  [
    "a spring that stops in the dead band",
    "at = 20",
    "state y = 1\nstate v = 0\ny' = v\nv' = -y - 0.15 * sign(v)",
    -0.1,
  ],
  ["a thermostat", "at = 50", "state y = 10\ny' = (if y < 20 then 3 else 0) - 0.1 * y", 20],
  [
    "a thermostat that is turned down",
    "at = 32",
    "state y = 10\ny' = (if y < (if t < 30 then 20 else 15) then 3 else 0) - 0.1 * y",
    20 * exp(-0.2),
  ],
  ["a thermostat that falls behind", "at = 5", "state y = 0\ny' = if y < t^2 / 2 then 2 else -1", 8],
  ["a tank that stays empty", "at = 5", "state y = 1\ny' = 0.5 - (if y > 0 then 1 else 0)", 0],
  ["a staircase", "at = 9", "state y = 0\ny' = 2.5 - floor(y)", 3],
  [
    "five blocks at once",
    "at = 9",
    "state v = [1, 1, 2, -1, 3]\nstate x = zeros(5)\nv' = -sign(v) + [0, 0, 0.5, 0, 0]\nx' = v\ny = sum(x)",
    0.5 + 0.5 + 4 - 0.5 + 4.5,
  ],
  [
    "a block on a block",
    "at = 9",
    "state u = 2\nstate v = 0\nstate y = 0\nu' = -sign(u - v)\nv' = sign(u - v) - 0.5 * sign(v)\ny' = v",
    (4 / 3) * (1 / 3) + (2 / 3) ** 2 / 0.5,
  ],
  [
    "a circle",
    "at = 9",
    "state x = 0.5\nstate y = 0\npush = if x^2 + y^2 < 1 then 1 else -2\nx' = push * x - y\ny' = push * y + x",
    sin(9),
  ],
  [
    "a stiff system",
    "at = 9",
    "state y = 1\nstate x = 1\nx' = 1e7 * (y - x)\ny' = -sign(y - 0.3) + 0.5 * sin(t) * x",
    0.3,
  ],
  [
    "stick and slip",
    "at = 40 * pi",
    block("sign(v)", "1.05 * abs(sin(t))", 0),
    40 * slipOfOneCycle(1.05),
    1e-5,
  ],
];

/** How far a block of unit friction slips under the force `amplitude` sin t. */
function slipOfOneCycle(amplitude) {
  const start = asin(1 / amplitude);
  const speed = (t) => amplitude * (cos(start) - cos(t)) - (t - start);
  let [moving, stopped] = [PI / 2, PI];
  for (let i = 0; i < 60; i++) {
    const middle = (moving + stopped) / 2;
    if (speed(middle) > 0) moving = middle;
    else stopped = middle;
  }
  const duration = moving - start;
  return amplitude * (cos(start) * duration - sin(moving) + sin(start)) - duration ** 2 / 2;
}

export const VANISHING = [
  ["a tank", "at = 3", "state y = 1\ny' = -sqrt(max(y, 0))", 0],
  ["a tank without a guard", "at = 3", "state y = 1\ny' = -sqrt(y)", 0],
  ["a tank behind an if", "at = 3", "state y = 1\ny' = if y > 0 then -sqrt(y) else 0", 0],
  ["a signed root", "at = 3", "state y = 1\ny' = -sign(y) * sqrt(abs(y))", 0],
  ["an evaporating drop", "at = 4", "state y = 1\ny' = -y^(1 / 3)", 0],
  ["a dissolving grain", "at = 4", "state y = 1\ny' = -y^(2 / 3)", 0],
  ["a tank with a raised outlet", "at = 3", "state y = 2\ny' = -sqrt(y - 1)", 1],
  ["two tanks that level", "at = 9", "state x = 2\nstate y = 0\nx' = -sqrt(x - y)\ny' = sqrt(x - y)", 1],
  [
    "two unequal tanks that level",
    "at = 9",
    "state x = 2\nstate y = 0\nflow = 0.3 * sqrt(2 * 9.81 * (x - y))\nx' = -flow / 0.7\ny' = flow / 1.9",
    1.4 / 2.6,
  ],
  ["the flow from an empty tank", "at = 3", "state x = 2\ny = (x - 1.1)^0.4\nx' = -y", 0],
  [
    "tanks in series",
    "at = 20",
    "state x = 1\nstate w = 0.5\nstate y = 0\nx' = -sqrt(x)\nw' = sqrt(x) - 2 * sqrt(w)\ny' = 2 * sqrt(w)",
    1.5,
  ],
  ["a tank that is filled again", "at = 60", "state y = 1\ny' = (if t > 5 then 0.5 else 0) - sqrt(y)", 0.25],
  ["a decay beyond floating point", "at = 900", "state x = 1\nstate y = 0\nx' = -9 * x\ny' = 9 * x", 1],
  [
    "a state that is only rounding",
    "at = 9",
    "state x = 1\nstate y = 0\nx' = cos(t)\ny' = sin(x)^2 + cos(x)^2 - 1",
    0,
  ],
  [
    "the node of a standing wave",
    "at = 9",
    "state u = sin(2 * pi * (1..9) / 10)\nedge = concat(0, u, 0)\nu' = 3.3 * edge[1..9] - 6.6 * u + 3.3 * edge[3..11]\ny = u[5]",
    0,
  ],
  [
    "an absent species that would multiply",
    "at = 900",
    "state a = 0\nstate b = 1\nstate y = 1\na' = a * y\nb' = 1e3 * a - 1e4 * b\ny' = -a * y",
    1,
  ],
];

const uptake = (constant) => `state y = 1\ny' = -y / (${constant} + y)`;

export const POLES = [
  ["a removable double pole", "at = 3", "state x = -1\nstate y = 0\nx' = 1\ny' = sin(x)^2 / x^2", 2.24213179],
  ["saturated uptake", "at = 10", uptake("1e-8"), 0],
  ["the same, loosely", "at = 10, rtol = 1e-3", uptake("1e-5"), 0],
  ["the same, below the time's resolution", "at = 10", uptake("1e-20"), 0],
  ["the same, as a power", "at = 10", "state y = 1\ny' = -y * (1e-10 + y)^-1", 0],
  ["the same, in a vector", "at = 10", "state c = 1 + (1..5) / 9\nc' = -c / (1e-9 + c)\ny = sum(c)", 0],
  [
    "growth on a substrate",
    "at = 50",
    "state s = 10\nstate y = 0.1\nrate = y * s / (1e-9 + s)\ns' = -2 * rate\ny' = rate",
    5.1,
  ],
  [
    "a removable pole",
    "at = 4",
    "state x = -1.3\nstate y = 0\nx' = 1\ny' = (x^2 + x) / x",
    (3.7 ** 2 - 0.3 ** 2) / 2,
  ],
  [
    "a gate's rate",
    "at = 2",
    "state x = -41\nstate y = 0\nx' = 1\ny' = (x + 40) / (1 - exp(-(x + 40))) - (x + 40) / (exp(x + 40) - 1) + 1",
    2,
  ],
  [
    "a pole in a branch that is not taken",
    "at = 4",
    "state x = -1\nstate y = 0\nx' = 1\ny' = if x > 1 then 1 / x else 0",
    log(3),
  ],
];

const dip = (depth, start = "1") =>
  `state z = ${start}\nz' = (if t < 1 then -${depth} else ${depth}) * z\ny = max(concat(z, 0))`;

export const FLOORS = [
  ["a vector's dip", "at = 2", dip(40, "ones(2)"), 1, 1e-3],
  ["a field's dip", "at = 2", dip(40, "ones(50)"), 1, 1e-3],
  ["a dip of 200 decades", "at = 2", dip(460), 1, 1e-3],
  ["a dip below a given atol", "at = 2, atol = 1e-9", dip(40), 1, 1e-3],
  [
    "a slow passage",
    "at = 200",
    "state x = 1\nstate v = 0\nx' = (t / 100 - 1) * x - 50 * v\nv' = 50 * x + (t / 100 - 1) * v\ny = sqrt(x^2 + v^2)",
    1,
    1e-3,
  ],
  [
    "a trace that seeds growth",
    "at = 69",
    "state y = 0\nstate x = 1\nx' = 0\ny' = 1e-30 + y",
    1e-30 * exp(69),
    1e-5,
  ],
  ["a trace that ignites", "at = 40", "state y = 0\ny' = (exp(-40) + y) * (1 - y)", 0.5, 1e-5],
  [
    "growth through two states",
    "at = 2",
    "state z = ones(40)\nstate w = ones(40)\nrate = if t < 1 then 10 else 90\nz' = rate * w - 50 * z\nw' = rate * z - 50 * w\ny = z[1]",
    1,
    1e-3,
  ],
  [
    "doses that decay to nothing between",
    "at = 40.01",
    "state y = 0\ny' = (if t - 10 * floor(t / 10) < 1 then 100 else 0) - 100 * y",
    1 - exp(-1),
  ],
  [
    "a fast transient on a late clock",
    "from = 1e9, at = 1e9 + 1",
    "state x = 1\nstate y = 0\nx' = -1e12 * x\ny' = 1e12 * x - y",
    exp(-1),
  ],
];
