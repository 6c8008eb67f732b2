// Algorithm 2.1 of Crépey, Fort, Gobet and Stazhynski (2018), with the sequences (5.1).
import { addScaled, dot } from "./linear/vectors.js";

export interface Schedule {
  gain: number;
  a: number;
  b: number;
  p: number;
  /** Each ball holds the terms from its own first up to the next ball's, in all outputs together: (3.4), (3.5). */
  balls: { first: number; radius: number }[];
}

export interface Iterate {
  /** The iterations done. */
  k: number;
  /** For each output, one for every term that the basis will ever have. */
  coefficients: Float64Array[];
  /** The last iteration at which a ball held the coefficients back. */
  lastProjected: number;
}

/** m_k + 1: the terms are numbered from 0 to m_k. */
export function termsAt(k: number, b: number): number {
  return Math.floor(k ** b) + 2;
}

export function drawsAt(k: number, p: number): number {
  return Math.floor(k ** p) + 1;
}

export interface Draws {
  /** The basis at the θ of a draw. */
  basisAt(draw: number): Float64Array;
  /** H at z and at the θ and v of a draw; undefined to leave the draw out. */
  residualAt(draw: number, z: Float64Array): Float64Array | undefined;
}

/** Advances in place to the iteration `until`, taking draws in order from number 0. */
export function approximate(
  iterate: Iterate,
  { gain, a, b, p, balls }: Schedule,
  until: number,
  draws: Draws,
): void {
  const { coefficients } = iterate;
  const z = new Float64Array(coefficients.length);
  const sums = coefficients.map((row) => new Float64Array(row.length));
  for (let draw = 0; iterate.k < until;) {
    const k = ++iterate.k;
    const terms = Math.min(termsAt(k, b), coefficients[0].length);
    const batch = drawsAt(k, p);
    for (const end = draw + batch; draw < end; draw++) {
      const basis = draws.basisAt(draw);
      for (let j = 0; j < z.length; j++) z[j] = dot(coefficients[j], basis, 0, terms);
      const residual = draws.residualAt(draw, z);
      for (let j = 0; residual && j < z.length; j++)
        for (let i = 0; i < terms; i++) sums[j][i] += residual[j] * basis[i];
    }
    for (let j = 0; j < z.length; j++) {
      addScaled(coefficients[j], (-gain * k ** -a) / batch, sums[j]);
      sums[j].fill(0, 0, terms);
    }
    for (let n = 0; n < balls.length && balls[n].first < terms; n++) {
      const { first, radius } = balls[n];
      const end = Math.min(balls[n + 1]?.first ?? terms, terms);
      const norm = Math.sqrt(coefficients.reduce((total, row) => total + dot(row, row, first, end), 0));
      if (!(norm > radius)) continue;
      iterate.lastProjected = k;
      for (const row of coefficients) for (let i = first; i < end; i++) row[i] *= radius / norm;
    }
  }
}
