// What the fuzz tests share. They are seeded; `FUZZ=50 FUZZ_SEED=7` runs fifty times as many other cases.
import fc from "fast-check";

export function runs(count) {
  return { seed: Number(process.env.FUZZ_SEED ?? 2), numRuns: count * Number(process.env.FUZZ ?? 1) };
}

/** One of the `valid` lists of pieces, with a few pieces cut out and others put in. */
export function edited(valid, piece, most = 3) {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(piece, { maxLength: 2 }));
  return fc
    .tuple(fc.constantFrom(...valid), fc.array(fc.noBias(edit), { minLength: 1, maxLength: most }))
    .map(([pieces, edits]) =>
      edits.reduce((own, [at, cut, put]) => own.toSpliced(at % (own.length + 1), cut, ...put), pieces),
    );
}

/** One of the words, or now and then any text. */
export function wordOrNoise(words) {
  return fc.oneof(
    { weight: 12, arbitrary: fc.noBias(fc.constantFrom(...words)) },
    fc.string({ unit: "binary", maxLength: 3 }),
  );
}
