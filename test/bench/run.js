// Runs uqflow and its peers one after another on this machine, and prints the ratios. Arguments pick some of the parts.
import os from "node:os";
import { calibrations } from "./calibration.js";
import { contests } from "./contests.js";
import { bandedGrowth, galerkinAgainstCollocation, particles } from "./equations.js";
import { growth, sizes } from "./growth.js";
import { products, startUp, threads } from "./machine.js";
import { outsideSolvers } from "./solvers.js";
import { eightSchools, lynxHare } from "./stan.js";

const PARTS = {
  ...contests,
  "lynx-hare": lynxHare,
  "eight-schools": eightSchools,
  "start-up": startUp,
  threads,
  products,
  growth,
  sizes,
  banded: bandedGrowth,
  galerkin: galerkinAgainstCollocation,
  calibration: calibrations,
  solvers: outsideSolvers,
  particles,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`The benchmark has no part \`${unknown}\`. Choose from: ${Object.keys(PARTS).join(", ")}`);
  process.exit(2);
}
console.log(`${os.cpus()[0].model}, ${os.availableParallelism()} cores, Node ${process.versions.node}`);
for (const name of names) PARTS[name]();
