import { once } from "node:events";
import http from "node:http";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { expectClose, failureOf, run, runFile, studyFile } from "../support.js";
import { Project, until } from "./support.js";

/** f([p, q], [r]) = [p q r, p + r], written from the protocol's description. */
async function mock({ support = {}, evaluate } = {}) {
  const calls = [];
  const rows = ([[p, q], [r]]) => [
    [[q * r, p * r], [p * q]],
    [[1, 0], [1]],
  ];
  const replies = {
    Info: () => ({ protocolVersion: 1.0, models: ["forward", "other"] }),
    ModelInfo: () => ({ support: { Evaluate: true, ...support } }),
    InputSizes: () => ({ inputSizes: [2, 1] }),
    OutputSizes: () => ({ outputSizes: [2] }),
    Evaluate: ({ input: [[p, q], [r]], config }) => ({ output: [[p * q * r * (config.gain ?? 1), p + r]] }),
    Gradient({ input, inWrt, sens }) {
      const [first, second] = rows(input).map((row) => row[inWrt]);
      return { output: first.map((slope, j) => slope * sens[0] + second[j] * sens[1]) };
    },
    ApplyJacobian: ({ input, inWrt, vec }) => ({
      output: rows(input).map((row) => row[inWrt].reduce((total, slope, j) => total + slope * vec[j], 0)),
    }),
  };
  const server = http.createServer(async (request, response) => {
    const route = request.url.slice(1);
    const body = JSON.parse(Buffer.concat(await request.toArray()).toString() || "{}");
    calls.push(route);
    if (route === "Evaluate" && evaluate) evaluate(response);
    else response.end(JSON.stringify(replies[route](body)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(close);
  const url = `http://127.0.0.1:${server.address().port}`;
  return { calls, close, header: (more = "") => `f = umbridge("${url}", name = "forward"${more})\n` };
}

const INPUTS = "p ~ Normal(2, 1)\nq ~ Normal(3, 1)\nr ~ Normal(5, 1)\n";

test("a client sends its vectors and its config, and asks for nothing twice", async () => {
  const { header, calls, close } = await mock();
  const file = studyFile(
    `${header(", config = { gain = 10 }")}k = 1\nv = f([2, 3], 5 * k)\nw = f([2, 3], 5)[1] + 1`,
  );
  const cache = `${file}.cache`;
  expect((await runFile(file, { cache })).values).toMatchObject({ v: [300, 7], w: 301 });
  await runFile(file, { cache, set: { k: "2" } });
  expect(calls).toEqual(["Info", "ModelInfo", "InputSizes", "OutputSizes", "Evaluate", "Evaluate"]);
  await close();
  expect((await runFile(file, { cache })).values.v).toEqual([300, 7]);
  await expect(runFile(file, { cache, set: { k: "3" } })).rejects.toThrow("cannot be reached");
});

test.each([["Gradient"], ["ApplyJacobian"], ["Gradient", "ApplyJacobian"], []].map((routes) => [routes]))(
  "derivatives come from %j, or else from differences",
  async (routes) => {
    const { header, calls } = await mock({ support: Object.fromEntries(routes.map((name) => [name, true])) });
    const { values, codes } = await run(
      `${header()}${INPUTS}s = sensitivity(f([p, q], r))\nt = sensitivity(f([p, 3], 5))`,
    );
    expectClose(values.s.gradient, { p: [15, 1], q: [10, 0], r: [6, 1] }, routes.length ? 1e-15 : 1e-8);
    expectClose(values.t.gradient.p, [15, 1], 1e-8);
    expect(codes.includes("finite-differences")).toBe(routes.length === 0);
    expect(calls.some((route) => routes.includes(route))).toBe(routes.length > 0);
  },
);

test.each([
  ["a crash", (response) => response.writeHead(500).end("Traceback"), 'answered 500, "Traceback"'],
  ["Python's nan", (response) => response.end('{"output": [[nan, 1]]}'), "`output[1]` is nan"],
  ["C++'s null", (response) => response.end('{"output": [[1, null]]}'), "`output[2]` is not finite"],
  ["a wrong length", (response) => response.end('{"output": [[1]]}'), "the lengths [2]"],
  ["silence", () => undefined, "timed out after 0.2 s"],
])("%s fails the run", async (_, evaluate, message) => {
  const { header, calls } = await mock({ evaluate });
  expect(await failureOf(`${header(", timeout = 0.2, retries = 1")}v = f([2, 3], 5)`)).toContain(message);
  expect(calls.filter((route) => route === "Evaluate")).toHaveLength(2);
});

test("a wrong name or length is an error at its place", async () => {
  const { header } = await mock();
  await expect(run(`${header().replace("forward", "forwrad")}v = f([2, 3], 5)`)).rejects.toThrow("`forward`");
  await expect(run(`${header()}v = f([2, 3, 5])`)).rejects.toThrow(/study.uq:2:.*takes a vector of 2/);
});

describe("uq serve", () => {
  let serving, url;
  const post = async (route, body) => {
    const response = await fetch(`${url}/${route}`, {
      method: "POST",
      body: Buffer.from(JSON.stringify(body)),
    });
    return [response.status, await response.json()];
  };
  beforeAll(async () => {
    const study = `${INPUTS}forward = [p * q * r, sqrt(p)]\nfast = pce(p * q, degree = 2)\nunused = moments(forward)`;
    serving = new Project(study).start(["serve", "study.uq", "--port", "0", "--max-request", "500"]);
    await until(() => (url = /http:\S+/.exec(serving.output.stdout)?.[0]));
  });
  afterAll(async () => {
    serving.child.kill("SIGINT");
    expect((await serving).status).toBe(0);
  });

  test("answers in the protocol's words, on loopback", async () => {
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(await (await fetch(`${url}/Info`)).json()).toEqual({
      protocolVersion: 1,
      models: ["forward", "fast"],
    });
    const asked = { name: "forward", input: [[4, 3, 5]], inWrt: 0, outWrt: 0 };
    expect(await post("InputSizes", asked)).toEqual([200, { inputSizes: [3] }]);
    expect(await post("Evaluate", asked)).toEqual([200, { output: [[60, 2]] }]);
    expect(await post("Gradient", { ...asked, sens: [1, 4] })).toEqual([200, { output: [16, 20, 12] }]);
    expect(await post("ApplyJacobian", { ...asked, vec: [1, 0, 1] })).toEqual([200, { output: [27, 0.25] }]);
  });

  test.each([
    [{ name: "backward" }, 400, "ModelNotFound"],
    [{ name: "forward", input: [[1, 2]] }, 400, "InvalidInput"],
    [{ name: "forward", input: [[-1, 2, 3]] }, 500, "InvalidOutput"],
    [{ name: "forward", input: [Array(999).fill(1)] }, 413, "InvalidInput"],
  ])("refuses a bad request, and goes on (%#)", async (body, status, type) => {
    expect(await post("Evaluate", body)).toMatchObject([status, { error: { type } }]);
    expect(await post("Evaluate", { name: "forward", input: [[1, 2, 3]] })).toEqual([
      200,
      { output: [[6, 1]] },
    ]);
  });

  test("offers a surrogate that another study can use", async () => {
    const { values } = await run(`f = umbridge("${url}", name = "fast")\nv = f([2.5, 4])`);
    expectClose(values.v, [10], 1e-10);
  });
});
