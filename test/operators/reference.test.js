import { expect, test } from "vitest";
import { TOPICS } from "../../build/cli/help.js";
import { referencePage } from "../../build/report/reference.js";
import { expectClose, valueOf } from "../support.js";

const files = { "runs.csv": "load,stress,site\n10,3,north\n20,5,south\n30,7,north\n" };
// `umbridge` needs a server, and has tests of its own.
const entries = Object.values(TOPICS)
  .flatMap((family) => Object.entries(family))
  .filter(([name]) => name !== "umbridge");

test.each(entries)("the example of %s gives its value", async (_, { example }) => {
  expectClose(await valueOf(example.study, files), example.gives, 1e-12, example.within ?? 1e-14);
});

test("docs/operators.md is what the declarations say (`npm run reference` rewrites it)", async () => {
  await expect(referencePage(TOPICS)).toMatchFileSnapshot("../../docs/operators.md");
});
