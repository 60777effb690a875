import { accuracyFor, Evidence, type Fault } from "../../core/evidence.ts";
import { addL1InfEvidence } from "../../core/l1inf/evidence.ts";
import { owlEvidence } from "../../core/owl/evidence.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import { keptCount } from "../../passes/breakpoints.ts";
import { type Problem, weightsFor } from "../solve.ts";

/** Holds a result to the certificate of its problem, some vectors or groups at a time. */
export class Judge {
  readonly #problem: Problem;
  readonly #accuracy: number;
  readonly #whole = new Evidence();
  #groups = 0;
  #live = 0;
  #worst?: Fault & { size: number };

  constructor(problem: Problem, float32: boolean) {
    this.#problem = problem;
    // The prox of a dual norm is checked through the projection that it leaves, which rounds again.
    this.#accuracy = accuracyFor(float32) * (problem.dual ? 2 : 1);
  }

  /** Adds rows. `numberOf` gives the number by which a row is reported, and `radii` their own radii. */
  add(
    input: Matrix,
    output: Floats,
    numberOf: (row: number) => number,
    radii?: Float64Array,
  ): void {
    const { norm, weights, dual } = this.#problem;
    const result = dual
      ? Float64Array.from(input.data).map((value, i) => value - output[i])
      : output;
    this.#groups += input.rows;
    if (norm === "l1inf") {
      this.#live += addL1InfEvidence(this.#whole, input, result, this.#accuracy, numberOf);
      return;
    }
    let row = 0;
    for (
      const evidence of owlEvidence(input, result, weightsFor(weights!, input.cols), this.#accuracy)
    ) {
      const fault = this.#faultOf(evidence, radii?.[row]);
      if (fault && evidence.severity > (this.#worst?.size ?? -1)) {
        const where = fault.at === undefined ? "" : `has a value (number ${fault.at + 1}) that `;
        this.#worst = {
          problem: where + fault.problem,
          at: numberOf(row),
          size: evidence.severity,
        };
      }
      row++;
    }
  }

  /** The worst fault of all that was added. */
  finish(): Fault | undefined {
    const { norm, keep } = this.#problem;
    if (norm === "owl") return this.#worst;
    const fault = this.#faultOf(this.#whole),
      most = keep === undefined ? Infinity : keptCount(keep, this.#groups);
    return fault ??
      (this.#live > most
        ? { problem: `keeps ${this.#live} groups, and not at most ${most}` }
        : undefined);
  }

  #faultOf(evidence: Evidence, own?: number): Fault | undefined {
    const { radius, ratio, keep, step, dual } = this.#problem, inputNorm = evidence.inputNorm.value;
    if (keep !== undefined || (step !== undefined && !dual)) return evidence.faultAt(step);
    return evidence.faultIn(own ?? radius ?? step ?? ratio! * inputNorm, dual);
  }
}
