import { expect, test } from "vitest";
import { add, exp, mul } from "../../build/kernel/algebra.js";
import { build, reduce } from "../../build/kernel/arrays.js";
import { compile, pointLeaf } from "../../build/kernel/compile.js";
import { instantiate } from "../../build/kernel/kernel.js";
import { at } from "../../build/kernel/layout.js";
import { expectClose, failureOf, valueOf } from "../support.js";

function geometricSum(n) {
  const point = pointLeaf("x", 1);
  return compile(reduce("add", exp(build(n, (i) => mul(at(point, 0), add(i, 1))))), [point]);
}

test("loops stay loops: the code for 10,000 elements is that for 20", () => {
  const skeleton = (n) => geometricSum(n).source.replace(/\d+/g, "");
  expect(skeleton(10_000)).toBe(skeleton(20));
});

test("a kernel evaluates a batch of rows", () => {
  const values = new Float64Array(2);
  instantiate(geometricSum(10_000)).run(2, values, Float64Array.of(-1, -0.5));
  expectClose([...values], [1 / Math.expm1(1), 1 / Math.expm1(0.5)]);
});

test("NaN does not come out of a comparison as an ordinary number", async () => {
  expect(await failureOf("x ~ Normal(0, 1)\ny = if sqrt(x) > 1 then 1 else 0\nm = moments(y)")).toMatch(
    /x = -/,
  );
});

test("a branch that is not taken cannot fail the run", async () => {
  expect(await valueOf("x ~ Uniform(-1, 1)\nmoments(if x > 0 then sqrt(x) else 0).mean > 0")).toBe(true);
});

test("a random index outside its array fails the run", async () => {
  expect(await failureOf("x ~ Uniform(1, 5)\nv = [1, 2, 3]\nm = moments(v[floor(x)])")).toMatch(/x = 4\./);
});
