/** Edits between two words, a swap of neighbours counting as one. */
function editDistance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) => [i]);
  for (let j = 0; j <= b.length; j++) table[0][j] = j;
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swap =
        i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? table[i - 2][j - 2] + 1 : Infinity;
      table[i][j] = Math.min(
        table[i - 1][j] + 1,
        table[i][j - 1] + 1,
        table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        swap,
      );
    }
  }
  return table[a.length][b.length];
}

/** The cost of comparing two words grows as the square of their length. */
const LONGEST_SLIP = 100;

/** The first of the closest choices, if it is close enough to be a slip. */
export function nearest(word: string, choices: Iterable<string>): string | undefined {
  if (word.length > LONGEST_SLIP) return undefined;
  let best: string | undefined;
  let least = Math.min(3, Math.floor((word.length + 1) / 3)) + 0.5;
  for (const choice of choices) {
    if (choice === word || Math.abs(choice.length - word.length) > least) continue;
    const distance = editDistance(word.toLowerCase(), choice.toLowerCase());
    if (distance < least) [best, least] = [choice, distance];
  }
  return best;
}

/** A cell or a name may be megabytes long. */
const LONGEST_QUOTED = 500;

export function code(text: string): string {
  return `\`${text.length > LONGEST_QUOTED ? `${text.slice(0, 60)}…` : text}\``;
}

/** "a, b and c", cut short when there are many. */
export function list(items: readonly string[], conjunction = "and", most = 20): string {
  if (items.length > most) return `${items.slice(0, most).join(", ")} and ${items.length - most} more`;
  return items.length < 2
    ? items.join("")
    : `${items.slice(0, -1).join(", ")} ${conjunction} ${items.at(-1)}`;
}

/** A mend for a word that is not among the choices. `what` is a plural: "fields". */
export function suggest(word: string, choices: readonly string[], what: string, quote = code): string {
  if (choices.length === 0) return `there are no ${what}`;
  const near = nearest(word, choices);
  return `${near === undefined ? "" : `did you mean ${quote(near)}? `}the ${what} are ${list(choices.map((choice) => quote(choice)))}`;
}

/** The first use of a locale takes 10 ms, which every start would pay. */
function grouped(n: number): string {
  return Number.isSafeInteger(n) ? String(n).replace(/\B(?=(\d{3})+$)/g, ",") : n.toLocaleString("en-US");
}

export function count(n: number, noun: string): string {
  return `${grouped(n)} ${noun}${n === 1 ? "" : "s"}`;
}

export function megabytes(bytes: number): string {
  return `${grouped(Math.ceil(bytes / 2 ** 20))} MB`;
}

/** A number in few digits, for reading. */
export function brief(value: number, digits = 6): string {
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) < 1e9)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) >= 1e9 || Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

export function percent(share: number): string {
  return `${brief(100 * share, 3)}%`;
}

/** An order that no locale changes. */
export function byText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

export function byName(a: { name: string }, b: { name: string }): number {
  return byText(a.name, b.name);
}

/** Marks words that depend on the machine, such as a path. An error shows them, and a result leaves them out. */
export function local(text: string): string {
  return `\uE000${text.replace(/[\uE000\uE001]/g, "")}\uE001`;
}

export function withLocal(text: string): string {
  return text.replace(/[\uE000\uE001]/g, "");
}

export function withoutLocal(text: string): string {
  return text.replace(/\uE000[^\uE001]*\uE001/g, "");
}
