/** An order of a square matrix's rows and columns, and the band that holds its entries in that order. */
export interface Ordering {
  /** The row, and the column, at each place. */
  rows: Int32Array;
  columns: Int32Array;
  lower: number;
  upper: number;
}

export function denseOrdering(size: number): Ordering {
  const same = Int32Array.from({ length: size }, (_, i) => i);
  return { rows: same, columns: same, lower: size - 1, upper: size - 1 };
}

function orderingFor(pattern: readonly (readonly number[])[], columns: Int32Array): Ordering {
  const places = new Int32Array(columns.length);
  columns.forEach((column, place) => (places[column] = place));
  const firsts = pattern.map((row) =>
    row.reduce((least, column) => Math.min(least, places[column]), columns.length),
  );
  const lasts = pattern.map((row) => row.reduce((most, column) => Math.max(most, places[column]), 0));
  const rows = Int32Array.from(pattern.keys()).sort(
    (p, q) => firsts[p] + lasts[p] - firsts[q] - lasts[q] || p - q,
  );
  const widest = (reach: (row: number, place: number) => number): number =>
    rows.reduce((most, row, place) => Math.max(most, reach(row, place)), 0);
  return {
    rows,
    columns,
    lower: widest((row, place) => place - firsts[row]),
    upper: widest((row, place) => lasts[row] - place),
  };
}

/**
 * A narrow band for a pattern, which lists each row's columns. Columns are numbered outward from one end,
 * as by Cuthill and McKee (1969), two being neighbours if a row holds both. So coupled fields interleave,
 * a ring folds flat, and the order in which the equations were written does not matter.
 */
export function bandOrdering(pattern: readonly (readonly number[])[]): Ordering {
  const size = pattern.length;
  const rowsOf = pattern.map((): number[] => []);
  pattern.forEach((row, i) => row.forEach((column) => rowsOf[column].push(i)));
  const [columnMarks, rowMarks] = [new Int32Array(size), new Int32Array(size)];
  let mark = 0;
  const outwardFrom = (start: number): number[] => {
    const found = [start];
    columnMarks[start] = ++mark;
    for (const column of found) {
      for (const row of rowsOf[column]) {
        if (rowMarks[row] === mark) continue;
        rowMarks[row] = mark;
        for (const other of pattern[row])
          if (columnMarks[other] !== mark) columnMarks[found[found.push(other) - 1]] = mark;
      }
    }
    return found;
  };
  const parts: number[][] = [];
  for (let column = 0; column < size; column++)
    if (columnMarks[column] === 0) parts.push(outwardFrom(outwardFrom(column).at(-1)!));
  const [given, found] = [denseOrdering(size).columns, Int32Array.from(parts.flat())].map((columns) =>
    orderingFor(pattern, columns),
  );
  return 2 * found.lower + found.upper < 2 * given.lower + given.upper ? found : given;
}

/** The ordering when each entry becomes a full block. */
export function blockOrdering({ rows, columns, lower, upper }: Ordering, block: number): Ordering {
  const spread = (order: Int32Array): Int32Array =>
    Int32Array.from(
      { length: order.length * block },
      (_, i) => order[Math.floor(i / block)] * block + (i % block),
    );
  return {
    rows: spread(rows),
    columns: spread(columns),
    lower: (lower + 1) * block - 1,
    upper: (upper + 1) * block - 1,
  };
}
