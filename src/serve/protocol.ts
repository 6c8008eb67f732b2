// The server's side of UM-Bridge 1.0.
import http from "node:http";
import { lenientJson } from "../io/solvers/formats.js";
import { messageOf } from "../messages/diagnostic.js";
import { count, list, withoutLocal } from "../messages/wording.js";
import { column, dot } from "../numerics/linear/vectors.js";

/** One input vector and one output vector. */
export interface Offered {
  inputs: string[];
  outputs: number;
  evaluate(point: Float64Array): Promise<Float64Array>;
  /** A row for each input. Absent unless the derivatives are exact. */
  jacobian?(point: Float64Array): Promise<Float64Array>;
}

class Refusal extends Error {
  constructor(
    readonly type: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

function vector(given: unknown, length: number, what: string): Float64Array {
  if (Array.isArray(given) && given.length === length && given.every(Number.isFinite))
    return Float64Array.from(given);
  throw new Refusal("InvalidInput", `${what} must be ${count(length, "finite number")}.`);
}

async function compute(
  route: string,
  model: Offered,
  { input, inWrt, outWrt, sens, vec }: Record<string, unknown>,
): Promise<unknown> {
  const { inputs, outputs, jacobian } = model;
  if (route === "/ApplyHessian" || (route !== "/Evaluate" && !jacobian))
    throw new Refusal("UnsupportedFeature", `This model does not support ${route.slice(1)}.`);
  const point = vector(
    Array.isArray(input) && input.length === 1 && input[0],
    inputs.length,
    "The input must be a list of one vector, which",
  );
  if (route === "/Evaluate") return [[...(await model.evaluate(point))]];
  if (inWrt !== 0 || outWrt !== 0) throw new Refusal("InvalidInput", "inWrt and outWrt must be 0.");
  const given = route === "/Gradient" ? vector(sens, outputs, "sens") : vector(vec, inputs.length, "vec");
  const matrix = await jacobian!(point);
  return route === "/Gradient"
    ? inputs.map((_, j) => dot(given, matrix.subarray(j * outputs)))
    : Array.from({ length: outputs }, (_, c) => dot(given, column(matrix, outputs, c)));
}

const ROUTES = [
  "/ModelInfo",
  "/InputSizes",
  "/OutputSizes",
  "/Evaluate",
  "/Gradient",
  "/ApplyJacobian",
  "/ApplyHessian",
];

async function bodyOf(request: http.IncomingMessage, mostBytes: number): Promise<Record<string, unknown>> {
  const tooLarge = new Refusal(
    "InvalidInput",
    `The request is larger than ${count(mostBytes, "byte")}.`,
    413,
  );
  const chunks: Buffer[] = [];
  let length = 0;
  // What is too much is read and dropped, so that the client gets to see the answer.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((length += chunk.length) <= mostBytes) chunks.push(chunk);
    else if (length > mostBytes + 2 ** 28) break;
  }
  if (length > mostBytes) throw tooLarge;
  const body = lenientJson(Buffer.concat(chunks).toString());
  if (typeof body === "object" && body !== null) return body as Record<string, unknown>;
  throw new Refusal("InvalidInput", "The request is not a JSON object.");
}

async function answer(
  request: http.IncomingMessage,
  models: Map<string, Offered>,
  mostBytes: number,
): Promise<unknown> {
  const route = request.url!.split("?")[0].replace(/\/+/g, "/");
  if (route === "/Info") return { protocolVersion: 1.0, models: [...models.keys()] };
  if (!ROUTES.includes(route) || request.method !== "POST")
    throw new Refusal("UnsupportedFeature", `The routes are GET /Info, and POST ${list(ROUTES)}.`, 404);
  const body = await bodyOf(request, mostBytes);
  const model = models.get(body.name as string);
  if (!model) throw new Refusal("ModelNotFound", `The models are ${list([...models.keys()])}.`);
  const isSmooth = model.jacobian !== undefined;
  if (route === "/ModelInfo")
    return { support: { Evaluate: true, Gradient: isSmooth, ApplyJacobian: isSmooth, ApplyHessian: false } };
  if (route === "/InputSizes") return { inputSizes: [model.inputs.length] };
  return route === "/OutputSizes"
    ? { outputSizes: [model.outputs] }
    : { output: await compute(route, model, body) };
}

export function umbridgeServer(models: Map<string, Offered>, mostBytes: number): http.Server {
  return http.createServer(async (request, response) => {
    const [status, body] = await answer(request, models, mostBytes).then(
      (own) => [200, own] as const,
      (error: unknown) =>
        [
          error instanceof Refusal ? error.status : 500,
          {
            error: {
              type: error instanceof Refusal ? error.type : "InvalidOutput",
              message: withoutLocal(messageOf(error)),
            },
          },
        ] as const,
    );
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
}
