import { type Accuracy, Evidence, type EvidenceSummary, type Fault } from "../../core/evidence.ts";
import { addL1InfEvidence } from "../../core/l1inf/evidence.ts";
import { owlEvidence } from "../../core/owl/evidence.ts";
import { multipliersToKeep } from "../../core/owl/keep.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import { isDual, keptCount, radiusOf, type Size } from "../problem.ts";

/** What a result is held to. Plain data. */
export interface Standard {
  /** OWL's; there are none for ℓ1,∞. */
  weights?: Float64Array;
  size: Size;
  accuracy: Accuracy;
}

/** What a judge has seen. Plain data. */
export interface Testimony {
  whole: EvidenceSummary;
  groups: number;
  live: number;
  worst?: Fault & { severity: number };
}

/** The prox of a dual norm is checked through the projection that it leaves. */
export function projectionIn(output: Floats, input: Matrix, { size }: Standard): Floats {
  if (!isDual(size)) return output;
  const projection = new Float64Array(input.data);
  for (let at = 0; at < projection.length; at++) projection[at] -= output[at];
  return projection;
}

/** Finding that projection rounds again. */
export function accuracyOf({ size, accuracy: { share, step } }: Standard): Accuracy {
  return { share: isDual(size) ? 2 * share : share, step };
}

/** Holds a result to the certificate of its problem, some vectors or groups at a time. */
export class Judge {
  readonly #standard: Standard;
  readonly #whole = new Evidence();
  #groups = 0;
  #live = 0;
  #worst: Testimony["worst"];

  constructor(standard: Standard) {
    this.#standard = standard;
  }

  /** Adds rows. `numberOf` gives the number by which a row is reported, and `radii` their own radii. */
  add(
    input: Matrix,
    output: Floats,
    numberOf: (row: number) => number,
    radii?: Float64Array,
  ): void {
    const { weights, size } = this.#standard;
    const accuracy = accuracyOf(this.#standard);
    const result = projectionIn(output, input, this.#standard);
    this.#groups += input.rows;
    if (!weights) {
      this.#live += addL1InfEvidence(this.#whole, input, result, accuracy, numberOf);
      return;
    }
    const most = size.by === "keep" ? keptCount(size.keep, input.cols) : input.cols;
    const steps = size.by === "keep" ? multipliersToKeep(input, weights, most).steps : undefined;
    const sizeOf = (row: number): Size => {
      if (steps) return { by: "step", step: steps[row], dual: false };
      return radii ? { by: "radius", radius: radii[row] } : size;
    };
    let row = 0;
    for (const evidence of owlEvidence(input, result, weights, accuracy)) {
      const fault = faultOf(evidence, sizeOf(row)) ??
        (steps && tooMany(result.subarray(row * input.cols, (row + 1) * input.cols), most));
      if (fault) {
        const where = fault.at === undefined ? "" : `has a value (number ${fault.at + 1}) that `;
        this.#note({
          problem: where + fault.problem,
          at: numberOf(row),
          severity: evidence.severity,
        });
      }
      row++;
    }
  }

  testimony(): Testimony {
    return {
      whole: this.#whole.summary(),
      groups: this.#groups,
      live: this.#live,
      worst: this.#worst,
    };
  }

  /** Adds what another judge has seen. */
  hear({ whole, groups, live, worst }: Testimony): void {
    this.#whole.merge(whole);
    this.#groups += groups;
    this.#live += live;
    if (worst) this.#note(worst);
  }

  /** The worst fault of all that was added. */
  finish(): Fault | undefined {
    const { weights, size } = this.#standard;
    if (weights) return this.#worst;
    const fault = faultOf(this.#whole, size);
    if (fault || size.by !== "keep") return fault;
    const most = keptCount(size.keep, this.#groups);
    if (this.#live > most) {
      return { problem: `keeps ${this.#live} groups, and not at most ${most}` };
    }
  }

  #note(fault: Fault & { severity: number }): void {
    if (fault.severity > (this.#worst?.severity ?? -1)) this.#worst = fault;
  }
}

function faultOf(evidence: Evidence, size: Size): Fault | undefined {
  const radius = radiusOf(size, evidence.inputNorm.value);
  if (radius !== undefined) return evidence.faultAsProjection(radius, isDual(size));
  return evidence.faultAsProx(size.by === "step" ? size.step : undefined);
}

function tooMany(vector: Floats, most: number): Fault | undefined {
  let count = 0;
  for (const value of vector) count += Number(value !== 0);
  if (count > most) return { problem: `keeps ${count} values, and not at most ${most}` };
}
