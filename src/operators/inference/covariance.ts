// An argument that is a covariance.
import type { Tensor } from "../../graph/data.js";
import { ArgumentError, tensor, type Param } from "../../graph/params.js";
import { describeShape } from "../../graph/values.js";
import { code, count } from "../../messages/wording.js";
import { covarianceFactoriser } from "../../numerics/linear/semidefinite.js";
import type { Root } from "../../numerics/linear/square-roots.js";

export function covarianceParam(doc: string): Param<Tensor> {
  return tensor("a variance, a vector of them or a covariance matrix", [0, 1, 2], { doc });
}

/** For n numbers. */
export function rootOf(param: string, { shape, values }: Tensor, n = shape[0] ?? 1): Root {
  if (shape.some((length) => length !== n))
    throw new ArgumentError(
      param,
      `${code(param)} is ${describeShape(shape)}, but it describes ${count(n, "number")}`,
      `give one variance, ${n} of them, or a ${n} × ${n} matrix`,
    );
  const matrix =
    shape.length === 2
      ? values
      : new Float64Array(n * n).map((_, i) => (i % (n + 1) ? 0 : values[(i / (n + 1)) % values.length]));
  const factor = new Float64Array(n * n);
  const fault = covarianceFactoriser(n)(factor, matrix);
  if (fault)
    throw new ArgumentError(
      param,
      `${code(param)} is no covariance: ${fault}`,
      "give variances, not standard deviations, and a symmetric matrix",
    );
  return Array.from({ length: n }, (_, i) => factor.slice(i * n, (i + 1) * n));
}
