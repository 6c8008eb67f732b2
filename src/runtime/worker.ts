// The entry point of a worker thread. It imports little, because every thread pays for that.
import v8 from "node:v8";
import type { Batch, Parcel, Task } from "../graph/context.js";
import type { Rows } from "../graph/design.js";
import type { Model } from "../graph/model.js";
import { instantiate, type Kernel, type Program } from "../kernel/kernel.js";
import { Problem, problemOf, type PlainProblem } from "../messages/diagnostic.js";
import { withWorkspace, Workspace } from "../numerics/dense/workspace.js";
import type { Doubt } from "../numerics/ode/integrate.js";
import type { Memory } from "../numerics/simd/assembler.js";
import { evaluateBlock, type BlockOrders } from "./blocks.js";
import { bridged, useLine, type Line } from "./solvers/bridge.js";

type TaskName = Pick<Task<unknown, unknown>, "url" | "name">;

export type Request =
  | { task: TaskName; input: unknown; programs: Parcel[]; shared?: Memory }
  | { blocks: BlockOrders[]; rows: Parcel; program: Parcel; summary?: TaskName };

/** A request's result, with what its solvers doubted on the way. */
export interface Served<Output> {
  output: Output;
  doubts: Doubt[];
}

export type Reply = Served<unknown> | { problem: PlainProblem };

// A user's model runs here. What it prints must stay out of `--json`, and it must not end the thread.
process.stdout.write = process.stderr.write.bind(process.stderr);
process.exit = (status): never => {
  throw new Error(`it called process.exit(${status ?? ""})`);
};

/** Keeps what was made from the last parcel. */
function unpacker<Packed, Made>(make: (value: Packed) => Made): (parcel: Parcel) => Made {
  let last: { id: number; made: Made } | undefined;
  return ({ id, bytes }) => {
    if (last?.id !== id)
      last = { id, made: make(v8.deserialize(Buffer.from(new Uint8Array(bytes))) as Packed) };
    return last.made;
  };
}

const modules = new Map<string, Record<string, unknown>>();

async function exported<Export>(url: string, name: string): Promise<Export> {
  if (!modules.has(url)) modules.set(url, (await import(url)) as Record<string, unknown>);
  return modules.get(url)![name] as Export;
}

const rowsOf = unpacker((rows: Rows) => rows);
const kernelsOf = [0, 1].map(() => unpacker(kernelOf));

async function kernelOf(program: Program): Promise<Kernel> {
  const externals = program.externals.map(async (call) => {
    if (!call.url) return bridged(call);
    const { modelRoutine } = await import("../graph/model.js");
    return bridged(call, modelRoutine(await exported<Model>(call.url, call.exported), call));
  });
  return instantiate(program, await Promise.all(externals));
}

async function perform(request: Request, kernels: Kernel[]): Promise<unknown> {
  if ("task" in request) {
    const { run } = await exported<Task<unknown, unknown>>(request.task.url, request.task.name);
    const work = (): unknown => run(request.input, ...kernels);
    return request.shared ? withWorkspace(new Workspace(request.shared, 0), work) : work();
  }
  const summary =
    request.summary && (await exported<Task<Batch, unknown>>(request.summary.url, request.summary.name));
  return request.blocks.map((block) => {
    const { content, ...outcome } = evaluateBlock(kernels[0], rowsOf(request.rows), block);
    // A message carries a view's whole buffer, and this one is reused.
    return {
      ...outcome,
      content: summary ? summary.run(content) : { ...content, values: content.values.slice() },
    };
  });
}

async function serve(request: Request): Promise<Served<unknown>> {
  const kernels = await Promise.all(
    ("task" in request ? request.programs : [request.program]).map((parcel, k) => kernelsOf[k](parcel)),
  );
  const output = await perform(request, kernels);
  return { output, doubts: kernels.flatMap((kernel) => kernel.takeDoubts()) };
}

export default async function reply(
  request: (Request & { line?: Line }) | { shared: Memory; seat: number },
): Promise<Reply> {
  if ("seat" in request)
    return { output: new Workspace(request.shared, request.seat).crew!.help(), doubts: [] };
  useLine(request.line);
  try {
    return await serve(request);
  } catch (error) {
    if (error instanceof Problem) return { problem: problemOf(error) };
    throw error;
  }
}
