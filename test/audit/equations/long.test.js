// Thousands of generated stiff systems, with rates over twelve decades: none may fail or be wrong.
import { expect, test } from "vitest";
import { run } from "../../support.js";
import {
  absentIn,
  generator,
  linearModel,
  linearSystem,
  mixtureFor,
  network,
  networkModel,
} from "./stiff.js";

/** The variants of one model: its states apart or as a vector, by each method that takes stiffness. */
const FORMS = [
  [false, "auto"],
  [true, "auto"],
  [false, "stiff"],
];

/** Solves each case in one study, as rows of times for each. */
async function solveAll(model, cases) {
  const list = (field) => JSON.stringify(cases.map((own) => own[field]));
  const { values, warnings } = await run(`${model}
    all_rates = ${list("rates")}
    all_starts = ${list("initial")}
    all_times = ${list("times")}
    solved = [system(all_rates[i], all_starts[i], all_times[i]) for i in 1..${cases.length}]`);
  return { solved: values.solved, warnings };
}

/**
 * A value keeps five digits, or three below a millionth of the largest initial amount, as the manual's table says.
 * Below a millionth of the greatest value that its species is seen to have, the error is an absolute one.
 */
function missesOf(found, exact, initial) {
  return exact.flatMap((row, time) =>
    row.flatMap((wanted, i) => {
      const size = Math.max(initial[i], ...exact.map((own) => own[i]));
      const relative = wanted > 1e-6 * Math.max(...initial) ? 1e-5 : 1e-3;
      const allowed = relative * wanted + 1e-11 * size + 1e-40;
      return Math.abs(found[time][i] - wanted) <= allowed
        ? []
        : [`species ${i} at time ${time} is ${found[time][i]}, not ${wanted}`];
    }),
  );
}

test.each([2, 3, 4, 6])(
  "600 linear systems of %d compartments match the matrix exponential",
  async (size) => {
    const random = generator(size);
    for (const [isVector, method] of FORMS) {
      const cases = Array.from({ length: 200 }, () => linearSystem(random, size)).map((own) => ({
        ...own,
        rates: own.flows,
      }));
      const { solved, warnings } = await solveAll(linearModel(size, isVector, method), cases);
      expect(warnings).toEqual([]);
      const misses = cases.flatMap((own, c) =>
        missesOf(solved[c], own.exact, own.initial).map((miss) => `${method} ${c}: ${miss}`),
      );
      expect(misses).toEqual([]);
    }
  },
  600_000,
);

test.each([3, 4, 5, 7])(
  "500 mass-action systems of %d species conserve mass, and stay positive",
  async (size) => {
    const random = generator(100 + size);
    let doubted = 0;
    for (let count = 0; count < 10; count++) {
      const reactions = network(random, size);
      const cases = Array.from({ length: 50 }, () => mixtureFor(random, reactions));
      const [isVector, method] = FORMS[count % FORMS.length];
      const { solved, warnings } = await solveAll(networkModel(reactions, isVector, method), cases);
      // An autocatalyst can truly fall below 1e-300 before its turn comes, and then the solver must say so.
      for (const { message } of warnings) expect(message).toContain("below the range of floating point");
      doubted += warnings.length;
      const massOf = (amounts) =>
        amounts.reduce((total, amount, i) => total + amount * reactions.masses[i], 0);
      const faults = cases.flatMap(({ initial }, c) =>
        solved[c].flatMap((amounts) => {
          const total = massOf(initial);
          const isAbsent = absentIn(reactions, initial);
          const isSound =
            Math.abs(massOf(amounts) - total) <= 1e-6 * total &&
            amounts.every((amount, i) => (isAbsent[i] ? amount === 0 : amount >= -1e-12 * total));
          return isSound ? [] : [`network ${count}, case ${c}: ${amounts} from ${initial}`];
        }),
      );
      expect(faults).toEqual([]);
    }
    expect(doubted).toBeLessThanOrEqual(1);
  },
  600_000,
);
