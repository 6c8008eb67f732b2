import path from "node:path";
import { RESULTS_FILE } from "../io/folder/ownership.js";
import { printable } from "../report/terminal.js";
import { readResults } from "../versions/results.js";
import { snapshotOf } from "../versions/snapshot.js";
import { summarise } from "../versions/summary.js";
import { EXIT, print } from "./print.js";

export function diffCommand(first: string, second: string): number {
  const places = [first, second];
  const runs = places.map((place) =>
    readResults(path.basename(place) === RESULTS_FILE ? path.dirname(place) : place),
  );
  const { resultsDiffer, text } = summarise(snapshotOf(runs[0]), snapshotOf(runs[1]));
  const settings = runs.flatMap(({ run }, k) =>
    Object.entries(run.set ?? {}).map(
      ([name, expression]) => `${places[k]} was run with --set ${name}=${expression}\n`,
    ),
  );
  print(
    printable(
      `${first} and ${second} hold ${resultsDiffer ? "different" : "the same"} results.\n${settings.join("")}\n${text}`,
    ),
  );
  return resultsDiffer ? EXIT.assertFailed : EXIT.done;
}
