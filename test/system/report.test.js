// The report as Debian's Chromium shows it.
import path from "node:path";
import { pathToFileURL } from "node:url";
import fs from "fs-extra";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { MARKED_UP, MARKUP, reportOf } from "../report/support.js";
import { folderWith, ROOT, studyFile } from "../support.js";

let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
}, 60_000);
afterAll(() => browser?.close());

/** Opens a copy of the file that has nothing beside it, without a network. */
async function opened(content, { name = "report.html", width = 1100 } = {}) {
  const page = await browser.newPage({ offline: true, viewport: { width, height: 800 } });
  const url = pathToFileURL(path.join(folderWith({ [name]: content }), name)).href;
  const incidents = [];
  page.on("request", (request) => request.url() === url || incidents.push(request.url()));
  page.on("console", (message) => incidents.push(message.text()));
  page.on("pageerror", (error) => incidents.push(error.message));
  await page.goto(url);
  return { page, incidents };
}

/** Texts that reach beyond their figure. */
function clippedTexts(page) {
  return page.locator("svg").evaluateAll((figures) =>
    figures.flatMap((svg) => {
      svg.closest("details")?.setAttribute("open", "");
      const frame = svg.getBoundingClientRect();
      return [...svg.querySelectorAll("text")]
        .filter((text) => {
          const { left, right, top, bottom } = text.getBoundingClientRect();
          const beyond = Math.max(
            frame.left - left,
            right - frame.right,
            frame.top - top,
            bottom - frame.bottom,
          );
          return text.getAttribute("opacity") !== "0" && beyond > 1;
        })
        .map((text) => text.textContent);
    }),
  );
}

const STUDIES = {
  "aquifer/aquifer.uq":
    "log_k.spectrum log_k.modes fast.parity post.density post.field post.fit post.trace post.pairs field.band",
  "ishigami/ishigami.uq": "sparse.slices expanded.sobol sampled.sobol screened.morris",
  "wing/wing.uq": "exact.values post.history post.fit",
  "cooling-tower/cooling-tower.uq": "s.slopes best.responses best.density",
};

test.each(Object.entries(STUDIES))(
  "%s shows its figures, whole and with no request",
  async (study, wanted) => {
    const out = folderWith();
    const { html, svgs, notices } = await reportOf(path.join(ROOT, "pipelines", study), { out });
    expect(notices).toEqual([]);
    expect(Object.keys(svgs)).toEqual(
      expect.arrayContaining(["study.graph", ...wanted.split(" ")].map((name) => `${name}.svg`)),
    );
    expect(html.length).toBeLessThan(600_000);

    const { page, incidents } = await opened(html);
    expect(await page.locator("figure svg").count()).toBe(Object.keys(svgs).length);
    expect(await clippedTexts(page)).toEqual([]);
    for (const href of await page
      .locator("a")
      .evaluateAll((links) => links.map((a) => a.getAttribute("href"))))
      expect(
        href.startsWith("#")
          ? (await page.locator(href).count()) === 1
          : fs.existsSync(path.join(out, decodeURIComponent(href))),
        href,
      ).toBe(true);
    await page.setViewportSize({ width: 420, height: 800 });
    expect(await page.locator("html").evaluate((root) => root.scrollWidth)).toBeLessThanOrEqual(420);
    expect(incidents).toEqual([]);
  },
);

test("warnings and failed asserts come before the graph, and lead to their node", async () => {
  const { html } = await reportOf(
    studyFile('x ~ Uniform(-1, 9)\nm = moments(sqrt(x), on_failure = "skip")\nassert m.mean < 0, "too high"'),
  );
  const { page } = await opened(html);
  const tops = [];
  for (const part of [".failure", ".warning", "figure", "section"])
    tops.push((await page.locator(part).first().boundingBox()).y);
  expect(tops).toEqual(tops.toSorted((a, b) => a - b));
  expect(await page.locator(".failure").textContent()).toContain("too high");
  await page.locator(".warning a").click();
  expect(await page.locator(":target h2").textContent()).toBe("m");
});

test("a dot is painted where the axes say, in a figure opened by itself", async () => {
  const { svgs } = await reportOf(
    studyFile("x = [0, 10, 40]\na ~ Normal(0, 9)\npost = uki(likelihood([2, 4, 8], Normal(a * x, 1)))"),
  );
  const { page, incidents } = await opened(svgs["post.fit.svg"], { name: "post.fit.svg" });
  const centreOf = async (label) => {
    const { x, y, width, height } = await page
      .locator("text", { hasText: new RegExp(`^${label}$`) })
      .first()
      .boundingBox();
    return [x + width / 2, y + height / 2];
  };
  const dots = await page
    .locator('path[stroke-linecap="round"]')
    .first()
    .evaluate((path) => {
      const { x, y, width, height } = path.getBBox();
      const { e, f } = path.getScreenCTM();
      return { right: e + x + width, bottom: f + y + height };
    });
  expect(Math.abs(dots.right - (await centreOf(40))[0])).toBeLessThan(2);
  expect(Math.abs(dots.bottom - (await centreOf(2))[1])).toBeLessThan(2);
  expect(incidents).toEqual([]);
});

test("a user's markup is shown, and not run", async () => {
  const { html } = await reportOf(studyFile(MARKED_UP.text, MARKED_UP.files));
  const { page, incidents } = await opened(html);
  expect(await page.title()).toBe("study");
  expect(await page.locator("script, img, i, u").count()).toBe(0);
  const text = await page.locator("body").textContent();
  for (const words of [MARKUP, "<b>bold</b>", "<script>alert(2)</script>", "<script>y</script>", "<u>a</u>"])
    expect(text).toContain(words);
  expect(incidents).toEqual([]);
});
