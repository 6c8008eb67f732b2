// Which method a system uses, and when it changes to another.
import { Jacobian } from "../equations/jacobian.js";
import { Newton, SINGULAR_GALERKIN } from "../equations/newton.js";
import { brief, type System } from "../equations/system.js";
import { Bdf2 } from "./bdf2.js";
import { DormandPrince, type Stages } from "./dormand-prince.js";
import type { Method } from "./method.js";
import { Radau } from "./radau.js";
import type { Tolerance } from "./tolerance.js";

export const METHODS = ["auto", "explicit", "stiff", "bdf2"] as const;
export type MethodName = (typeof METHODS)[number];

/** Stiffness must show this many times in a row. */
const STIFFNESS_SIGHTINGS = 4;

export class Methods {
  readonly hasUnknowns: boolean;
  private readonly explicit: DormandPrince;
  private implicit?: { newton: Newton; method: Method } | string;
  private sightings = 0;
  private patience = STIFFNESS_SIGHTINGS;
  /** The explicit step when stiffness was found. */
  private heldStep = 0;

  constructor(
    private readonly name: MethodName,
    private readonly system: System,
    private readonly stages: Stages,
    private readonly tolerance: Tolerance,
  ) {
    this.hasUnknowns = system.layout.variables.some(({ isAlgebraic }) => isAlgebraic);
    this.explicit = new DormandPrince(stages);
  }

  /** The explicit steps from one look for stiffness to the next. */
  get interval(): number {
    return this.sightings > 0 ? 16 : 64;
  }

  /** A string says why there is none. */
  first(isFixed: boolean): Method | string {
    this.sightings = 0;
    this.patience = STIFFNESS_SIGHTINGS;
    if (this.name === "explicit" || (this.name === "auto" && !this.hasUnknowns)) return this.explicit;
    return this.implicitMethod(isFixed);
  }

  /** After an accepted step, the method to go on with. `stepsLeft` is how many more of this length it would take. */
  next(current: Method, step: number, stepsLeft: number, stepsAllowed: number): Method {
    if (this.name !== "auto" || this.hasUnknowns) return current;
    if (current !== this.explicit) {
      // Fast modes that ring must be followed by either method, and the explicit one is then the cheaper.
      if (step > 2 * this.heldStep) return current;
      this.patience = Math.min(2 * this.patience, 16 * STIFFNESS_SIGHTINGS);
      return this.explicit;
    }
    const isHeldBack =
      stepsLeft > 200 && (this.explicit.stiffness(this.tolerance) > 0.7 || stepsLeft > 100 * stepsAllowed);
    this.sightings = isHeldBack ? this.sightings + 1 : 0;
    if (this.sightings < this.patience) return current;
    [this.sightings, this.heldStep] = [0, step];
    const other = this.implicitMethod(false);
    return typeof other === "string" ? current : other;
  }

  /** Solves the algebraic equations for the unknowns, or says why it cannot. */
  makeConsistent(t: number, y: Float64Array): string | undefined {
    if (!this.hasUnknowns) return undefined;
    const { newton } = this.implicit as { newton: Newton };
    newton.forget();
    const failure = newton.solve(t, y, Math.min(this.tolerance.rtol / 100, 1e-10));
    if (failure?.kind !== "singular")
      return (
        failure && `no consistent values of the unknowns were found at t = ${brief(t)}: ${failure.reason}`
      );
    return this.system.layout.isGalerkin
      ? `the coupling does not keep index 1 at t = ${brief(t)}: the matrix of its algebraic equations is singular, and ${failure.reason}. ${SINGULAR_GALERKIN}`
      : `the system has index 2 or higher at t = ${brief(t)}: with the states held, ${failure.reason}. Differentiate the constraint until the unknown appears in it`;
  }

  private implicitMethod(isFixed: boolean): Method | string {
    const { stages, tolerance } = this;
    if (!this.implicit) {
      const jacobian = Jacobian.of(this.system);
      if (typeof jacobian === "string") return (this.implicit = jacobian);
      const newton = new Newton(jacobian);
      this.implicit = {
        newton,
        method:
          this.name === "bdf2" ? new Bdf2(stages, newton, tolerance) : new Radau(stages, jacobian, tolerance),
      };
    }
    if (typeof this.implicit === "string") return this.implicit;
    const { method } = this.implicit;
    if (method instanceof Radau) method.isPatient = isFixed;
    return method;
  }
}
