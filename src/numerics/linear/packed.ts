/** A symmetric matrix as its lower triangle, which halves its memory. */
export class PackedSymmetric {
  readonly rows: Float64Array[];

  constructor(readonly size: number) {
    const entries = new Float64Array((size * (size + 1)) / 2);
    this.rows = Array.from({ length: size }, (_, i) =>
      entries.subarray((i * (i + 1)) / 2, ((i + 1) * (i + 2)) / 2),
    );
  }

  /** Four products for one pass over the entries, since reading those is what takes the time. */
  timesFour([a, b, c, d]: Float64Array[]): Float64Array[] {
    const [p, q, r, s] = [a, b, c, d].map(() => new Float64Array(this.size));
    this.rows.forEach((row, i) => {
      const ai = a[i];
      const bi = b[i];
      const ci = c[i];
      const di = d[i];
      let pi = row[i] * ai;
      let qi = row[i] * bi;
      let ri = row[i] * ci;
      let si = row[i] * di;
      for (let j = 0; j < i; j++) {
        const entry = row[j];
        pi += entry * a[j];
        qi += entry * b[j];
        ri += entry * c[j];
        si += entry * d[j];
        p[j] += entry * ai;
        q[j] += entry * bi;
        r[j] += entry * ci;
        s[j] += entry * di;
      }
      p[i] = pi;
      q[i] = qi;
      r[i] = ri;
      s[i] = si;
    });
    return [p, q, r, s];
  }
}
