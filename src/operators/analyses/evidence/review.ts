// Whether a sample is evidence of how a quantity varies. `moments`, `sobol` and `morris` all ask this.
import type { Context, Engine } from "../../../graph/context.js";
import type { Design } from "../../../graph/design.js";
import { dimensionOf } from "../../../graph/inputs.js";
import { Quantity } from "../../../graph/quantity.js";
import { brief, code, percent } from "../../../messages/wording.js";
import type { Moments } from "../../../numerics/statistics/moments.js";
import { decidingDraws } from "../../../numerics/statistics/standard-error.js";
import { summarise, type Summary } from "../../../numerics/statistics/summary.js";
import { affordableChecks, hasSeparateParts, isGentle } from "./formula.js";
import { roundingLevels } from "./rounding.js";
import { NOTHING_UNSEEN, unseenParts, type Seen, type Unseen } from "./unseen.js";

export interface Sample {
  design: Design;
  summary: Summary;
  /** How many independent draws it holds, if fewer than its rows. */
  independent?: number;
  /** Its inputs come from a posterior, so that their distributions say nothing of what it missed. */
  isPosterior?: boolean;
}

export interface Verdict {
  /** It does not vary by more than `rounding`. */
  isConstant: boolean;
  rounding: number;
  unseen: Unseen;
  /** The relative error of its variance if a few draws dominate that, and otherwise 0. */
  dominance: number;
}

export interface Review {
  elements: Verdict[];
  /** Whether its points have checked the tails. */
  isChecked: boolean;
}

function varianceOf({ m2, count }: Moments, c: number): number {
  return m2[c] / (count - 1);
}

/** The sample variance has the relative error √((kurtosis - 1) / n). */
function dominanceOf(moments: Moments, c: number, isTailLight: boolean): number {
  const kurtosis = moments.count / decidingDraws(moments, c);
  const error = Math.sqrt((kurtosis - 1) / moments.count);
  return kurtosis > 10 && error > (isTailLight ? 0.25 : 0.1) ? error : 0;
}

/** Any short sample misses some of the variance. */
function isMaterial({ variance }: Unseen, seen: number, draws: number): boolean {
  return variance > (0.25 + 30 / draws) * seen;
}

/** What rounding can do is no sign of a tail. */
function widenedBy({ mean, lowest, highest }: Seen, rounding: Float64Array): Seen {
  return {
    mean,
    lowest: lowest.map((value, c) => value - 1e3 * rounding[c]),
    highest: highest.map((value, c) => value + 1e3 * rounding[c]),
  };
}

const LONG_SAMPLE = 1e5;

/** A long sample of a gentle formula, with no sign of a heavy tail, needs no check. */
function showsItsTails(of: Quantity, summary: Summary, engine: Engine): boolean {
  const { count, mean } = summary;
  const isLight = (c: number): boolean => count < 10 * decidingDraws(summary, c);
  return count >= LONG_SAMPLE && [...mean.keys()].every(isLight) && isGentle(of, engine);
}

export async function reviewSample(of: Quantity, sample: Sample, engine: Engine): Promise<Review> {
  const { design, summary, isPosterior } = sample;
  const rounding = await roundingLevels(of, design, summary.mean, engine);
  const checks =
    isPosterior || showsItsTails(of, summary, engine) ? 0 : affordableChecks(of, summary.count, engine);
  const [unseen] = checks > 0 ? await unseenParts(of, [widenedBy(summary, rounding)], checks, engine) : [[]];
  const elements = Array.from(rounding, (level, c): Verdict => {
    const isConstant = !(Math.sqrt(varianceOf(summary, c)) > level);
    const isNoise = isConstant && summary.m2[c] > 0;
    const own = unseen[c] ?? NOTHING_UNSEEN;
    return {
      isConstant,
      rounding: level,
      unseen: isNoise && Math.sqrt(own.variance) < level ? NOTHING_UNSEEN : own,
      dominance: isConstant
        ? 0
        : dominanceOf(summary, c, checks > 0 && own.variance < 0.1 * varianceOf(summary, c)),
    };
  });
  return { elements, isChecked: checks > 0 };
}

function describeUnseen(label: string, { probability, shift, variance }: Unseen, seen: number): string {
  return (
    `No draw reached the rarest values of ${code(label)}. They have a probability of about ${brief(probability, 1)}, ` +
    `yet hold ${percent(variance / (variance + seen))} of its variance and move its mean by about ${brief(shift, 2)}.`
  );
}

const MOST_TABULATED = 2e7;
const INPUT_CHECKS = 2048;

/** Where the model is too costly to check, its discrete inputs and mixtures still can be. */
async function describeUndrawnInput(
  of: Quantity,
  sample: Sample,
  engine: Engine,
): Promise<string | undefined> {
  const inputs = of.inputs.filter(hasSeparateParts);
  const rows = sample.design.rows.count;
  if (
    inputs.length === 0 ||
    sample.isPosterior ||
    Math.max(rows, INPUT_CHECKS) * dimensionOf(inputs) > MOST_TABULATED
  )
    return undefined;
  const values = Quantity.ofInputs(inputs);
  const drawn = await engine.tabulate(values.equations, sample.design);
  const summary = summarise(drawn.values, drawn.width);
  const [unseen] = await unseenParts(values, [summary], INPUT_CHECKS, engine);
  const c = unseen.findIndex((own, k) => isMaterial(own, varianceOf(summary, k), sample.independent ?? rows));
  return c < 0 ? undefined : describeUnseen(values.labels[c], unseen[c], varianceOf(summary, c));
}

/** Warns if rare values decide the variance, and says whether it did. `mend` is how to take more draws. */
export async function warnOfRareValues(
  of: Quantity,
  sample: Sample,
  { elements, isChecked }: Review,
  mend: string,
  context: Context,
): Promise<boolean> {
  const { summary, independent = summary.count } = sample;
  const worst = elements.reduce((most, { dominance }) => Math.max(most, dominance), 0);
  // Rows that share most of their inputs repeat one large value, so their kurtosis tells little.
  if (worst > 0 && independent === summary.count) {
    const label = of.labels[elements.findIndex(({ dominance }) => dominance === worst)];
    context.warn(
      "heavy-tails",
      `A few draws dominate ${code(label)}: its variance is uncertain by ${percent(worst)} or more, and the stated errors may be too small. ` +
        `${mend}. If the warning stays, its variance may not exist: use \`quantiles\`.`,
    );
    return true;
  }
  const c = elements.findIndex(({ unseen }, k) => isMaterial(unseen, varianceOf(summary, k), independent));
  let message = c < 0 ? undefined : describeUnseen(of.labels[c], elements[c].unseen, varianceOf(summary, c));
  if (!isChecked) message = await describeUndrawnInput(of, sample, context.engine);
  if (message)
    context.warn("unseen-tail", `${message} ${mend}, or treat that case apart with \`probability\`.`);
  return message !== undefined;
}
