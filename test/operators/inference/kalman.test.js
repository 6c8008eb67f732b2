import { CholeskyDecomposition, Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { errorOf, expectClose, failureOf, run, valueOf } from "../../support.js";

const METHODS = ["linear", "extended", "unscented"];
const [A, H, Q, R, P] = [
  [
    [1, 0.5],
    [-0.1, 0.9],
  ],
  [
    [1, 0],
    [1, 2],
  ],
  [
    [0.04, 0.01],
    [0.01, 0.09],
  ],
  [
    [0.25, 0.1],
    [0.1, 0.5],
  ],
  [
    [1, 0.2],
    [0.2, 2],
  ],
];
const DATA = [
  [1.2, 0.3],
  [NaN, 1.9],
  [NaN, NaN],
  [2.5, 3.1],
  [2.2, NaN],
];
const text = (rows) => JSON.stringify(rows).replaceAll("null", "0 / 0");

/** Conditions the joint normal law of the last state and all the data at once, without any recursion of the filter's. */
function batchAnswer() {
  const sources = Matrix.zeros(22, 22);
  [P, ...DATA.flatMap(() => [Q, R])].forEach((block, i) => sources.setSubMatrix(block, 2 * i, 2 * i));
  const pick = (i) => Matrix.zeros(2, 22).setSubMatrix(Matrix.eye(2), 0, 2 * i);
  let state = pick(0);
  const rows = DATA.flatMap((row, k) => {
    state = new Matrix(A).mmul(state).add(pick(2 * k + 1));
    return new Matrix(H)
      .mmul(state)
      .add(pick(2 * k + 2))
      .to2DArray()
      .filter((_, i) => !Number.isNaN(row[i]));
  });
  const [seen, start] = [new Matrix(rows), Matrix.columnVector([1, -1, ...Array(20).fill(0)])];
  const gap = Matrix.columnVector(DATA.flat().filter((y) => !Number.isNaN(y))).sub(seen.mmul(start));
  const [cross, own] = [state, seen].map((left) => left.mmul(sources).mmul(seen.transpose()));
  const diagonal = new CholeskyDecomposition(
    Matrix.add(own, own.transpose()).div(2),
  ).lowerTriangularMatrix.diag();
  return [
    state
      .mmul(start)
      .add(cross.mmul(solve(own, gap)))
      .to1DArray(),
    state
      .mmul(sources)
      .mmul(state.transpose())
      .sub(cross.mmul(solve(own, cross.transpose())))
      .to2DArray(),
    -gap.dot(solve(own, gap)) / 2 -
      diagonal.reduce((sum, d) => sum + Math.log(d * Math.sqrt(2 * Math.PI)), 0),
  ];
}

const FORMS = {
  matrices: `step = ${text(A)}\nobserve = ${text(H)}`,
  "additive noise": `model step(x) { return matmul(${text(A)}, x) }\nmodel observe(x) { return matmul(${text(H)}, x) }`,
  "general noise": `model step(x, w) { return matmul(${text(A)}, x) - w }\nmodel observe(x, k, v) { return matmul(${text(H)}, x) + v }`,
};

test.each(METHODS.flatMap((method) => Object.keys(FORMS).map((form) => [method, form])))(
  "the %s filter with %s is exact for a linear system with gaps",
  async (method, form) => {
    const { values, codes } = await run(
      `${FORMS[form]}\nf = kalman(step, observe, ${text(DATA)}, mean = [1, -1], cov = ${text(P)}, process_noise = ${text(Q)}, measurement_noise = ${text(R)}, method = "${method}")`,
    );
    expectClose([values.f.mean[4], values.f.cov[4], values.f.log_likelihood], batchAnswer(), 1e-11);
    expect(codes).toEqual([]);
  },
);

const SQUARE = "model square(x) { return x^2 }\n";
const once = (method) =>
  `kalman(square, 1, [0 / 0], mean = 3, cov = 0.25, process_noise = 0.1, measurement_noise = 1, method = "${method}")`;

test("the extended filter takes the tangent, and the unscented one gets a square's moments right", async () => {
  const { values } = await run(`${SQUARE}e = ${once("extended")}\nu = ${once("unscented")}`);
  expectClose(
    [values.e.mean, values.e.cov, values.u.mean, values.u.cov],
    [9, 9.1, 9.25, 9.1 + 2 * 0.25 ** 2],
  );
  expect(await failureOf(`${SQUARE}l = ${once("linear")}`)).toContain("`step` is not linear");
});

test("a step may solve equations, take its noise as a factor and know its row", async () => {
  const { mean, sd } = await valueOf(`
    model step(x, w, k) {
      evolve(at = k, from = k - 1) {
        state y = x
        y' = -(t + w) * y
      }
      return y
    }
    kalman(step, 1, [0 / 0, 0 / 0], mean = 1, cov = 0, process_noise = 0.01, measurement_noise = 1)`);
  expectClose(
    [mean[1], sd[1]],
    [1, 0.1 * Math.SQRT2].map((k) => k * Math.exp(-2)),
    1e-7,
  );
});

test.each(METHODS)("the %s filter survives two nearly equal, nearly exact sensors", async (method) => {
  // With δ² below the rounding of 1, the textbook update is singular. The answer is the limit of the exact one.
  const { cov } = await valueOf(
    `kalman(identity(3), [[1, 1, 1], [1, 1, 1 + 1e-9]], [[0, 0]], mean = zeros(3), cov = 1, process_noise = 0, measurement_noise = 1e-18, method = "${method}")`,
  );
  expectClose(
    cov,
    [5, -3, -2, -3, 5, -2, -2, -2, 4].map((k) => k / 8),
    1e-5,
  );
});

test("data far from every prediction earn a warning, and wrong sizes an error", async () => {
  const rest = "mean = 0, cov = 1, process_noise = 0, measurement_noise = 0.01";
  expect((await run(`f = kalman(1, 1, [1, -1, 1, -1], ${rest})`)).codes).toEqual(["filter-inconsistent"]);
  expect(await errorOf(`f = kalman(1, 1, [[1, 2]], ${rest})`)).toContain("a row of `data` is a vector of 2");
  expect(await errorOf(`f = kalman(1, 1, [1], ${rest.replace("cov = 1", "cov = -1")})`)).toContain(
    "`cov` is no covariance",
  );
});
