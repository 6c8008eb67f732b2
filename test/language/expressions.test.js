import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { errorOf, expectClose, run, valueOf } from "../support.js";

describe("expressions", () => {
  test.each([
    ["[1, .5, 1e-3, 1_000, 2.5E+2]", [1, 0.5, 0.001, 1000, 250]],
    ["[pi, inf, -inf]", [Math.PI, "Infinity", "-Infinity"]],
    ["[-2^2, 2^3^2, 2^-2, (-2)^2]", [-4, 512, 0.25, 4]],
    ["[1 - 2 - 3, 12 / 3 / 2, 1 + 2 * 3, 2 * -3]", [-4, 2, 7, -6]],
    ["1..2 + 2", [1, 2, 3, 4]],
    ["3..2", []],
    ["[not 1 > 2 and 2 > 1, true or false and false, 1 != 1]", [true, true, false]],
    ["if 1 > 2 then 1 else if 2 > 1 then 2 else 3", 2],
    ["if [1, 5] > 2 then [10, 20] else 0", [0, 20]],
    ["if true then 4 else 9 |> sqrt()", 2],
    ["[3, 4] |> concat(12) |> norm()", 13],
    [
      "2 * [[1, 2], [3, 4]] - 1",
      [
        [1, 3],
        [5, 7],
      ],
    ],
    ["A = [[1, 2], [3, 4]]\nconcat(A[2, 1], A[1], A[1..2, 2])", [3, 1, 2, 2, 4]],
    ["x = [5, 6, 7, 8]\nconcat(x[2..3], x[[4, 1]], x[x > 7])", [6, 7, 8, 5, 8]],
    [
      "[[i * j for j in 1..i - i + 2] for i in 1..2]",
      [
        [1, 2],
        [2, 4],
      ],
    ],
    ["[sum(1..i) for i in 1..4]", [1, 3, 6, 10]],
    ["[v^2 for v in [2, 5]]", [4, 25]],
    ['b = 2\nr = { a = 1, b, c = { d = "text" } }\nr', { a: 1, b: 2, c: { d: "text" } }],
    ['{ a = 1 }["a"]', 1],
    ['"a" == "a" and "a" != "b"', true],
  ])("%s", async (text, expected) => {
    expect(await valueOf(text)).toEqual(expected);
  });

  test("a random formula and its constant twin agree with JavaScript", async () => {
    const leaf = fc.oneof(
      fc.constant(["x", "x"]),
      fc.integer({ min: 1, max: 9 }).map((k) => [`${k}`, `${k}`]),
    );
    const { formula } = fc.letrec((tie) => ({
      formula: fc.oneof(
        { maxDepth: 5 },
        leaf,
        fc
          .tuple(tie("formula"), fc.constantFrom("+", "-", "*"), tie("formula"))
          .map(([a, op, b]) => a.map((left, i) => `(${left} ${op} ${b[i]})`)),
        fc
          .tuple(fc.constantFrom("sin", "atan", "abs"), tie("formula"))
          .map(([f, [a, js]]) => [`${f}(${a})`, `Math.${f}(${js})`]),
        fc
          .tuple(tie("formula"), tie("formula"), tie("formula"))
          .map(([a, b, c]) => [
            `(if ${a[0]} < 2 then ${b[0]} else ${c[0]})`,
            `(${a[1]} < 2 ? ${b[1]} : ${c[1]})`,
          ]),
      ),
    }));
    const formulas = fc.sample(formula, { seed: 1, numRuns: 200 });
    const { values } = await run(`
      model f(x) { return [${formulas.map(([text]) => text).join(",\n")}] }
      x ~ Uniform(0, 4)
      y = f(x)
      draws = sample(y, n = 3)
      xs = draws.x
      compiled = draws.y
      folded = f(1.5)`);
    const direct = new Function("x", `return [${formulas.map(([, js]) => js)}]`);
    expectClose(values.compiled, values.xs.map(direct), 0);
    expectClose(values.folded, direct(1.5), 0);
  });
});

describe("statements", () => {
  test("a statement goes on inside brackets, after an operator and before a pipe", async () => {
    const { values } = await run(`a = [
        1,   # one
        2,
      ]
      b = 1 +
        2
      c = a
        # the total
        |> sum()
      d = max(
        1, 5,
      )`);
    expect(values).toEqual({ a: [1, 2], b: 3, c: 3, d: 5 });
  });

  test("order does not matter, and a name may shadow a built-in one", async () => {
    expect(await valueOf("length = gamma + beta\ngamma = 2\nbeta = 3\nlength")).toBe(5);
  });

  test("names that mean something to JavaScript mean nothing here", async () => {
    const { values } = await run(
      "__proto__ = 1\nconstructor = __proto__ + 1\nr = { toString = 3 }\ns = r.toString",
    );
    expect(Object.entries(values)).toEqual([
      ["__proto__", 1],
      ["constructor", 2],
      ["r", { toString: 3 }],
      ["s", 3],
    ]);
  });

  test("a byte-order mark, CRLF, tabs and Greek names", async () => {
    expect((await run("\uFEFFσ\t= 2\r\nμ_1 = σ^2\r\n")).values).toEqual({ σ: 2, μ_1: 4 });
  });

  test("a model has defaults and named arguments, and sees its own file", async () => {
    const files = {
      "lib/a.uq": 'import { k } from "./b.uq"\nmodel f(a, b = 2 * a) { return k * a + b }',
      "lib/b.uq": "k = 10",
    };
    expect(
      await valueOf(
        'import { f as g } from "./lib/a.uq"\nk = 0\n[g(1), g(1, b = 5), g(b = 0, a = 3)]',
        files,
      ),
    ).toEqual([12, 15, 30]);
  });

  test("each call of a block has inputs of its own", async () => {
    const { values } = await run(`
      block part(mean) {
        noise ~ Uniform(0, 1)
        return mean + noise
      }
      left = part(0)
      right = part(0)
      draws = sample({ left, right }, n = 2)
      differ = draws.left != draws.right`);
    expect(values.draws.columns).toEqual(["left.noise", "right.noise", "left", "right"]);
    expect(values.differ).toEqual([true, true]);
  });

  test("a length may come from a result", async () => {
    expect(await valueOf("x ~ Uniform(3, 4)\nn = floor(moments(x).mean)\nlinspace(0, 1, n)")).toEqual([
      0, 0.5, 1,
    ]);
  });

  test("a chain of 5,000 statements", async () => {
    const chain = Array.from({ length: 5000 }, (_, i) => `a${i + 1} = a${i} + 1`).reverse();
    expectClose(
      await valueOf(`${chain.join("\n")}\na0 ~ Uniform(0, 1)\nmoments(a5000 - a0, n = 10).mean`),
      5000,
    );
  });
});

test("inside a block, results and points by input answer to the block's own names", async () => {
  const { values } = await run(`
    block part(load) {
      k ~ Normal(2, 0.1)
      slopes = sensitivity(k * load^2, at = { k = 3, load = 4 }).gradient
      return [slopes.k, slopes.load]
    }
    k ~ Normal(5, 1)
    one = part(k)
    many = [part(k) for i in 1..2]`);
  expectClose([values.one, values.many], [16, 24, 16, 24, 16, 24]);
});

test("too long a loop of operators is not told to use `cumsum`", async () => {
  expect(await errorOf("x ~ Normal(0, 1)\nm = [moments(x + i).mean for i in 1..6000]")).toMatch(
    /calls an operator or a block.*put the loop inside the call/s,
  );
});
