import { type Accuracy, allowance, type Evidence } from "../../evidence.ts";
import { addAt } from "../../rounding.ts";
import type { Floats, Matrix } from "../../types.ts";
import { addGroup } from "../evidence.ts";

/**
 * The evidence of `addL1InfEvidence` for column groups, from a matrix that is seen in parts. No
 * column's cap is known before its last row, so every part is measured before any is compared.
 */
export class ColumnEvidence {
  readonly #accuracy: Accuracy;
  /** The fields of GroupFacts for each column, and what rounding has taken from its loss. */
  readonly #largest: Float64Array;
  readonly #caps: Float64Array;
  readonly #strays: Float64Array;
  readonly #losses: Float64Array;
  readonly #lost: Float64Array;
  readonly #clipped: Float64Array;

  constructor(cols: number, accuracy: Accuracy) {
    this.#accuracy = accuracy;
    this.#largest = new Float64Array(cols);
    this.#caps = new Float64Array(cols);
    this.#strays = new Float64Array(cols);
    this.#losses = new Float64Array(cols);
    this.#lost = new Float64Array(cols);
    this.#clipped = new Float64Array(cols);
  }

  measure({ data: b, rows, cols }: Matrix, x: Floats): void {
    const largest = this.#largest, caps = this.#caps;
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) {
        largest[col] = Math.max(largest[col], Math.abs(b[at]));
        caps[col] = Math.max(caps[col], Math.abs(x[at]));
      }
    }
  }

  compare({ data: b, rows, cols }: Matrix, x: Floats): void {
    const strays = this.#strays;
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) {
        const over = Math.abs(b[at]) - this.#caps[col], excess = (over + Math.abs(over)) / 2;
        strays[col] = Math.max(strays[col], Math.abs(b[at] - Math.sign(b[at]) * excess - x[at]));
        addAt(this.#losses, this.#lost, col, excess);
        this.#clipped[col] += Number(over >= -allowance(this.#accuracy, this.#largest[col]));
      }
    }
  }

  /** Returns how many columns are not zero. */
  addTo(evidence: Evidence): number {
    let live = 0;
    this.#caps.forEach((cap, col) => {
      const largest = this.#largest[col];
      const loss = this.#losses[col] + this.#lost[col];
      const facts = { largest, cap, stray: this.#strays[col], loss, clipped: this.#clipped[col] };
      addGroup(evidence, facts, allowance(this.#accuracy, largest), col);
      live += Number(cap > 0);
    });
    return live;
  }
}
