// Starting up, sharing work between threads, and the distance to what the processor can do.
import fs from "node:fs";
import path from "node:path";
import { product } from "../../build/numerics/dense/products.js";
import { inWorkspace } from "../../build/numerics/dense/workspace.js";
import { BIN, here, median, ours, peer, SCRATCH, timed } from "./measure.js";
import { reportMissing, verdict } from "./standings.js";

export function startUp() {
  console.log("\nStarting up");
  const importing = median(() => timed("/usr/bin/python3", ["-c", "import openturns"]), 9);
  if (importing) console.log(`  importing OpenTURNS: ${importing.seconds.toFixed(2)} s`);
  else reportMissing("OpenTURNS", "Debian's python3-openturns");
  for (const name of ["ishigami", "aquifer"]) {
    fs.cpSync(here(`../../pipelines/${name}`), path.join(SCRATCH, name), {
      recursive: true,
      filter: (file) => !/(results|\.uq-cache)$/.test(file),
    });
    for (const command of ["check", "run"]) {
      const { seconds } = median(
        () => timed(process.execPath, [BIN, command, path.join(SCRATCH, name, `${name}.uq`)]),
        9,
      );
      const ratio = importing ? `: ${verdict(importing.seconds / seconds, 1)}` : "";
      console.log(
        `  uq ${command} ${name}.uq${command === "run" ? ", cached" : ""}, ${seconds.toFixed(2)} s${ratio}`,
      );
    }
  }
}

export function threads() {
  const [one, two] = ["1", "2"].map((jobs) =>
    ours("contests/borehole.uq", ["--set", "n=1e8", "--jobs", jobs], 3),
  );
  console.log(
    `\n1e8 draws take ${one.seconds.toFixed(2)} s on one thread and ${two.seconds.toFixed(2)} s on two: ${verdict(one.seconds / two.seconds, 1.7)}`,
  );
}

export function products() {
  const n = 1000;
  const { seconds } = median(() =>
    inWorkspace((space) => {
      const a = space.zeros(n, n);
      space.numbers.fill(0.3, a.start, a.at(n));
      const start = performance.now();
      product(space, a, a);
      return { seconds: (performance.now() - start) / 1000 };
    }),
  );
  console.log(`\nA matrix product runs at ${((2e-9 * n ** 3) / seconds).toFixed(0)} GFLOP/s on one thread`);
  const limit = peer(["with_numpy.py", "product"]);
  if (limit)
    console.log(`  the limit: OpenBLAS, ${(limit.gigaflops / limit.threads).toFixed(0)} GFLOP/s a thread`);
  else reportMissing("OpenBLAS", "Debian's python3-scipy and libopenblas0-pthread");
}
