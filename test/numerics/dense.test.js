// The blocked algebra against ml-matrix, and its SIMD loops against their plain twins.
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix, QrDecomposition, inverse } from "ml-matrix";
import { expect, test } from "vitest";
import { leadingEigenpairs } from "../../build/numerics/dense/krylov.js";
import { product } from "../../build/numerics/dense/products.js";
import { SymmetricMatrix } from "../../build/numerics/dense/symmetric.js";
import { inWorkspace, withWorkspace, Workspace } from "../../build/numerics/dense/workspace.js";
import { cholesky, inverseFromFactor } from "../../build/numerics/linear/cholesky.js";
import { leastAngles } from "../../build/numerics/linear/least-angles.js";
import { leastSquares } from "../../build/numerics/linear/least-squares.js";
import { substream, uniform } from "../../build/numerics/random.js";

function random(rows, columns, seed = 0) {
  const state = substream(new Int32Array(4), seed);
  return Matrix.rand(rows, columns, { random: () => uniform(state) - 0.5 });
}

function blockOf(space, matrix) {
  const block = space.zeros(matrix.rows, matrix.columns);
  for (let i = 0; i < matrix.rows; i++) space.row(block, i).set(matrix.getRow(i));
  return block;
}

/** The largest gap, over the largest expected entry. */
function gap(found, expected) {
  const largest = (values) => values.reduce((most, own) => Math.max(most, Math.abs(own)), 0);
  return largest(Array.from(expected, (own, i) => own - found[i])) / largest(expected);
}

/** Runs it with and without SIMD, which must agree to the bit. */
function bothWays(work) {
  const [simd, plain] = [inWorkspace(work), withWorkspace(new Workspace(undefined), () => inWorkspace(work))];
  expect(JSON.stringify(plain) === JSON.stringify(simd)).toBe(true);
  return simd;
}

test.each([
  [1, 1, 1],
  [5, 3, 7],
  [131, 259, 6],
  [7, 300, 133],
  [130, 20, 141],
])("a product of %i × %i × %i, in every orientation", (m, k, n) => {
  const [a, b] = [random(m, k), random(k, n, 1)];
  for (const turns of [0, 1, 2, 3]) {
    const found = bothWays((space) => {
      const operand = (matrix, isTurned) =>
        isTurned ? blockOf(space, matrix.transpose()).transposed : blockOf(space, matrix);
      const c = product(space, operand(a, turns & 1), operand(b, turns & 2));
      return Array.from({ length: m }, (_, i) => [...space.row(c, i)]).flat();
    });
    expect(gap(found, a.mmul(b).to1DArray())).toBeLessThan(1e-14);
  }
});

test.each([49, 65, 131])("Cholesky's factor and the inverse at %i rows", (n) => {
  const root = random(n, 2 * n);
  const a = root.mmul(root.transpose());
  const entries = Float64Array.from(a.to1DArray());
  const factor = bothWays(() => cholesky(entries, n));
  expect(gap(factor, new CholeskyDecomposition(a).lowerTriangularMatrix.to1DArray())).toBeLessThan(1e-13);
  const lower = inverse(a)
    .to1DArray()
    .map((entry, i) => (i % n <= i / n ? entry : 0));
  expect(gap(inverseFromFactor(factor, n), lower)).toBeLessThan(1e-12);
  expect(cholesky(entries.with(n * n - 1, 0), n)).toBeUndefined();
});

/** The fit, and its error from really leaving each row out, with its twins. */
function byRefitting(a, target, groups = []) {
  const solve = (matrix, right) => new QrDecomposition(matrix).solve(right);
  const rows = [...target.keys()];
  const squares = rows.map((i) => {
    const out = groups.find((group) => group.includes(i)) ?? [i];
    const kept = rows.filter((row) => !out.includes(row));
    const fit = solve(a.subMatrixRow(kept), Matrix.columnVector(kept.map((row) => target[row])));
    return (target[i] - a.getRowVector(i).mmul(fit).get(0, 0)) ** 2;
  });
  const moves = solve(a, Matrix.eye(a.rows));
  const pulls = Matrix.rowVector(moves.mul(moves).sum("column"));
  const mean = Matrix.rowVector(squares).mean();
  const correction = Math.max(mean * pulls.sum(), pulls.dot(Matrix.rowVector(squares)));
  return {
    coefficients: solve(a, Matrix.columnVector(target)).to1DArray(),
    squaredError: (a.rows / (a.rows - a.columns)) * (mean + correction),
  };
}

