import { notFinite } from "../checks.ts";
import { TILE } from "../simd/layout.ts";
import { loops, views } from "../simd/loops.ts";
import { Tile } from "../tile.ts";
import type { Matrix } from "../types.ts";

const { result, band } = views;

/**
 * Answers questions about one row's magnitudes at a time, while the row is in cache. A row longer
 * than a tile is read again, piece by piece, for each question.
 */
export class RowReader {
  readonly cols: number;
  /** The sum and the largest of the open row's magnitudes. */
  sum = 0;
  largest = 0;
  /** How many magnitudes were above the last level asked about, and by how much in all. */
  count = 0;
  excess = 0;

  readonly #tile: Tile;
  #start = 0;
  /** The last cap as a share of its row's largest magnitude: the first guess for the next row. */
  #share = 0.5;

  constructor({ data, cols }: Matrix) {
    this.cols = cols;
    this.#tile = new Tile(data);
  }

  /** Opens a row. Throws if it holds a value that is not finite. */
  open(row: number): void {
    const { cols } = this;
    this.#start = row * cols;
    let sum = 0, largest = 0;
    for (let from = 0; from < cols; from += TILE) {
      this.#load(from);
      sum += result[0];
      largest = Math.max(largest, result[1]);
    }
    if (!(sum < Infinity)) throw notFinite(this.#tile.data, cols);
    this.sum = sum;
    this.largest = largest;
  }

  /** Sets `count` and `excess` for a level of 0 or more. */
  measureAbove(level: number): void {
    const { cols } = this;
    let count = 0, excess = 0;
    for (let from = 0; from < cols; from += TILE) {
      count += loops.excess(cols > TILE ? this.#load(from) : cols, level);
      excess += result[0];
    }
    this.count = count;
    this.excess = excess;
  }

  /**
   * Like `measureAbove(high)`, and returns how many magnitudes are in (low, high]. If they number
   * at most `room`, they are copied to `into` from `at` on.
   */
  split(low: number, high: number, into: Float64Array, at: number, room: number): number {
    const { cols } = this;
    let count = 0, excess = 0, kept = 0;
    for (let from = 0; from < cols; from += TILE) {
      count += loops.split(cols > TILE ? this.#load(from) : cols, low, high);
      excess += result[0];
      const found = result[1] | 0;
      if (kept + found <= room) { for (let i = 0; i < found; i++) into[at + kept + i] = band[i]; }
      kept += found;
    }
    this.count = count;
    this.excess = excess;
    return kept;
  }

  /**
   * The cap (μ) at which the open row loses `multiplier` (θ) in all; 0 if it has no more than that.
   *
   * The loss is convex in the cap, so Newton lands below the root from anywhere and then rises to
   * it. It is exact once `count` stops falling. With a `tolerance`, it also stops when the loss is
   * that close.
   */
  cap(multiplier: number, tolerance = 0): number {
    const { sum, largest, cols } = this;
    if (sum <= multiplier) {
      this.count = cols;
      return 0;
    }
    const floor = Math.max(largest - multiplier, (sum - multiplier) / cols);
    let cap = Math.max(floor, this.#share * largest), before = Infinity;
    for (let first = true;; first = false) {
      this.measureAbove(cap);
      const { count } = this, error = this.excess - multiplier;
      if (count === 0 && cap > floor && first) {
        cap = floor;
        continue;
      }
      if (count === 0) break;
      cap = Math.max(floor, cap + error / count);
      if (count >= before || Math.abs(error) <= tolerance) break;
      if (error > 0 || !first) before = count;
    }
    this.#share = cap / largest;
    return cap;
  }

  /** Makes the piece from `from` on the loops' current row, and returns its length. */
  #load(from: number): number {
    const tile = this.#tile, length = Math.min(TILE, this.cols - from);
    const at = tile.load(this.#start + from, length);
    if (tile.float32) loops.measure32(at, length);
    else loops.measure64(at, length);
    return length;
  }
}
