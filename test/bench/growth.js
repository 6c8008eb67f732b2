// How time and memory grow with ten times the usual size.
import fs from "node:fs";
import path from "node:path";
import { formatTable } from "../../build/report/terminal.js";
import { BIN, ours, SCRATCH, timed } from "./measure.js";

const lines = (n, line) => Array.from({ length: n }, (_, i) => line(i + 1)).join("\n");
const model = (n) => `x[${n}] ~ Uniform(0, 1)\ny = sum(sin(x * linspace(1, 2, ${n})))\n`;
const curve = (n) => `a ~ Uniform(1, 2)\nb ~ Normal(0, 1)\ny = exp(-a * linspace(0, 1, ${n})) + b\n`;
const rod = (n) => `model rod(k) {
  evolve(at = 0.1) {
    state u = ones(${n})
    edge = concat([0], u, [0])
    u' = k * ${n}^2 * (edge[1..${n}] - 2 * u + edge[3..${n + 2}]) - u^2
  }
  return mean(u)
}
k ~ Uniform(1, 2)
`;

function measurements(n) {
  fs.writeFileSync(
    path.join(SCRATCH, "rows.csv"),
    `t,y\n${lines(n, (i) => `${i / n},${(2 * i) / n + Math.sin(i * i)}`)}\n`,
  );
  return 'd = table("rows.csv")\na ~ Normal(0, 5)\nb ~ Normal(0, 5)\nfit = likelihood(d.y, Normal(a + b * d.t, 0.7))\n';
}

/** What grows, its usual size, the study, and the growth that the mathematics needs if that is not tenfold. */
const CASES = [
  ["draws, moments", 1e6, (n) => `${model(8)}result = moments(y, n = ${n})`],
  ["draws, quantiles", 1e6, (n) => `${model(8)}result = quantiles(y, [0.05, 0.95], n = ${n})`],
  ["draws, Sobol indices", 1e5, (n) => `${curve(2)}result = sobol(y, n = ${n})`],
  ["draws, NUTS", 2000, (n) => `${measurements(10)}result = nuts(fit, draws = ${n})`],
  ["inputs, moments", 100, (n) => `${model(n)}result = moments(y, n = 1e5)`],
  ["inputs, gradient", 10_000, (n) => `${model(n)}result = sensitivity(y)`],
  [
    "inputs, LARS of degree 2",
    10,
    (n) => `${model(n)}result = pce(y, degree = 2, method = "lars", n = 500)`,
    78,
  ],
  ["outputs, moments", 1000, (n) => `${curve(n)}result = moments(y, n = 10_000)`],
  ["outputs, expansion", 1000, (n) => `${curve(n)}result = pce(y, degree = 6)`],
  ["states", 1000, (n) => `${rod(n)}result = moments(rod(k), n = 4)`],
  ["data rows, Laplace", 10_000, (n) => `${measurements(n)}result = laplace(fit)`],
  ["data rows, NUTS", 100, (n) => `${measurements(n)}result = nuts(fit)`],
  [
    "statements",
    2000,
    (n) =>
      `y0 ~ Uniform(0, 1)\n${lines(n, (i) => `y${i} = 0.5 * y${i - 1} + ${i}`)}\nresult = moments(y${n})`,
  ],
];

export function growth() {
  const idle = timed(process.execPath, [BIN, "--version"]).whole;
  const rows = CASES.map(([what, usual, study, needed = 10]) => {
    const [small, large] = [usual, 10 * usual].map((n) => {
      fs.writeFileSync(path.join(SCRATCH, "growth.uq"), `${study(n)}\n`);
      return ours(path.join(SCRATCH, "growth.uq"), [], 1);
    });
    const ratio = (large.whole - idle) / (small.whole - idle);
    const figures = [small, large].flatMap(({ whole, megabytes }) => [
      whole.toFixed(2),
      megabytes.toFixed(0),
    ]);
    return [
      what,
      String(usual),
      ...figures,
      `${ratio.toFixed(1)}×${ratio > 1.3 * needed ? " TOO FAST" : ""}`,
    ];
  });
  console.log(
    `\n${formatTable({ header: ["growth in", "from", "process s", "MB", "tenfold: s", "MB", "time"], rows })}`,
  );
}

export function sizes() {
  const stream = ours("stream.uq", [], 1);
  console.log(
    `\nMoments and quantiles of 1e8 draws: ${stream.megabytes.toFixed(0)} MB at the peak (the limit is 300)`,
  );
  const [short, long] = [10, 10_000].map((n) => ours("long-vector.uq", ["--set", `n=${n}`]).whole.toFixed(2));
  console.log(`Checking, compiling and two runs of a rod: ${short} s with 10 states, ${long} s with 10,000`);
  const field = ours("large-field.uq", [], 1);
  console.log(
    `A field of 10,000 points and 100 modes: ${field.whole.toFixed(0)} s, ${field.megabytes.toFixed(0)} MB (the limit is 1,500)`,
  );
}
