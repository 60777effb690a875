import { notFinite } from "../checks.ts";
import { COUNT, EXCESS, HIGH, KEPT, LOW, PLAIN_SUM, RECORD, ROUGH_STEPS } from "../constants.ts";
import type { Recorder, WindowStore } from "../kernel_types.ts";
import type { MatrixView } from "../matrix_view.ts";
import { Scratch } from "../scratch.ts";

const rowSpace = new Scratch(Float64Array);

/** Sets rows' windows, finishing each row while it is in cache. */
export function recorder(
  matrix: MatrixView,
  { records, bands, room, maxima }: WindowStore,
): Recorder {
  const { data, cols } = matrix, row = rowSpace.take(cols);
  const [down, across] = matrix.columnMajor ? [1, matrix.rows] : [cols, 1];
  /** How many magnitudes were above the level last given to `excessOver`. */
  let count = 0;

  function excessOver(level: number): number {
    let total = 0, above = 0;
    for (let i = 0; i < cols;) {
      let twice = 0;
      for (const end = Math.min(cols, i + PLAIN_SUM); i < end; i++) {
        const over = row[i] - level;
        twice += over + Math.abs(over);
        above += Number(over > 0);
      }
      total += twice / 2;
    }
    count = above;
    return total;
  }

  function setWindow(i: number, low: number, high: number, excess: number, kept: number): void {
    records[RECORD * i + LOW] = low;
    records[RECORD * i + HIGH] = high;
    records[RECORD * i + COUNT] = count;
    records[RECORD * i + EXCESS] = excess;
    records[RECORD * i + KEPT] = kept;
  }

  /** Sets a window with a band. Returns false if the band overflows, or may miss the cap. */
  function setBand(i: number, low: number, high: number, multiplier: number): boolean {
    let kept = 0;
    for (let j = 0; j < cols; j++) {
      if (!(Number(row[j] > low) & Number(row[j] <= high))) continue;
      if (kept === room) return false;
      bands[room * i + kept++] = row[j];
    }
    const excess = excessOver(high);
    setWindow(i, low, high, excess, kept);
    return excess <= multiplier && Math.max(0, high + (excess - multiplier) / count) >= low;
  }

  /** Sets a window with no band: the gap between the magnitudes on each side of `level`. */
  function setGap(i: number, level: number, excess: number): void {
    let below = 0, above = Infinity;
    for (let j = 0; j < cols; j++) {
      const magnitude = row[j];
      if (Number(magnitude > level) & Number(magnitude < above)) above = magnitude;
      if (Number(magnitude <= level) & Number(magnitude > below)) below = magnitude;
    }
    setWindow(i, below, above, Math.max(0, excess - (above - level) * count), 0);
  }

  function record(i: number, multiplier: number, slack: number): number {
    let largest = 0;
    for (let j = 0; j < cols; j++) {
      const magnitude = row[j] = Math.abs(data[i * down + j * across]);
      if (magnitude > largest) largest = magnitude;
    }
    maxima[i] = largest;
    const sum = excessOver(0);
    if (!(sum < Infinity)) throw notFinite(matrix);
    if (sum <= Math.max(0, multiplier - slack)) {
      count = Math.max(1, cols);
      setWindow(i, 0, 0, sum, 0);
      return sum;
    }
    // The largest magnitude stays above the window, so that the cap is defined for any multiplier.
    const ceiling = largest - Math.max(Number.MIN_VALUE, largest * 2 ** -52);
    const floor = Math.max(0, largest - multiplier, (sum - multiplier) / cols);
    const bounded = (cap: number): number => Math.min(ceiling, Math.max(floor, cap));
    // At the cap (μ), clipping removes the multiplier (θ) in all. That total is convex in the cap,
    // so Newton lands below the root from anywhere, and then rises to it. A step squares the
    // relative error, so the steps stop once the next would end in the right gap or window.
    const banded = room > 0 && slack > 0, enough = banded ? slack / multiplier / 4 : 0;
    let cap = bounded(guessCap(sum, cols, multiplier));
    for (let step = 0; step < ROUGH_STEPS; step++) {
      const level = cap, error = excessOver(level) - multiplier, square = (error / multiplier) ** 2;
      cap = bounded(level + error / count);
      if (cap === level || square <= enough || square * count <= 1) break;
    }
    const reach = 1.25 * slack / count;
    const low = Math.max(0, cap - reach), high = Math.min(ceiling, cap + reach);
    if (banded && setBand(i, low, high, multiplier)) return sum;
    do {
      const excess = excessOver(cap);
      setGap(i, cap, excess);
      cap = bounded(cap + (excess - multiplier) / count);
    } while (cap > records[RECORD * i + HIGH]);
    return sum;
  }

  return (first, rows, multiplier, slack, chosen) => {
    let largestSum = 0;
    for (let i = first; i < first + rows; i++) {
      largestSum = Math.max(largestSum, record(chosen ? chosen[i] : i, multiplier, slack));
    }
    return largestSum;
  };
}

/** Guesses a cap μ: Gaussian magnitudes of mean m lose about (1 - μ/4m)⁴ of their sum to it. */
function guessCap(sum: number, cols: number, multiplier: number): number {
  return 4 * (sum / cols) * (1 - Math.sqrt(Math.sqrt(multiplier / sum)));
}
