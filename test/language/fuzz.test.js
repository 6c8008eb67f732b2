// Whatever a study holds, checking it gives diagnostics or a valid study.
import fc from "fast-check";
import { expect, test } from "vitest";
import { BUILTINS } from "../../build/operators/index.js";
import { edited, runs, wordOrNoise } from "../fuzz.js";
import { errorsOf } from "../support.js";

async function expectDiagnostics(text) {
  for (const error of await errorsOf(text))
    expect(error.text).toMatch(/^\S+:\d+:\d+: error: [^]+\n +\d+ \| [^\n]*\n +\| [ \t]*\^/);
}

const VALID = [
  "model f ( x ) { return [ x ^ y for y in 1 .. 2 ] } \n x ~ Normal ( 0 , 1 ) \n y = moments ( f ( x ) ) . mean [ 1 ]",
  "model f ( x = 1 ) { evolve ( at = [ 1 , 2 ] ) { state y = x \n unknown z = 0 \n y ' = - delay ( y , 1 ) \n z == y } \n return { y , z } } \n z = f ( ) . y",
  'block f ( ) { x [ 2 ] ~ Uniform ( 0 , 1 ) \n return x } \n y = f ( ) |> sum \n assert if true then 1 < 2 else not false , "a"',
].map((study) => study.split(" "));

test("studies with a few words changed", async () => {
  const words =
    'x y f t = ~ ( ) [ ] { } , . .. + - * ^ < == |> 1 0 2.5 inf "a" " # \\ if then else for in model block return evolve solve state unknown import from \' assert Normal moments sum \n'.split(
      " ",
    );
  const text = edited(VALID, wordOrNoise(words)).map((pieces) => pieces.join(" "));
  await fc.assert(fc.asyncProperty(text, expectDiagnostics), runs(300));
});

test("well-formed calls of everything, with values of any kind", async () => {
  // These two would look for a program or a server.
  const callees = [...BUILTINS].filter(([name]) => name !== "command" && name !== "umbridge");
  const atoms = [
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e15",
    "inf",
    "(0/0)",
    "[]",
    "[[]]",
    "[1, 2]",
    "[[1, 0], [0, 1]]",
    "true",
    '"a"',
    '["a"]',
    "{}",
    "{ a = 1 }",
    "x",
    "v",
    "f",
    "Normal(0, 1)",
    "[Normal(0, 1)]",
    "likelihood(1, Normal(x, 1))",
    "Matern(1, 1, 0.5)",
  ];
  const pick = (choices) => fc.noBias(fc.constantFrom(...choices));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 2 }, tie("call"), tie("operation")),
    operand: fc.oneof(
      { maxDepth: 1, depthIdentifier: "operand" },
      { weight: 4, arbitrary: pick(atoms) },
      tie("call"),
    ),
    call: fc
      .tuple(pick(callees), fc.array(tie("operand"), { minLength: 4, maxLength: 4 }), fc.noBias(fc.nat(40)))
      .map(([[name, { params }], values, extra]) => {
        const given = Object.entries(params).filter(
          ([, param], k) =>
            (param.default === undefined && !param.optional) || k === extra % 8 || k === extra >> 3,
        );
        return `${name}(${given.map(([label, { rest }], k) => (rest ? `${values[0]}, ${values[1]}` : `${label} = ${values[k % 4]}`)).join(", ")})`;
      }),
    operation: fc
      .tuple(
        pick([
          "A + B",
          "A == B",
          "A[B]",
          "A[B..C]",
          "A[B, C]",
          "A.a",
          "[A, B]",
          "[A for i in B]",
          "if A then B else C",
          "A and B",
          "A(B)",
        ]),
        tie("operand"),
        tie("operand"),
        tie("operand"),
      )
      .map(([form, ...operands]) =>
        form.replace(/[ABC]/g, (letter) => `(${operands["ABC".indexOf(letter)]})`),
      ),
  }));
  const head = "x ~ Normal(0, 1)\nv[2] ~ Uniform(0, 1)\nmodel f(a) { return a }\n";
  const statements = fc.array(fc.tuple(pick(["=", "=", "~"]), value), { minLength: 3, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(statements, (lines) =>
      expectDiagnostics(head + lines.map(([sign, text], k) => `y${k} ${sign} ${text}`).join("\n")),
    ),
    runs(100),
  );
});