// The three sizes take the three routes: one pass, two, and Householder's.
test.each([1, 1e-5, 1e-8])("least squares keeps its digits when two columns differ by %d", (difference) => {
  const a = random(41, 7);
  a.setColumn(6, a.getColumnVector(6).mul(difference).add(a.getColumnVector(5)));
  const target = random(41, 1, 1)
    .mul(1e-3)
    .add(a.mmul(random(7, 1, 2)))
    .to1DArray();
  const [fit] = bothWays((space) => leastSquares(space, blockOf(space, a), [Float64Array.from(target)]));
  const expected = byRefitting(a, target);
  expect(gap(fit.coefficients, expected.coefficients)).toBeLessThan(1e-13 / difference);
  expect(gap([fit.squaredError], [expected.squaredError])).toBeLessThan(1e-11 / difference);

  const groups = [
    [0, 7],
    [3, 40, 12, 13],
  ];
  const [grouped] = inWorkspace((space) =>
    leastSquares(space, blockOf(space, a), [Float64Array.from(target)], { groups, areCopies: false }),
  );
  expect(gap([grouped.squaredError], [byRefitting(a, target, groups).squaredError])).toBeLessThan(
    1e-11 / difference,
  );
});

test("least squares refuses dependent columns", () => {
  const a = random(20, 3).addColumn(random(20, 3).getColumn(1));
  expect(
    inWorkspace((space) => leastSquares(space, blockOf(space, a), [new Float64Array(20)])),
  ).toBeUndefined();
});

test.each([1, 1e-3])(
  "LARS gives the least-squares fit of the columns it keeps, when they differ by %d",
  (difference) => {
    const a = random(61, 90)
      .mul(difference)
      .addColumnVector(random(61, 1, 3))
      .setColumn(0, Array(61).fill(1));
    const truth = Matrix.zeros(90, 1).set(0, 0, 1).set(7, 0, 3).set(50, 0, -2).set(89, 0, 1);
    const target = random(61, 1, 1)
      .mul(1e-3 * difference)
      .add(a.mmul(truth))
      .to1DArray();
    const fit = bothWays((space) =>
      leastAngles(space, blockOf(space, a.transpose()), Float64Array.from(target)),
    );
    const kept = [...fit.coefficients.keys()].filter((j) => fit.coefficients[j] !== 0);
    expect(kept).toEqual(expect.arrayContaining([0, 7, 50, 89]));
    const expected = byRefitting(a.subMatrixColumn(kept), target);
    expect(
      gap(
        kept.map((j) => fit.coefficients[j]),
        expected.coefficients,
      ),
    ).toBeLessThan(1e-12 / difference);
    expect(gap([fit.squaredError], [expected.squaredError])).toBeLessThan(1e-9 / difference);
  },
);

const place = (i) => [i % 6, Math.floor(i / 6) % 6, Math.floor(i / 36)];
const KERNELS = {
  "a small matrix": [37, 10, (i, j) => Math.exp(-Math.abs(i - j) / 9)],
  "slowly falling values": [203, 12, (i, j) => Math.exp(-Math.abs(i - j) / 9)],
  "a rank below the number wanted": [150, 20, (i, j) => Math.cos((i - j) / 30)],
  "the sixfold values of a cube": [
    216,
    18,
    (i, j) => Math.exp(-(Math.hypot(...place(i).map((x, k) => x - place(j)[k])) ** 2) / 18),
  ],
  "the identity": [120, 9, (i, j) => Number(i === j)],
};

test.each(Object.keys(KERNELS))("the leading eigenpairs of %s", (name) => {
  const [n, count, entry] = KERNELS[name];
  const a = Matrix.zeros(n, n);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) a.set(i, j, entry(i, j) / n);
  const { values, vectors } = bothWays((space) => {
    const matrix = new SymmetricMatrix(space, n);
    matrix.rows.forEach((row, i) => row.set(a.getRow(i).slice(0, i + 1)));
    return leadingEigenpairs(matrix, () => count);
  });
  const all = new EigenvalueDecomposition(a, { assumeSymmetric: true }).realEigenvalues.sort((p, q) => q - p);
  expect(gap(values, all.slice(0, count))).toBeLessThan(1e-13);
  const v = new Matrix(vectors.map((vector) => [...vector]));
  expect(gap(v.mmul(v.transpose()).to1DArray(), Matrix.eye(count).to1DArray())).toBeLessThan(1e-13);
  expect(gap(v.mmul(a).to1DArray(), v.clone().mulColumnVector(values).to1DArray())).toBeLessThan(1e-9);
});
