// Elementary functions on two numbers at once. They round as the algorithms of fdlibm (Ng 1993) do, with its
// coefficients, because V8 uses those: a comparison such as `log(n) <= log(3)` needs the same bits on both sides.
import {
  abs,
  add,
  and,
  andNot,
  atMost,
  bytes,
  div,
  equal,
  less,
  long,
  mul,
  or,
  select,
  sub,
  trunc,
  xor,
  type Body,
  type Code,
} from "./assembler.js";

/** Gives the value, and the lanes for which it holds. The others are left to the scalar function. */
export type PairFunction = (body: Body, x: Code) => { value: Code; holds: Code };

/** The number whose leading 32 bits these are. */
function leading(high: number): number {
  return new Float64Array(Uint32Array.of(0, high).buffer)[0];
}

const bits = (high: number): Code => bytes(Uint32Array.of(0, high, 0, high));

/** c₀ + x (c₁ + x (...)). */
function horner(x: Code, [first, ...rest]: number[]): Code {
  return add(first, mul(x, rest.length === 1 ? rest[0] : horner(x, rest)));
}

/** Added to a small whole number, it leaves that in the last bits. */
export const TO_BITS = 1.5 * 2 ** 52;
const [LN2_HIGH, LN2_LOW] = [0.6931471803691238, 1.9082149292705877e-10];
const EXP = [
  0.16666666666666602, -0.0027777777777015593, 6.613756321437934e-5, -1.6533902205465252e-6,
  4.1381367970572385e-8,
];

export const exp: PairFunction = (body, x) => {
  const size = body.pair(abs(x));
  const nearest = trunc(add(mul(Math.LOG2E, x), or(0.5, and(x, -0))));
  const k = body.pair(and(nearest, atMost(leading(0x3fd62e43), size)));
  const [high, low] = [body.pair(sub(x, mul(k, LN2_HIGH))), body.pair(mul(k, LN2_LOW))];
  const r = body.pair(sub(high, low));
  const square = body.pair(mul(r, r));
  const c = body.pair(sub(r, mul(square, horner(square, EXP))));
  const reduced = sub(1, sub(sub(low, div(mul(r, c), sub(2, c))), high));
  const scaled = long.add(reduced, long.left(add(k, TO_BITS), 52));
  return {
    value: select(less(size, 2 ** -28), add(1, x), scaled),
    holds: andNot(less(size, 700), equal(x, 1)),
  };
};

const LOG_EVEN = [0.3999999999940942, 0.22222198432149784, 0.15313837699209373];
const LOG_ODD = [0.6666666666666735, 0.2857142874366239, 0.1818357216161805, 0.14798198605116586];

export const log: PairFunction = (body, x) => {
  // x is 2^k (1 + f), with 1 + f between √½ and √2.
  const biased = body.pair(long.right(long.add(x, bits(0x95f64)), 52));
  const k = body.pair(sub(or(biased, 2 ** 52), 2 ** 52 + 1023));
  const f = body.pair(sub(long.add(long.sub(x, long.left(biased, 52)), 1), 1));
  const s = body.pair(div(f, add(2, f)));
  const z = body.pair(mul(s, s));
  const w = body.pair(mul(z, z));
  const rest = body.pair(add(mul(z, horner(w, LOG_ODD)), mul(w, horner(w, LOG_EVEN))));
  const [half, low] = [body.pair(mul(mul(0.5, f), f)), body.pair(mul(k, LN2_LOW))];
  const isFar = or(atMost(leading(0x3ff6147a) - 1, f), less(f, leading(0x3fe6b852) - 1));
  const gap = select(isFar, sub(half, add(mul(s, add(half, rest)), low)), sub(mul(s, sub(f, rest)), low));
  return {
    value: sub(mul(k, LN2_HIGH), sub(gap, f)),
    holds: and(and(less(1e-300, x), less(x, 1e300)), less(2 ** -19, abs(f))),
  };
};

const [HALF_PI_HIGH, HALF_PI_LOW] = [1.5707963267341256, 6.077100506506192e-11];
const SINE = [
  -0.16666666666666632, 0.00833333333332249, -0.0001984126982985795, 2.7557313707070068e-6,
  -2.5050760253406863e-8, 1.58969099521155e-10,
];
const COSINE = [
  0.0416666666666666, -0.001388888888887411, 2.480158728947673e-5, -2.7557314351390663e-7,
  2.087572321298175e-9, -1.1359647557788195e-11,
];

/** The sine of |x| plus so many quarter turns. */
function wave(body: Body, x: Code, quarters: number): ReturnType<PairFunction> {
  const size = body.pair(abs(x));
  const isReduced = body.pair(atMost(leading(0x3fe921fc), size));
  const n = body.pair(and(trunc(add(mul(size, 0.6366197723675814), 0.5)), isReduced));
  const [high, low] = [body.pair(sub(size, mul(n, HALF_PI_HIGH))), body.pair(mul(n, HALF_PI_LOW))];
  const r = body.pair(sub(high, low));
  const tail = body.pair(sub(sub(high, r), low));
  const z = body.pair(mul(r, r));
  const [cube, series] = [body.pair(mul(z, r)), body.pair(horner(z, SINE.slice(1)))];
  const sine = body.pair(
    select(
      isReduced,
      sub(r, sub(sub(mul(z, sub(mul(0.5, tail), mul(cube, series))), tail), mul(cube, SINE[0]))),
      add(r, mul(cube, add(SINE[0], mul(z, series)))),
    ),
  );
  const angle = body.pair(abs(r));
  // A part of z / 2 that can be taken from 1 exactly.
  const exact = body.pair(
    and(
      select(less(angle, leading(0x3fe90001)), mul(0.25, and(angle, bits(0xffffffff))), 0.28125),
      atMost(leading(0x3fd33333), angle),
    ),
  );
  const cosine = sub(
    sub(1, exact),
    sub(sub(mul(0.5, z), exact), sub(mul(z, mul(z, horner(z, COSINE))), mul(r, tail))),
  );
  const turns = body.pair(add(n, TO_BITS + quarters));
  const isEven = equal(or(long.left(turns, 63), 1), 1);
  return {
    value: xor(select(isEven, sine, cosine), and(long.left(turns, 62), -0)),
    // Near a multiple of π/2 the reduction needs more digits of π.
    holds: and(less(size, 8e5), atMost(mul(size, 2 ** -15), angle)),
  };
}

export const cos: PairFunction = (body, x) => wave(body, x, 1);

export const sin: PairFunction = (body, x) => {
  const { value, holds } = wave(body, x, 0);
  return { value: xor(value, and(x, -0)), holds };
};
