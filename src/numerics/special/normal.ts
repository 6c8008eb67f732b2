import { erfc } from "./library.js";
import { LOG_ROOT_TWO_PI } from "./logarithms.js";

// The rational approximations are those of Wichura (1988), algorithm AS 241.

// prettier-ignore
function centralRatio(r: number): number {
  return (((((((2509.0809287301227 * r + 33430.57558358813) * r + 67265.7709270087) * r + 45921.95393154987) * r
    + 13731.69376550946) * r + 1971.5909503065513) * r + 133.14166789178438) * r + 3.3871328727963665)
    / (((((((5226.495278852854 * r + 28729.085735721943) * r + 39307.89580009271) * r + 21213.794301586597) * r
    + 5394.196021424751) * r + 687.1870074920579) * r + 42.31333070160091) * r + 1);
}

// prettier-ignore
function nearTail(r: number): number {
  return (((((((7.745450142783414e-4 * r + 0.022723844989269184) * r + 0.2417807251774506) * r + 1.2704582524523684) * r
    + 3.6478483247632045) * r + 5.769497221460691) * r + 4.630337846156546) * r + 1.4234371107496835)
    / (((((((1.0507500716444169e-9 * r + 5.475938084995345e-4) * r + 0.015198666563616457) * r + 0.14810397642748008) * r
    + 0.6897673349851) * r + 1.6763848301838038) * r + 2.053191626637759) * r + 1);
}

// prettier-ignore
function farTail(r: number): number {
  return (((((((2.0103343992922881e-7 * r + 2.7115555687434876e-5) * r + 0.0012426609473880784) * r + 0.026532189526576124) * r
    + 0.29656057182850487) * r + 1.7848265399172913) * r + 5.463784911164114) * r + 6.657904643501103)
    / (((((((2.0442631033899397e-15 * r + 1.421511758316446e-7) * r + 1.8463183175100548e-5) * r + 7.868691311456133e-4) * r
    + 0.014875361290850615) * r + 0.1369298809227358) * r + 0.599832206555888) * r + 1);
}

/** The z > 0 whose upper tail holds p. */
function tailQuantile(p: number): number {
  const r = Math.sqrt(-Math.log(p));
  if (r <= 5) return nearTail(r - 1.6);
  return r === Infinity ? r : farTail(r - 5);
}

function rationalQuantile(p: number): number {
  const q = p - 0.5;
  if (Math.abs(q) <= 0.425) return q * centralRatio(0.180625 - q * q);
  return Math.sign(q) * tailQuantile(Math.min(p, 1 - p));
}

const NODES = 2048;
const TERMS = 8;
/** Nearer to the ends than this, eight terms do not reach rounding. */
const TABLE_EDGE = 1 / 64;

/** Taylor coefficients at p = k / NODES. The n-th derivative of the quantile is P_n(z) / φ(z)^n. */
const taylor = new Float64Array(NODES * TERMS);
for (let k = NODES * TABLE_EDGE; k <= NODES * (1 - TABLE_EDGE); k++) {
  const z = rationalQuantile(k / NODES);
  const s = z * z;
  const h = Math.exp(0.5 * s + LOG_ROOT_TWO_PI) / NODES;
  const h2 = h * h;
  const h4 = h2 * h2;
  const at = k * TERMS;
  taylor[at] = z;
  taylor[at + 1] = h;
  taylor[at + 2] = (h2 * z) / 2;
  taylor[at + 3] = (h2 * h * (1 + 2 * s)) / 6;
  taylor[at + 4] = (h4 * z * (7 + 6 * s)) / 24;
  taylor[at + 5] = (h4 * h * (7 + s * (46 + 24 * s))) / 120;
  taylor[at + 6] = (h4 * h2 * z * (127 + s * (326 + 120 * s))) / 720;
  taylor[at + 7] = (h4 * h2 * h * (127 + s * (1740 + s * (2556 + 720 * s)))) / 5040;
}

export const QUANTILE_TABLE = { nodes: NODES, terms: TERMS, edge: TABLE_EDGE, taylor };

/** Every normal draw passes through here, so all but 3% come from a table, with no division or logarithm. */
export function normalQuantile(p: number): number {
  if (!(Math.abs(p - 0.5) < 0.5 - TABLE_EDGE)) return +rationalQuantile(p);
  const k = (p * NODES + 0.5) | 0;
  const x = p * NODES - k;
  const at = k * TERMS;
  const high = taylor[at + 4] + x * (taylor[at + 5] + x * (taylor[at + 6] + x * taylor[at + 7]));
  return taylor[at] + x * (taylor[at + 1] + x * (taylor[at + 2] + x * (taylor[at + 3] + x * high)));
}

/** log(Φ(z) / φ(z)) by the asymptotic series, which reaches rounding for z ≤ -30. */
function logMillsRatio(z: number): number {
  let sum = 0;
  for (let k = 1, term = 1; k <= 10; k++) sum += term *= -(2 * k - 1) / (z * z);
  return Math.log1p(sum) - Math.log(-z);
}

export function normalLogCdf(z: number): number {
  if (z > 0) return Math.log1p(-0.5 * erfc(z * Math.SQRT1_2));
  if (z > -30) return Math.log(0.5 * erfc(-z * Math.SQRT1_2));
  return -0.5 * z * z - LOG_ROOT_TWO_PI + logMillsRatio(z);
}

export function normalFromLogCdf(logP: number): number {
  if (logP > -Math.LN2) return -normalQuantile(-Math.expm1(logP));
  if (logP > -700 || logP === -Infinity) return normalQuantile(Math.exp(logP));
  let z = -Math.sqrt(-2 * logP);
  for (let i = 0; i < 5; i++) z -= (normalLogCdf(z) - logP) * Math.exp(logMillsRatio(z));
  return z;
}
