// The studies that take most of a minute, at their full size. `npm run test:long` runs them.
import { test } from "vitest";
import { expectStudy, LONG_STUDIES } from "./expected.js";

test.each(LONG_STUDIES)(
  "%s passes its asserts, with no warning but those it expects",
  expectStudy,
  1_500_000,
);
