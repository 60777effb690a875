import type { ColumnNorms, ColumnWindows, WindowTally } from "./collector.ts";

/** The relative rounding error of the columns' sums is at most this. */
const SUM_ERROR = 2 ** -47;

/**
 * Bounds on each column's cap at any multiplier, from the passes so far.
 *
 * If any k magnitudes of a column sum to S, its cap (μ) at a multiplier (θ) is at least (S - θ)/k,
 * with equality for those above the cap. So each count and sum gives a line under the cap, and a
 * listed window gives the exact line for every cap inside it. The total that clipping removes is
 * convex in the cap, so chords between the tallied levels give upper bounds.
 */
export class ColumnBounds {
  readonly norms: ColumnNorms;
  /** The last window of each column, and the counts and sums of the magnitudes above its ends. */
  readonly lows: Float64Array;
  readonly highs: Float64Array;
  readonly lowCounts: Float64Array;
  readonly highCounts: Float64Array;
  readonly #lowSums: Float64Array;
  readonly #highSums: Float64Array;
  /** The count and sum of each column's best line so far. Keeping it means no bound ever falls. */
  readonly counts: Float64Array;
  readonly sums: Float64Array;
  /** The magnitudes inside each column's window, as a range of an array that columns share. */
  readonly #bands: Float64Array[];
  readonly #starts: Uint32Array;
  readonly #ends: Uint32Array;

  constructor(norms: ColumnNorms) {
    const { rows, maxima, sums } = norms;
    const zeros = (): Float64Array => new Float64Array(maxima.length);
    this.norms = norms;
    this.lows = zeros();
    this.highs = maxima.slice();
    this.lowCounts = zeros().fill(rows);
    this.highCounts = zeros();
    this.#lowSums = sums.slice();
    this.#highSums = zeros();
    this.counts = zeros().fill(1);
    this.sums = maxima.slice();
    this.#bands = Array(maxima.length).fill(new Float64Array());
    this.#starts = new Uint32Array(maxima.length);
    this.#ends = new Uint32Array(maxima.length);
  }

  /** Replaces columns' windows by those of a pass. A window that begins at infinity is skipped. */
  learn({ columns, lows, highs, room }: ColumnWindows, tally: WindowTally): void {
    const { maxima } = this.norms;
    const sizes = lows.map((_, window) => tally.lowCounts[window] - tally.highCounts[window]);
    const band = new Float64Array(sizes.reduce((sum, size) => sum + (size <= room ? size : 0), 0));
    const ends = this.#ends;
    for (let window = 0, start = 0; window < lows.length; window++) {
      if (lows[window] === Infinity) continue;
      const col = columns ? columns[window] : window;
      this.lows[col] = Math.min(lows[window], maxima[col]);
      this.highs[col] = Math.min(highs[window], maxima[col]);
      this.lowCounts[col] = tally.lowCounts[window];
      this.highCounts[col] = tally.highCounts[window];
      this.#lowSums[col] = tally.lowSums[window];
      this.#highSums[col] = tally.highSums[window];
      this.#bands[col] = band;
      this.#starts[col] = ends[col] = start;
      if (sizes[window] <= room) start += sizes[window];
    }
    for (const pairs of tally.listed) {
      for (let at = 0; at < pairs.length; at += 2) {
        const window = pairs[at] | 0;
        if (sizes[window] <= room) band[ends[columns ? columns[window] : window]++] = pairs[at + 1];
      }
    }
  }

  /** The best lower bound of a cap, which is 0 only if the cap is. Updates the column's line. */
  lowerBound(col: number, multiplier: number): number {
    const { rows, maxima, sums } = this.norms;
    if (sums[col] <= multiplier) return 0;
    let cap = (this.sums[col] - multiplier) / this.counts[col];
    cap = this.#tryLine(col, rows, sums[col], multiplier, cap);
    cap = this.#tryLine(col, 1, maxima[col], multiplier, cap);
    cap = this.#tryLine(col, this.lowCounts[col], this.#lowSums[col], multiplier, cap);
    cap = this.#tryLine(col, this.highCounts[col], this.#highSums[col], multiplier, cap);
    if (cap < this.lows[col] || cap >= this.highs[col]) return cap;
    const band = this.#bands[col];
    const first = this.#starts[col];
    const end = this.#ends[col];
    // Newton on the cap. The level is raised a little, or rounding could stall it below many ties.
    for (let before = Infinity; first < end;) {
      const level = cap * (1 + SUM_ERROR);
      let count = 0, excess = 0;
      for (let i = first; i < end; i++) {
        const over = Number(band[i] > level);
        count += over;
        excess += over * (band[i] - level);
      }
      if (count >= before) break;
      before = count;
      const sum = this.#highSums[col] + (count * level + excess);
      cap = this.#tryLine(col, this.highCounts[col] + count, sum, multiplier, cap);
    }
    return cap;
  }

  #tryLine(col: number, count: number, sum: number, multiplier: number, best: number): number {
    const cap = (sum - multiplier) / count;
    if (!(cap > best)) return best;
    this.counts[col] = count;
    this.sums[col] = sum;
    return cap;
  }

  /** Whether all magnitudes near a cap are listed, so that `lowerBound` is exact there. */
  covers(col: number, cap: number): boolean {
    const listed = this.#ends[col] - this.#starts[col];
    const complete = listed === this.lowCounts[col] - this.highCounts[col];
    const top = this.highCounts[col] > 0 ? this.highs[col] * (1 - SUM_ERROR) : Infinity;
    return complete && this.lows[col] <= cap && cap <= top;
  }

  /** An upper bound of the cap of a column that is not zeroed. */
  upperBound(col: number, multiplier: number): number {
    const low = this.lows[col];
    const high = this.highs[col];
    const atLow = this.#lowSums[col] * (1 + SUM_ERROR) - this.lowCounts[col] * low;
    const atHigh = this.#highSums[col] * (1 + SUM_ERROR) - this.highCounts[col] * high;
    if (atHigh > multiplier) return chord(high, atHigh, this.norms.maxima[col], 0, multiplier);
    if (atLow > multiplier) return chord(low, atLow, high, atHigh, multiplier);
    return chord(0, this.norms.sums[col] * (1 + SUM_ERROR), low, atLow, multiplier);
  }

  /** A cap that is known to within this is as exact as its sums are. */
  tolerance(col: number): number {
    return 8 * (SUM_ERROR * this.norms.maxima[col] + Number.MIN_VALUE);
  }
}

/** The x at which the line through the points (x0, y0) and (x1, y1) reaches `y`. */
function chord(x0: number, y0: number, x1: number, y1: number, y: number): number {
  return x0 + (x1 - x0) * ((y0 - y) / (y0 - y1));
}
