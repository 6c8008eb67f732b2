// A client of the UM-Bridge protocol, version 1.0.
import http from "node:http";
import { Problem } from "../../messages/diagnostic.js";
import { code, megabytes, suggest } from "../../messages/wording.js";
import { LARGEST_FILE } from "../files.js";
import { asText, finiteOutcome, lenientJson } from "./formats.js";
import type { Inputs, Outcome, ServerSolver } from "./solver.js";

/** In seconds, for the questions that need no model run. */
const PATIENCE = 60;

type Reply =
  { body: Record<string, unknown> } | { failure: string; isPassing?: boolean; isRefusal?: boolean };

/** `fetch` would give up after five minutes, and a solve may take longer. */
async function send(
  url: string,
  route: string,
  body: unknown,
  timeout?: number,
  signal?: AbortSignal,
): Promise<Reply> {
  const { request } = url.startsWith("https") ? await import("node:https") : http;
  const text = body === undefined ? "" : JSON.stringify(body);
  const options = {
    method: text ? "POST" : "GET",
    agent: false,
    signal,
    headers: text ? { "content-type": "application/json", "content-length": Buffer.byteLength(text) } : {},
  };
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Reply>((resolve, reject) => {
    const broken = ({ code: cause, message }: NodeJS.ErrnoException): void => {
      if (signal?.aborted) reject(signal.reason);
      else if (cause === "ECONNRESET")
        resolve({ failure: "the server closed the connection", isPassing: true });
      else
        reject(
          new Problem(
            `the UM-Bridge server at ${url} cannot be reached: ${cause ?? message}`,
            "start it, or mend the address; finished runs are kept",
          ),
        );
    };
    const outgoing = request(`${url.replace(/\/+$/, "")}/${route}`, options, (incoming) => {
      const chunks: Buffer[] = [];
      let size = 0;
      incoming
        .on("data", (chunk: Buffer) => {
          if ((size += chunk.length) <= LARGEST_FILE) return void chunks.push(chunk);
          resolve({ failure: `the server's answer is larger than ${megabytes(LARGEST_FILE)}` });
          outgoing.destroy();
        })
        .on("error", broken)
        .on("end", () => {
          const raw = Buffer.concat(chunks).toString();
          const found = (lenientJson(raw) ?? {}) as { error?: { type?: string; message?: string } };
          if (incoming.statusCode === 200 && !found.error) return resolve({ body: found });
          const said = found.error
            ? `${asText(found.error.type)}: ${asText(found.error.message)}`
            : raw.trim();
          resolve({
            failure: `the server answered ${incoming.statusCode}, "${said.replace(/\s+/g, " ").slice(0, 200)}"`,
            isPassing: incoming.statusCode! > 500,
            isRefusal:
              incoming.statusCode === 404 ||
              ["ModelNotFound", "UnsupportedFeature"].includes(found.error?.type ?? ""),
          });
        });
    });
    if (timeout)
      timer = setTimeout(
        () => (resolve({ failure: `it timed out after ${timeout} s` }), outgoing.destroy()),
        1000 * timeout,
      );
    outgoing.on("error", broken).end(text);
  }).finally(() => clearTimeout(timer));
}

export interface Description {
  name: string;
  inputSizes: number[];
  outputSizes: number[];
  support: Record<string, boolean>;
}

/** Without a name, the server must offer just one model. */
export async function describeModel(
  url: string,
  wanted: string | undefined,
  config: object,
): Promise<Description> {
  const ask = async (route: string, body?: object): Promise<Record<string, unknown>> => {
    const reply = await send(url, route, body, PATIENCE);
    if ("body" in reply) return reply.body;
    throw new Problem(
      `${url} did not answer /${route}: ${reply.failure}`,
      "check that this is a UM-Bridge server, and that it accepts the `config`",
    );
  };
  const { protocolVersion, models } = await ask("Info");
  if (protocolVersion !== 1 || !Array.isArray(models))
    throw new Problem(
      `${url} does not speak version 1.0 of UM-Bridge`,
      "check the address, or update the server",
    );
  const name = wanted ?? (models.length === 1 ? asText(models[0]) : "");
  if (!models.includes(name))
    throw new Problem(
      wanted
        ? `the server has no model ${code(wanted)}`
        : "the server has several models, so one must be named",
      suggest(name, models.map(asText), "models"),
    );
  const support = ((await ask("ModelInfo", { name })).support ?? {}) as Record<string, boolean>;
  if (!support.Evaluate)
    throw new Problem(`the model ${code(name)} cannot be evaluated`, "let the server support `Evaluate`");
  const sizes = async (route: string, field: string): Promise<number[]> => {
    const found = (await ask(route, { name, config }))[field];
    if (
      Array.isArray(found) &&
      found.length > 0 &&
      found.every((size) => Number.isInteger(size) && size >= 0)
    )
      return found as number[];
    throw new Problem(`the server's /${route} gives no list of lengths`, "mend the server");
  };
  return {
    name,
    support,
    inputSizes: await sizes("InputSizes", "inputSizes"),
    outputSizes: await sizes("OutputSizes", "outputSizes"),
  };
}

function cut(values: number[], sizes: number[]): number[][] {
  let end = 0;
  return sizes.map((size) => values.slice(end, (end += size)));
}

/**
 * `inputs.input` holds all the input vectors in a row. With `sens` it gives the gradient of that weighted sum of the
 * outputs, and with `vec` their change along that direction.
 */
export async function askServer(solver: ServerSolver, inputs: Inputs, signal: AbortSignal): Promise<Outcome> {
  const { url, name, config, inputSizes, outputSizes, timeout } = solver;
  const { input, sens, vec } = inputs as Record<string, number[] | undefined>;
  const ask = async (route: string, extra: object, sizes: number[]): Promise<Outcome> => {
    const reply = await send(
      url,
      route,
      { name, input: cut(input!, inputSizes), config, ...extra },
      timeout,
      signal,
    );
    if ("failure" in reply && reply.isRefusal)
      throw new Problem(
        `${code(name)} at ${url} refuses /${route}: ${reply.failure}`,
        "if the server has changed, give `umbridge` a new `version`",
      );
    if ("failure" in reply) return reply;
    const vectors = route === "Evaluate" ? reply.body.output : [reply.body.output];
    if (
      !Array.isArray(vectors) ||
      vectors.map((own) => (Array.isArray(own) ? own.length : -1)).join() !== sizes.join()
    )
      return { failure: `the server's output does not have the lengths [${sizes.join(", ")}]` };
    return finiteOutcome(
      vectors.flat(),
      sizes.map((size, k) => ({ name: sizes.length > 1 ? `output${k + 1}` : "output", size })),
    );
  };
  if (!sens && !vec) return ask("Evaluate", {}, outputSizes);
  const [given, totals] = [
    cut((sens ?? vec)!, sens ? outputSizes : inputSizes),
    (sens ? inputSizes : outputSizes).map((size) => Array<number>(size).fill(0)),
  ];
  for (const [from, part] of given.entries()) {
    for (const [to, total] of part.some(Boolean) ? totals.entries() : []) {
      const outcome = await (sens
        ? ask("Gradient", { outWrt: from, inWrt: to, sens: part }, [total.length])
        : ask("ApplyJacobian", { outWrt: to, inWrt: from, vec: part }, [total.length]));
      if ("failure" in outcome) return outcome;
      outcome.values.forEach((value, i) => (total[i] += value));
    }
  }
  return { values: totals.flat() };
}
