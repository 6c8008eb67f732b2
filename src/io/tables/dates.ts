// A spreadsheet stores a date as a count of days, and only the cell's format says that it is one.

export type TimeKind = "date" | "time";

/** The built-in formats (ECMA-376, part 1, 18.8.30), with those of East Asia and Thailand. */
function builtInKind(id: number): TimeKind | undefined {
  const within = (low: number, high: number): boolean => id >= low && id <= high;
  if (within(18, 21) || within(45, 47) || within(32, 33)) return "time";
  return within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81) ? "date" : undefined;
}

export function timeKind(id: number, custom?: string): TimeKind | undefined {
  if (custom === undefined) return builtInKind(id);
  // A format such as `0.0 "days"` or `[Red]0.0\m` shows a plain number.
  const letters = custom.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, "");
  if (/[yd]/i.test(letters)) return "date";
  return /[hs]/i.test(letters) ? "time" : /m/i.test(letters) ? "date" : undefined;
}

const DAY = 86_400_000;

/** As ISO 8601 writes it, with a blank before the time. A time or a duration is `h:mm:ss`. */
export function timeText(days: number, kind: TimeKind, from1904: boolean): string {
  const elapsed = Math.round(Math.abs(days) * DAY);
  // The count from 1900 holds a 29 February that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const clock = new Date(elapsed % DAY || 0).toISOString().slice(11, 23).replace(".000", "");
  if (kind === "time" || days < 0 || days > 2_950_000) {
    const hours = String(Math.floor(elapsed / 3_600_000)).padStart(2, "0");
    return `${days < 0 ? "-" : ""}${hours}${clock.slice(2)}`;
  }
  const date = new Date(epoch + elapsed).toISOString().slice(0, 10);
  return elapsed % DAY === 0 ? date : `${date} ${clock}`;
}
