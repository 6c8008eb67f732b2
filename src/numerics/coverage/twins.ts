// Finds the runs of a design that nearly repeat each other. Points are rows, in units of each coordinate's spread.
import type { Twins } from "../linear/leave-out.js";
import { column, dot } from "../linear/vectors.js";

/** Leaving a group out costs the square of its size. A denser crowd leaves gaps elsewhere, which are looked for too. */
const LARGEST_GROUP = 64;
/** Each point is compared with so many of those that follow it along a line. */
const NEIGHBOURS = 2 * LARGEST_GROUP;

export function squaredDistance(
  a: Float64Array,
  i: number,
  b: Float64Array,
  k: number,
  width: number,
): number {
  let total = 0;
  for (let j = 0; j < width; j++) total += (a[i * width + j] - b[k * width + j]) ** 2;
  return total;
}

/** The rows that share each value, in the order of the first of them. */
export function levelsOf<Key>(keys: ArrayLike<Key>): number[][] {
  const levels = new Map<Key, number[]>();
  for (let row = 0; row < keys.length; row++) {
    if (!levels.has(keys[row])) levels.set(keys[row], []);
    levels.get(keys[row])!.push(row);
  }
  return [...levels.values()];
}

/** All the rows of each group but one. */
export function repeatsIn({ groups }: Twins): Set<number> {
  return new Set(groups.flatMap((rows) => rows.slice(1)));
}

/** Groups of points that all lie within `radius` of each other. The nearest are joined first. */
export function nearTwins(points: Float64Array, width: number, radius: number): Twins {
  const count = points.length / width;
  // No grid has two points abreast along this line.
  const line = Float64Array.from({ length: width }, (_, j) => Math.sin(1 + j * j));
  const reach = radius * Math.sqrt(dot(line, line));
  const along = Float64Array.from({ length: count }, (_, row) => dot(line, points.subarray(row * width)));
  const order = [...along.keys()].sort((i, k) => along[i] - along[k]);
  const links: { from: number; to: number; square: number }[] = [];
  order.forEach((from, rank) => {
    for (let next = rank + 1; next < Math.min(rank + NEIGHBOURS, count); next++) {
      const to = order[next];
      if (along[to] - along[from] >= reach) break;
      const square = squaredDistance(points, from, points, to, width);
      if (square < radius * radius) links.push({ from, to, square });
    }
  });
  const groupOf = Array.from({ length: count }, (_, row) => [row]);
  for (const { from, to } of links.sort((p, q) => p.square - q.square)) {
    if (groupOf[from] === groupOf[to] || groupOf[from].length + groupOf[to].length > LARGEST_GROUP) continue;
    const isNear = (i: number): boolean =>
      groupOf[to].every((k) => squaredDistance(points, i, points, k, width) < radius * radius);
    if (!groupOf[from].every(isNear)) continue;
    const joined = [...groupOf[from], ...groupOf[to]];
    for (const row of joined) groupOf[row] = joined;
  }
  return { groups: [...new Set(groupOf)].filter((group) => group.length > 1), areCopies: true };
}

/** The inner loops of a nested design, in each of which two or more of the given coordinates stand still. */
export function nestedTwins(points: Float64Array, width: number, coordinates: number[]): Twins | undefined {
  const count = points.length / width;
  const repeating = coordinates
    .map((j) => levelsOf(column(points, width, j)))
    .filter((levels) => levels.length > 2 && levels.length <= count / 2)
    .filter((levels) => levels.every((rows) => rows.length <= LARGEST_GROUP));
  const shared = levelsOf(repeating.map((levels) => levels.join(";"))).find((same) => same.length > 1);
  return shared && { groups: repeating[shared[0]].filter((rows) => rows.length > 1), areCopies: false };
}
