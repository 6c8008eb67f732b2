// exp(A t) y by scaling and squaring, in fixed point with 400 bits. Doubles would lose twelve digits to the stiffness.
const BITS = 400n;
const ONE = 1n << BITS;

function fixed(value) {
  const exponent = value === 0 ? 0 : Math.floor(Math.log2(value)) - 60;
  return BigInt(Math.round(value / 2 ** exponent)) << (BITS + BigInt(exponent));
}

function product(a, b) {
  return a.map((row) => b[0].map((_, j) => row.reduce((sum, entry, k) => sum + entry * b[k][j], 0n) >> BITS));
}

/** A is made of `flows`: entry [i][j] is the rate from j to i, and [j][j] the rate at which j is lost. */
export function exponentialTimes(flows, time, initial) {
  const squarings = Math.max(Math.ceil(Math.log2(time * Math.max(...flows.flat()) * flows.length)), 0) + 16;
  const rates = flows.map((row) =>
    row.map((rate) => (fixed(rate) * fixed(time)) >> (BITS + BigInt(squarings))),
  );
  const scaled = rates.map((row, i) =>
    row.map((rate, j) => (i === j ? -rates.reduce((sum, other) => sum + other[j], 0n) : rate)),
  );
  let term = scaled.map((row, i) => row.map((_, j) => (i === j ? ONE : 0n)));
  let exponential = term;
  for (let power = 1n; power <= 8n; power++) {
    term = product(term, scaled).map((row) => row.map((entry) => entry / power));
    const added = term;
    exponential = exponential.map((row, i) => row.map((entry, j) => entry + added[i][j]));
  }
  for (let k = 0; k < squarings; k++) exponential = product(exponential, exponential);
  const start = initial.map((amount) => [fixed(amount)]);
  return product(exponential, start).map(([amount]) => Number(amount) / Number(ONE));
}
