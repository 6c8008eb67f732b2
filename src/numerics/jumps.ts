// Where a function jumps along a line, and how an angle changes across its cut.

/** A function's values on a line, from 0 to 1. */
export type Path = (position: number) => Float64Array;

export interface Jump {
  /** The index of the value that jumps. */
  element: number;
  size: number;
}

const PARTS = 4;
/** The last interval is a billionth of the line. What still changes there is a jump to any filter. */
const LEVELS = 15;

/** The same angle within half a turn of 0. A `turn` of 0 stands for a number that is no angle. */
export function wrapped(angle: number, turn: number): number {
  return turn === 0 ? angle : angle - turn * Math.round(angle / turn);
}

/** The part whose change departs most from the usual one, in tolerances. The usual one is the second smallest, since a jump may fall in two. */
function oddestPart(values: Float64Array[], tolerances: Float64Array): (Jump & { part: number }) | undefined {
  let oddest: (Jump & { part: number }) | undefined;
  let most = 1;
  tolerances.forEach((tolerance, element) => {
    const changes = values.slice(1).map((value, part) => value[element] - values[part][element]);
    const usual = [...changes].sort((a, b) => Math.abs(a) - Math.abs(b))[1];
    changes.forEach((change, part) => {
      const departure = Math.abs(change - usual) / tolerance;
      if (!(departure > most)) return;
      most = departure;
      oddest = { element, part, size: Math.abs(change) };
    });
  });
  return oddest;
}

/** A jump that exceeds its value's tolerance. A bend or a corner fades as the interval shrinks, and a jump does not. */
export function findJump(path: Path, tolerances: Float64Array): Jump | undefined {
  let start = 0;
  let width = 1;
  let ends = [path(0), path(1)];
  let jump: Jump | undefined;
  for (let level = 0; level < LEVELS; level++) {
    width /= PARTS;
    const inner = Array.from({ length: PARTS - 1 }, (_, k) => path(start + (k + 1) * width));
    const values = [ends[0], ...inner, ends[1]];
    const oddest = oddestPart(values, tolerances);
    if (!oddest) return undefined;
    start += oddest.part * width;
    ends = values.slice(oddest.part, oddest.part + 2);
    jump = oddest;
  }
  return jump;
}

/** An uneven cut, so that a change of whole turns over a line cannot hide in both of its pieces. */
const CUT = 0.382;
const MOST_CUTS = 8;

/**
 * How the values change from `first` at the start of the line to `last` at its end. Angles are followed in small steps,
 * so a cut adds nothing, and a real change of over half a turn is kept.
 */
export function changeAlong(
  path: Path,
  first: Float64Array,
  last: Float64Array,
  turns: number[],
): Float64Array {
  const between = (
    from: number,
    to: number,
    a: Float64Array,
    b: Float64Array,
    cuts: number,
  ): Float64Array => {
    const change = b.map((value, i) => wrapped(value - a[i], turns[i]));
    const isLong = turns.some((turn, i) => turn > 0 && (cuts === 0 || Math.abs(change[i]) > turn / 8));
    if (!isLong || cuts === MOST_CUTS) return change;
    const position = from + CUT * (to - from);
    const value = path(position);
    const rest = between(position, to, value, b, cuts + 1);
    return between(from, position, a, value, cuts + 1).map((own, i) => own + rest[i]);
  };
  return between(0, 1, first, last, 0);
}
