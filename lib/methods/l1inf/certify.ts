import { Evidence } from "../../core/evidence.ts";
import {
  type ColumnClipping,
  ColumnEvidence,
  type ColumnMaxima,
} from "../../core/l1inf/columns/evidence.ts";
import { emptyMaxima, updateMaxima } from "../../core/l1inf/columns/evidence.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import { accuracyOf, projectionIn, type Standard, type Testimony } from "../owl/certify.ts";

/** What ℓ1,∞ column groups are held to. A first reading finds their extremes. Plain data. */
export interface ColumnStandard extends Standard {
  cols: number;
  extremes?: ColumnMaxima;
}

/** What a reading has found: the extremes, or else the facts that follow from them. Plain data. */
export interface ColumnTestimony {
  extremes?: ColumnMaxima;
  facts?: ColumnClipping;
}

/** Gathers, some rows at a time, what a Judge needs to hear of column groups. */
export class ColumnJudge {
  readonly #standard: ColumnStandard;
  readonly #extremes: ColumnMaxima;
  readonly #evidence?: ColumnEvidence;

  constructor(standard: ColumnStandard) {
    const { cols, extremes } = standard;
    this.#standard = standard;
    this.#extremes = extremes ?? emptyMaxima(cols);
    this.#evidence = extremes && new ColumnEvidence(extremes, accuracyOf(standard));
  }

  add(input: Matrix, output: Floats): void {
    const result = projectionIn(output, input, this.#standard);
    if (this.#evidence) this.#evidence.add(input, result);
    else updateMaxima(this.#extremes, input, result);
  }

  testimony(): ColumnTestimony {
    return this.#evidence ? { facts: this.#evidence.facts } : { extremes: this.#extremes };
  }

  /** Adds what another judge has seen. */
  hear({ extremes, facts }: ColumnTestimony): void {
    if (facts) return this.#evidence!.merge(facts);
    const { largest, caps } = extremes!;
    updateMaxima(this.#extremes, { data: largest, rows: 1, cols: largest.length }, caps);
  }

  /** All that the second reading has shown. */
  summing(): Testimony {
    const whole = new Evidence();
    const live = this.#evidence!.addTo(whole);
    return { whole: whole.summary(), groups: this.#standard.cols, live };
  }
}
