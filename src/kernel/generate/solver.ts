import { DORMAND_PRINCE } from "../../numerics/ode/dormand-prince.js";
import type { ExprOf } from "../expr.js";
import { forEach, memoryValue, numberCode, numberValue, type Value, type Writer } from "./writer.js";

/** Statements that put the slope at (t, y) into the array `out`. */
type SlopeCode = (t: Value, y: Value, out: string) => string[];

/** A slope shorter than this is written out at every stage; a longer one is called. */
const INLINED_CHARACTERS = 1500;

/** Declares an integrator whose step is written out for this system, and gives its name. */
export function emitSolver(system: ExprOf<"evolve">, writer: Writer, slopeCode: SlopeCode): string {
  const { nodes, stages, error } = DORMAND_PRINCE;
  const [initial, times, breaks] = system.args;
  const n = initial.size;
  const [y, next, errors] = [n, n, n].map((length) => writer.array(length));
  const clock = writer.array(2);
  const slopes = stages.map(() => writer.array(n));

  const general = slopeCode(numberValue("t"), memoryValue("y", n), "out").join("\n");
  const slope = writer.declare("f", `(t, y, out) => {\n${general}\n}`);
  const inlined = general.length < INLINED_CHARACTERS && !general.includes("fail(");

  const weighted = (weights: number[], k: string): string =>
    weights
      .flatMap((weight, s) => (weight === 0 ? [] : [`${numberCode(weight)} * ${slopes[s]}[${k}]`]))
      .join(" + ");
  const lines = [`const t = ${clock}[0], h = ${clock}[1];`];
  for (let s = 1; s < stages.length; s++) {
    const time = `(t + ${nodes[s]} * h)`;
    lines.push(
      forEach(n, (k) => `${next}[${k}] = ${y}[${k}] + h * (${weighted(stages[s], k)});`),
      inlined
        ? slopeCode(numberValue(time), memoryValue(next, n), slopes[s]).join("\n")
        : `${slope}(${time}, ${next}, ${slopes[s]});`,
    );
  }
  lines.push(forEach(n, (k) => `${errors}[${k}] = h * (${weighted(error, k)});`));

  const stepper = `{ y: ${y}, next: ${next}, error: ${errors}, slopes: [${slopes.join(", ")}], clock: ${clock}, slope: ${slope}, attempt() {\n${lines.join("\n")}\n} }`;
  return writer.declare(
    "s",
    `new Integrator(${stepper}, ${writer.datum(system.layout)}, ${times.size}, ${breaks.size})`,
  );
}
