import { PLAIN_SUM } from "../rounding.ts";
import { Scratch } from "../scratch.ts";
import type { RowReader } from "./row_reader.ts";

// The fields of a row's record.
const LOW = 0, HIGH = 1, COUNT = 2, EXCESS = 3, KEPT = 4, RECORD = 5;

const recordSpace = new Scratch(Float64Array);
const bandSpace = new Scratch(Float64Array);
const staleSpace = new Scratch(Uint32Array);

/**
 * A small stand-in for a matrix, on which Newton steps cost next to nothing.
 *
 * Each row is known through a window of caps: the count and excess of the magnitudes above it, and
 * the few magnitudes inside it. That gives the row's cap exactly while the cap is in the window,
 * and too low a cap otherwise. So a multiplier found here is never above the true one, and is the
 * true one if no cap has left its window.
 */
export class RowWindows {
  /** At the multiplier last evaluated: the sum of the caps, and how fast it falls. */
  total = 0;
  slope = 0;
  /** The rows whose cap was outside its window there. */
  readonly stale: Uint32Array;
  staleCount = 0;

  readonly #rows: number;
  /** The most magnitudes kept for one row. */
  readonly #room: number;
  readonly #records: Float64Array;
  readonly #bands: Float64Array;
  /** The number of magnitudes above the cap that `#capOf` last returned. */
  #clipped = 0;

  constructor(rows: number, cols: number) {
    this.#rows = rows;
    this.#room = 3 + (cols >> 5);
    this.#records = recordSpace.take(RECORD * rows);
    this.#bands = bandSpace.take(this.#room * rows);
    this.stale = staleSpace.take(rows);
  }

  /** Sets a row's window from the open row, wide enough for multipliers within `slack`. */
  record(row: number, reader: RowReader, multiplier: number, slack: number): void {
    const records = this.#records, at = RECORD * row, room = this.#room;
    if (reader.sum <= Math.max(0, multiplier - slack)) {
      records[at + LOW] = records[at + HIGH] = records[at + KEPT] = 0;
      records[at + COUNT] = reader.cols;
      records[at + EXCESS] = reader.sum;
      return;
    }
    const cap = reader.cap(multiplier, slack);
    const reach = 1.25 * slack / Math.max(1, reader.count);
    // The largest magnitude stays above the window, so that the cap is defined for any multiplier.
    const ceiling = reader.largest * (1 - Number.EPSILON) - Number.MIN_VALUE;
    let high = Math.min(ceiling, cap + reach), low = Math.max(0, Math.min(high, cap - reach));
    let kept = reader.split(low, high, this.#bands, room * row, room);
    if (kept > room) {
      // Too many to keep, as with ties. The tangent at the cap still gives a Newton step.
      low = high = Math.min(ceiling, reader.cap(multiplier));
      kept = 0;
      reader.measureAbove(high);
    }
    records[at + LOW] = low;
    records[at + HIGH] = high === ceiling && reader.count === 1 ? reader.largest : high;
    records[at + COUNT] = reader.count;
    records[at + EXCESS] = high === ceiling && reader.count === 1 ? 0 : reader.excess;
    records[at + KEPT] = kept;
  }

  /** Sets `total`, `slope` and `stale` for a multiplier. */
  evaluate(multiplier: number): void {
    const records = this.#records, rows = this.#rows, { stale } = this;
    let total = 0, slope = 0, staleCount = 0;
    for (let row = 0; row < rows;) {
      let runTotal = 0, runSlope = 0;
      for (const end = Math.min(rows, row + PLAIN_SUM); row < end; row++) {
        const cap = this.#capOf(row, multiplier), live = +(cap > 0);
        runTotal += live * cap;
        runSlope += live / this.#clipped;
        const at = RECORD * row;
        stale[staleCount] = row;
        staleCount += +(cap > records[at + HIGH]) | +(live * cap < records[at + LOW]);
      }
      total += runTotal;
      slope += runSlope;
    }
    this.total = total;
    this.slope = slope;
    this.staleCount = staleCount;
  }

  /** Writes the caps at `multiplier + step`, where `step` may be below the multiplier's last digit. */
  writeCaps(multiplier: number, step: number, caps: Float64Array): void {
    for (let row = 0; row < this.#rows; row++) {
      const cap = this.#capOf(row, multiplier), moved = cap - step / this.#clipped;
      caps[row] = (+(cap > 0) & +(moved > 0)) * Math.abs(moved);
    }
  }

  /** A row's cap, which is 0 or less for a row that is zeroed. */
  #capOf(row: number, multiplier: number): number {
    const records = this.#records, at = RECORD * row;
    const high = records[at + HIGH], above = records[at + COUNT], kept = records[at + KEPT] | 0;
    const spare = records[at + EXCESS] - multiplier;
    let offset = spare / above, clipped = above;
    // The same Newton iteration as in RowReader.cap, on the kept magnitudes, measured from `high`.
    for (let before = kept + 1; kept > 0;) {
      const bands = this.#bands, first = this.#room * row;
      let count = 0, sum = spare;
      for (let i = first; i < first + kept; i++) {
        const depth = bands[i] - high, over = +(depth > offset);
        count += over;
        sum += over * depth;
      }
      if (count >= before) break;
      before = count;
      clipped = above + count;
      offset = sum / clipped;
      if (count === 0) break;
    }
    this.#clipped = clipped;
    return high + offset;
  }
}
