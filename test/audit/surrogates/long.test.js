// A surrogate states its own error, that of its mean, and, if it is an expansion, intervals for its Sobol indices.
import { auditErrors } from "../audit.js";
import { AUDITS } from "./cases.js";

for (const [method, problems] of Object.entries(AUDITS)) auditErrors(method, problems);
