import path from "node:path";
import { RESULTS_FILE } from "../io/folder/ownership.js";
import { printable } from "../report/terminal.js";
import { readResults } from "../versions/results.js";
import { snapshotOf } from "../versions/snapshot.js";
import { summarise } from "../versions/summary.js";
import { EXIT, print } from "./print.js";

export function diffCommand(first: string, second: string): number {
  const [a, b] = [first, second].map((place) =>
    snapshotOf(readResults(path.basename(place) === RESULTS_FILE ? path.dirname(place) : place)),
  );
  const { resultsDiffer, text } = summarise(a, b);
  print(
    printable(`${first} and ${second} hold ${resultsDiffer ? "different" : "the same"} results.\n\n${text}`),
  );
  return resultsDiffer ? EXIT.assertFailed : EXIT.done;
}
