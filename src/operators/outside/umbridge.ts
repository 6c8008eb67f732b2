import { nest } from "../../graph/data.js";
import { defineFunction, defineOperator, type Site } from "../../graph/operator.js";
import { mismatch, named, optional, passedOn, text, type Param } from "../../graph/params.js";
import { Quantity } from "../../graph/quantity.js";
import { array, record, recordOf } from "../../graph/types.js";
import {
  describe,
  describeShape,
  exprsOf,
  hasUnknown,
  itemsOf,
  UNKNOWN,
  type RecordValue,
  type Value,
} from "../../graph/values.js";
import type { ServerSolver } from "../../io/solvers/solver.js";
import { describeModel } from "../../io/solvers/umbridge.js";
import { digest } from "../../kernel/digest.js";
import { external } from "../../kernel/external.js";
import { concat } from "../../kernel/layout.js";
import { Problem } from "../../messages/diagnostic.js";
import { code, list } from "../../messages/wording.js";
import { sum } from "../../numerics/linear/vectors.js";
import { modelValue, patience } from "./command.js";

function plain(value: Value, site: Site): unknown {
  if (value.kind === "text") return value.text;
  if (value.kind === "array")
    return nest({ shape: value.expr.shape, values: site.known(value.expr) }, (x) =>
      value.truth ? x === 1 : x,
    );
  if (value.kind === "list") return value.items.map((item) => plain(item, site));
  if (value.kind === "record")
    return Object.fromEntries(Array.from(value.fields, ([name, field]) => [name, plain(field, site)]));
  throw mismatch("made of numbers, strings and records", value);
}

const config: Param<Record<string, unknown>> = {
  expects: "a record",
  doc: "Sent with every request.",
  read(value, site) {
    if (value.kind !== "record") throw mismatch("a record", value, "write `config = { level = 2 }`");
    return plain(value, site) as Record<string, unknown>;
  },
};

const address: Param<string> = {
  ...text(),
  read(value, site) {
    const url = text().read(value, site);
    if (/^https?:\/\//.test(url) && URL.canParse(url)) return url;
    throw new Problem(
      "must be an address that starts with http:// or https://",
      'write "http://127.0.0.1:4242"',
    );
  },
};

const server = {
  url: address,
  name: optional(text({ doc: "Needed if the server has several models." })),
  config: named(optional(config)),
  version: named(
    optional(
      text({
        doc: "A server does not say when its model changes. Change this then, or the stored runs are used.",
      }),
    ),
  ),
};

/** A node of its own, so that checking needs no server, and the sizes are asked for once. */
const connect = defineOperator({
  summary: "Asks a UM-Bridge server about its model.",
  params: server,
  returns: () =>
    record({ inputSizes: array(null), outputSizes: array(null), derivatives: array(2), name: array(null) }),
  async run({ url, name: wanted, config: settings = {} }) {
    const { support, name, ...sizes } = await describeModel(url, wanted, settings);
    return {
      ...sizes,
      derivatives: [Boolean(support.ApplyJacobian), Boolean(support.Gradient)],
      name: [...Buffer.from(name)],
    };
  },
});

const vectors: Param<Value[]> = { expects: "vectors", rest: true, read: (value) => itemsOf(value) };
const passed = passedOn(server);

export const umbridge = defineFunction({
  summary: "A model on a UM-Bridge server. It is called with one argument for each input vector.",
  details:
    "It gives its output vector, or a record of `output1`, `output2`, ... if there are several. The server's derivatives are used where it has them.",
  params: { ...passed, ...patience },
  build({ timeout, retries, ...given }, site) {
    const answer = site.schedule("umbridge", connect, given) as RecordValue;
    if (hasUnknown(answer)) return UNKNOWN;
    const [inputSizes, outputSizes, [forward, reverse], bytes] = exprsOf(answer).map((expr) => [
      ...site.known(expr),
    ]);
    const [url, version] = [given.url, given.version].map((value) => value && text().read(value, site));
    const solver: ServerSolver = {
      kind: "umbridge",
      url: url!,
      name: Buffer.from(bytes).toString(),
      config: given.config ? config.read(given.config, site) : {},
      inputSizes,
      outputSizes,
      timeout,
      retries,
    };
    const name = site.path ?? solver.name;
    const type =
      outputSizes.length === 1
        ? array(outputSizes[0])
        : recordOf(outputSizes.map((size, k) => [`output${k + 1}`, array(size)]));
    return modelValue(name, { vectors }, (args) => {
      const exprs = args.vectors.flatMap((value) => (value.kind === "array" ? [value.expr] : []));
      if (exprs.length !== args.vectors.length || exprs.map(({ size }) => size).join() !== inputSizes.join())
        throw new Problem(
          `${code(name)} takes ${list(inputSizes.map((size) => describeShape([size])))}, but it is given ${list(args.vectors.map(describe))}`,
          "give one argument for each of the server's input vectors",
        );
      const input = concat(exprs);
      const identity = digest("umbridge", url, solver.name, solver.config, version);
      const call = {
        identity,
        exported: name,
        arrays: [{ name: "input", shape: input.shape }],
        settings: {},
        solver,
        derivatives: { forward: forward === 1, reverse: reverse === 1 },
      };
      return new Quantity(external(call, [input], sum(outputSizes)), type).value;
    });
  },
});
