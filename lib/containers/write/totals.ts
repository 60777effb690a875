import { Sum } from "../../core/rounding.ts";
import type { Norms } from "../operation.ts";
import { addCounts, type Counts, NO_COUNTS, type Written } from "./write_rows.ts";

/** What writing a matrix came to. */
export interface Totals extends Counts {
  /** The norms that the operator measured of each chunk: added up, and the largest. */
  summed: Norms;
  largest: Norms;
}

/** Adds up what the writing pass tells of each partition. */
export class Totaller {
  #counts = NO_COUNTS;
  readonly #sums = { inputNorm: new Sum(), outputNorm: new Sum() };
  readonly #largest = { inputNorm: 0, outputNorm: 0 };

  add(written: Written): void {
    this.#counts = addCounts(this.#counts, written.counts);
    for (const side of ["inputNorm", "outputNorm"] as const) {
      for (const norms of written.norms) {
        this.#sums[side].add(norms[side]);
        this.#largest[side] = Math.max(this.#largest[side], norms[side]);
      }
    }
  }

  get totals(): Totals {
    const { inputNorm, outputNorm } = this.#sums;
    const summed = { inputNorm: inputNorm.value, outputNorm: outputNorm.value };
    return { ...this.#counts, summed, largest: this.#largest };
  }
}
