// Generated stiff systems, and their answers by means that share nothing with the solvers.
import { exponentialTimes } from "./matrix-exponential.js";

/** Mulberry32. */
export function generator(seed) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let bits = Math.imul(seed ^ (seed >>> 15), seed | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
}

const range = (length, entry) => Array.from({ length }, (_, i) => entry(i));

/** Over twelve decades. */
const rateFrom = (random) => 10 ** (12 * random() - 6);

/** Some species are absent at the start, and some are traces. */
function amountsFrom(random, size) {
  const amounts = range(size, () => (random() < 0.5 ? 0 : 10 ** (-8 * random() ** 2)));
  amounts[Math.floor(size * random())] = 1;
  const unit = 10 ** Math.round(12 * random() - 6);
  return amounts.map((amount) => amount * unit);
}

const timesFrom = (random) => {
  const end = 10 ** (9 * random() - 3);
  return [end * 1e-4, end * 0.03, end];
};

/** Compartments with flows between them and out of them. `flows[i][j]` is the rate from j to i, and `flows[j][j]` that of loss. */
export function linearSystem(random, size) {
  const density = 0.15 + 0.5 * random();
  const flows = range(size, () => range(size, () => (random() < density ? rateFrom(random) : 0)));
  const initial = amountsFrom(random, size);
  const times = timesFrom(random);
  return { flows, initial, times, exact: times.map((time) => exponentialTimes(flows, time, initial)) };
}

/** The model's text, with a state for each compartment or one vector for all. */
export function linearModel(size, isVector, method) {
  const state = (i) => (isVector ? `y[${i + 1}]` : `y${i}`);
  const slopes = range(size, (i) => {
    const gains = range(size, (j) => `k[${i + 1}, ${j + 1}] * ${state(j)}`).filter((_, j) => j !== i);
    const losses = range(size, (j) => `k[${j + 1}, ${i + 1}]`);
    return `${gains.join(" + ")} - (${losses.join(" + ")}) * ${state(i)}`;
  });
  return modelOf(slopes, isVector, method);
}

function modelOf(slopes, isVector, method) {
  const equations = isVector
    ? ["state y = start", `y' = [${slopes.join(", ")}]`]
    : [
        ...slopes.map((slope, i) => `state y${i} = start[${i + 1}]\ny${i}' = ${slope}`),
        `y = [${slopes.map((_, i) => `y${i}`).join(", ")}]`,
      ];
  return `model system(k, start, times) {\nevolve(at = times, method = "${method}") {\n${equations.join("\n")}\n}\nreturn y\n}\n`;
}

/** Reactions of the first and second order, autocatalysis among them, that conserve the species' total mass. */
export function network(random, size) {
  const masses = range(size, (i) => 1 + (i % 3));
  const side = () => range(random() < 0.4 ? 1 : 2, () => Math.floor(size * random())).sort();
  const massOf = (species) => species.reduce((total, i) => total + masses[i], 0);
  const reactions = [];
  while (reactions.length < 1.5 * size) {
    const [from, to] = [side(), side()];
    if (massOf(from) === massOf(to) && from.join() !== to.join()) reactions.push({ from, to });
  }
  return { masses, reactions };
}

export function networkModel({ masses, reactions }, isVector, method) {
  const state = (i) => (isVector ? `y[${i + 1}]` : `y${i}`);
  const countIn = (species, i) => species.filter((own) => own === i).length;
  const slopes = masses.map((_, i) => {
    const terms = reactions.flatMap(({ from, to }, r) => {
      const made = countIn(to, i) - countIn(from, i);
      return made === 0 ? [] : [`${made} * k[${r + 1}] * ${from.map(state).join(" * ")}`];
    });
    return terms.join(" + ") || "0";
  });
  return modelOf(slopes, isVector, method);
}

export function mixtureFor(random, { masses, reactions }) {
  const initial = amountsFrom(random, masses.length);
  const unit = Math.max(...initial);
  const rates = reactions.map(({ from }) => rateFrom(random) / unit ** (from.length - 1));
  return { rates, initial, times: timesFrom(random) };
}

/** The species that no chain of reactions can make from those that are there. */
export function absentIn({ reactions }, initial) {
  const isThere = initial.map((amount) => amount > 0);
  for (let round = 0; round < initial.length; round++)
    for (const { from, to } of reactions)
      if (from.every((i) => isThere[i])) for (const i of to) isThere[i] = true;
  return isThere.map((own) => !own);
}
