// Leave-one-out tests a fit only where the runs are. These warnings are about where they are not.
import type { Context } from "../../graph/context.js";
import type { Quantity } from "../../graph/quantity.js";
import { recordingsOf } from "../../graph/recorded.js";
import { elementLabels } from "../../graph/types.js";
import { brief, code, count, list } from "../../messages/wording.js";
import { fastestSwing } from "../../numerics/coverage/levels.js";
import { findTie } from "../../numerics/coverage/ties.js";
import { nearTwins, nestedTwins, repeatsIn, squaredDistance } from "../../numerics/coverage/twins.js";
import { NO_TWINS, type Twins } from "../../numerics/linear/leave-out.js";
import { column, sum } from "../../numerics/linear/vectors.js";
import { columnMoments } from "../../numerics/statistics/moments.js";
import { byCoordinate, germVector } from "./germs.js";
import type { Runs } from "./runs.js";

const FEWEST_LEVELS = 5;
const PROBES = 200;
/** Runs are twins if they are this much nearer to each other than a new point usually is to a run. */
const TWIN_RADIUS = 0.4;
/** The search for ties looks at no more runs. */
const MOST_TIED_RUNS = 20_000;
/** Of the variance, in the fastest swing that a grid can show. */
const UNRESOLVED = 0.01;

/** How recorded runs lie among draws of the inputs. */
interface Survey {
  /** Of each variable, over the draws. */
  spreads: Float64Array;
  /** The median distance from a draw to the nearest run, in those units. */
  spacing: number;
  /** The mean of that distance, over what it would be if the runs were draws too. */
  gapRatio: number;
}

function inUnits(points: Float64Array, spreads: Float64Array): Float64Array {
  return points.map((x, i) => x / spreads[i % spreads.length]);
}

/** What a fit's scattered runs cover. Runs that were drawn from the inputs' laws lie as new points will. */
export class Coverage {
  private readonly labels: string[];
  private readonly isContinuous: boolean[];

  private constructor(
    private readonly of: Quantity,
    private readonly runs: Runs,
    private readonly survey?: Survey,
  ) {
    this.labels = byCoordinate(of.inputs, ({ name, parts, coordinates }) =>
      parts.length > 1 ? parts.map((part) => part.name) : elementLabels(name, coordinates.shape),
    );
    this.isContinuous = byCoordinate(of.inputs, ({ law }) => [!law.atoms]);
  }

  static async of(of: Quantity, runs: Runs, context: Context): Promise<Coverage> {
    if (recordingsOf(of).length === 0) return new Coverage(of, runs);
    const { values, width, rows } = await context.engine.tabulate(
      germVector(of.inputs, runs.variables),
      context.design(of, { n: PROBES + runs.count }),
    );
    const spreads = columnMoments(values, rows, width).m2.map((squares) => Math.sqrt(squares / rows) || 1);
    const draws = inUnits(values, spreads);
    const gapsTo = (others: Float64Array): Float64Array =>
      Float64Array.from({ length: PROBES }, (_, probe) => {
        let least = Infinity;
        for (let row = 0; row < runs.count; row++)
          least = Math.min(least, squaredDistance(draws, probe, others, row, width));
        return Math.sqrt(least);
      }).sort();
    const gaps = gapsTo(inUnits(runs.points, spreads));
    const usualGaps = gapsTo(draws.subarray(PROBES * width));
    const gapRatio = sum(gaps) / sum(usualGaps);
    // Runs that keep to one corner are far from every draw, which does not make them all twins.
    const spacing = Math.min(gaps[PROBES / 2], usualGaps[PROBES / 2]);
    return new Coverage(of, runs, { spreads, spacing, gapRatio });
  }

  /** Among the given rows of the variables, those that leave-one-out must leave out together. */
  twinsAmong(points: Float64Array): Twins {
    const { survey, isContinuous } = this;
    if (!survey || !isContinuous.includes(true)) return NO_TWINS;
    const continuous = [...isContinuous.keys()].filter((j) => isContinuous[j]);
    const near = this.nearTwinsAmong(points, survey);
    const nested = nestedTwins(points, isContinuous.length, continuous);
    return nested && repeatsIn(nested).size > repeatsIn(near).size ? nested : near;
  }

