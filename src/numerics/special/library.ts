import { createRequire } from "node:module";

type RealFunction = (x: number) => number;

/** Each package takes tens of milliseconds to import, in every worker, so it loads at its first call. */
function onFirstUse(name: string): RealFunction {
  let loaded: RealFunction | undefined;
  return (x) => (loaded ??= createRequire(import.meta.url)(name) as RealFunction)(x);
}

export const erf = onFirstUse("@stdlib/math-base-special-erf");
export const erfc = onFirstUse("@stdlib/math-base-special-erfc");
export const gamma = onFirstUse("@stdlib/math-base-special-gamma");
export const logGamma = onFirstUse("@stdlib/math-base-special-gammaln");
