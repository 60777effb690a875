// The optimality certificate: x is the projection of b exactly when ‖x‖ ≤ radius and
// ⟨b − x, x⟩ = radius · ‖b − x‖*. The gap between the two sides is a sum of terms that are never
// negative, one for each entry, each row or block, and the radius. Each is checked against its own
// rounding, since the rounding of their sum would hide a fault in one. Nothing here uses a solver.
import { Sum } from "./rounding.ts";

/** A bound on the multiplier, and the row or entry that sets it. */
export interface MultiplierBound {
  value: number;
  at: number;
}

/** Why a candidate is not the true result. */
export interface Fault {
  problem: string;
  /** The row or entry that is most at fault, unless the fault is of the whole candidate. */
  at?: number;
}

/** A fault that shows without the multiplier. Its `error` is `times` what rounding allows. */
type WorstFault = Fault & { times: number; error: number };

/** Evidence as plain data. */
export interface EvidenceSummary extends Pick<Evidence, "normSlack" | "least" | "most"> {
  inputNorm: number;
  norm: number;
  worst?: WorstFault;
}

/** Collects the checks of a candidate's rows or blocks, which must all share one multiplier. */
export class Evidence {
  readonly inputNorm = new Sum();
  readonly norm = new Sum();
  /** How much rounding can have changed the norm. */
  normSlack = 0;
  /** The rows or blocks so far allow only the multipliers between these two bounds. */
  least: MultiplierBound = { value: 0, at: 0 };
  most: MultiplierBound = { value: Infinity, at: 0 };
  #worst?: WorstFault;
  #normError = 0;

  /** How badly the candidate fails, so that the worst of several rows can be reported. */
  get severity(): number {
    return Math.max(this.#worst?.error ?? 0, this.least.value - this.most.value, this.#normError);
  }

  summary(): EvidenceSummary {
    const { inputNorm, norm, normSlack, least, most } = this, worst = this.#worst;
    return { inputNorm: inputNorm.value, norm: norm.value, normSlack, least, most, worst };
  }

  merge({ inputNorm, norm, normSlack, least, most, worst }: EvidenceSummary): void {
    this.inputNorm.add(inputNorm);
    this.norm.add(norm);
    this.normSlack += normSlack;
    this.atLeast(least.value, least.at);
    this.atMost(most.value, most.at);
    if (worst && worst.times > (this.#worst?.times ?? 0)) this.#worst = worst;
  }

  atLeast(value: number, at: number): void {
    if (value > this.least.value) this.least = { value, at };
  }

  atMost(value: number, at: number): void {
    if (value < this.most.value) this.most = { value, at };
  }

  /** Notes a fault if `error` is more than `allowed`. */
  check(error: number, allowed: number, at: number, problem: string): void {
    if (error <= allowed) return;
    const times = error / allowed || Infinity;
    if (times > (this.#worst?.times ?? 0)) this.#worst = { problem, at, times, error };
  }

  /** Why the candidate is not the prox with this step; or, given no step, not a prox at all. */
  faultAsProx(step?: number): Fault | undefined {
    const { least, most } = this;
    if (this.#worst) return { problem: this.#worst.problem, at: this.#worst.at };
    if (least.value > (step ?? most.value)) {
      return { problem: "is shrunk more than the rest allows", at: least.at };
    }
    if (most.value < (step ?? 0)) return { problem: "is shrunk too little", at: most.at };
  }

  /**
   * Why the candidate is not the projection onto this radius. A `derived` candidate was not stored
   * but found by subtraction, so its norm may exceed the radius by its rounding.
   */
  faultAsProjection(radius: number, derived = false): Fault | undefined {
    const norm = this.norm.value, fault = this.faultAsProx();
    if (fault) return fault;
    this.#normError = Math.abs(norm - radius);
    if (!(norm <= radius * (1 + 1e-12) + (derived ? this.normSlack : 0))) {
      return { problem: `is outside the ball: its norm is ${norm}, and the radius ${radius}` };
    }
    if (this.least.value > 0 && norm < radius - this.normSlack) {
      return { problem: `is shrunk too much: its norm is ${norm}, and the radius ${radius}` };
    }
  }
}

/** The error allowed: a `share` of a group's largest magnitude, or `step` if that is more. */
export interface Accuracy {
  share: number;
  step: number;
}

/** The accuracy that normball promises for a result of this type. */
export function accuracyFor(float32: boolean): Accuracy {
  return { share: float32 ? 2e-7 : 1e-11, step: 0 };
}

export function allowance({ share, step }: Accuracy, largest: number): number {
  return Math.max(share * largest, Math.min(step, largest));
}