  warnIfThin(context: Context): void {
    const doubt =
      this.fewLevels() ??
      (this.survey && (this.tie(this.survey) ?? this.gaps(this.survey) ?? this.coarseGrid()));
    if (doubt) context.warn("thin-design", doubt);
  }

  private nearTwinsAmong(points: Float64Array, { spreads, spacing }: Survey): Twins {
    return nearTwins(inUnits(points, spreads), spreads.length, TWIN_RADIUS * spacing);
  }

  private valuesOf(coordinate: number): Float64Array {
    return column(this.runs.points, this.labels.length, coordinate);
  }

  private fewLevels(): string | undefined {
    const runs = this.runs.count;
    for (const [j, { name, law }] of byCoordinate(this.of.inputs, (input) => [input]).entries()) {
      const { atoms } = law;
      const levels = new Set(this.valuesOf(j)).size;
      const wanted = !atoms
        ? FEWEST_LEVELS
        : atoms.values && 4 * atoms.count <= runs
          ? atoms.count
          : Math.min(atoms.count, 2);
      if (levels < Math.min(wanted, runs / 2))
        return `${code(name)} takes only ${count(levels, "value")} in the runs, and \`error\` says nothing of its others. Add runs at those.`;
    }
    return undefined;
  }

  private tie(survey: Survey): string | undefined {
    const { points, count: runs } = this.runs;
    const repeats = repeatsIn(this.nearTwinsAmong(points, survey));
    const stride = Math.ceil(runs / MOST_TIED_RUNS);
    // Every so many rows could follow a period of the table, so the rows are picked by a scrambled count.
    const isKept = (row: number): boolean =>
      !repeats.has(row) && (Math.imul(row, 0x9e3779b1) >>> 8) % stride === 0;
    const found = findTie(
      this.labels.map((_, j) => this.valuesOf(j).filter((_, row) => isKept(row))),
      this.isContinuous,
    );
    if (!found) return undefined;
    const names = list(
      found.coordinates.map((j) => code(this.labels[j])),
      "and",
      6,
    );
    const how = found.isLinear
      ? "the runs lie on a line or a plane in them, so their effects cannot be told apart"
      : "the runs move one of them at a time, or lie on a curve in them, and so cannot show how they interact";
    return `${names} do not vary independently: ${how}. \`error\` says nothing of their other combinations. Add runs at those, or give the inputs the joint distribution that the runs follow.`;
  }

  private gaps({ gapRatio, spreads }: Survey): string | undefined {
    if (!(gapRatio > 1 + 3 / spreads.length && gapRatio < Infinity)) return undefined;
    return `The runs leave gaps ${brief(gapRatio, 2)} times as wide as draws of the inputs would, and \`error\` says nothing of those. Add runs, or give the inputs the joint law that the runs follow.`;
  }

  private coarseGrid(): string | undefined {
    const { of, runs } = this;
    // Twins share their values too, but leaving them out together has tested those.
    const repeats = repeatsIn(this.twinsAmong(runs.points));
    const distinct = (values: Float64Array): Float64Array => values.filter((_, row) => !repeats.has(row));
    for (const [j, label] of this.labels.entries()) {
      const input = distinct(this.valuesOf(j));
      const levels = new Set(input).size;
      if (!this.isContinuous[j] || levels > input.length / 2) continue;
      const rough = of.labels.find(
        (_, c) => fastestSwing(input, distinct(column(runs.values, of.size, c))) > UNRESOLVED,
      );
      if (rough !== undefined)
        return `${code(label)} takes only ${count(levels, "value")} in the runs, and ${code(rough)} swings as fast as those can show. \`error\` says nothing of what lies between them. Add runs there.`;
    }
    return undefined;
  }
}
