// The process behind an `Analyst`.
import { messageOf } from "../../messages/diagnostic.js";
import type { Question, Reply, Services } from "../requests.js";
import { complete } from "./completion.js";
import { define } from "./definition.js";
import { diagnose } from "./diagnostics.js";
import { format } from "./formatting.js";
import { hover } from "./hover.js";

const SERVICES: Services = { diagnose, format, hover, complete, define };

const reply: (message: Reply) => void = process.send!.bind(process);
const fail = (error: unknown): void => reply({ kind: "fault", reason: messageOf(error) });

process.on("message", ({ service, request }: { service: keyof Services; request: Question }) => {
  SERVICES[service](request).then((answer) => reply({ kind: "answer", answer }), fail);
});
process.on("uncaughtException", fail);
// A user's script may have left a timer, which would keep the process alive.
process.on("disconnect", () => process.exit());
reply({ kind: "ready" });
