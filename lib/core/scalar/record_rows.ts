import { notFinite } from "../checks.ts";
import { COUNT, EXCESS, HIGH, KEPT, LOW, PLAIN_SUM, RECORD } from "../constants.ts";
import type { Recorder, WindowStore } from "../kernels.ts";
import { Scratch } from "../scratch.ts";
import type { Strips } from "../strips.ts";

const rowSpace = new Scratch(Float64Array);

/** Sets rows' windows, finishing each row while it is in cache. */
export function recorder(matrix: Strips, { records, bands, room, maxima }: WindowStore): Recorder {
  const { data, cols } = matrix, row = rowSpace.take(cols);
  const [down, across] = matrix.flipped ? [1, matrix.rows] : [cols, 1];
  /** How many magnitudes were above the level last given to `excessOver`. */
  let count = 0;
  /** The last cap over its row's sum: the first guess for the next row. */
  let share = 0;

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

  /** A window with the magnitudes inside it, unless they are too many, as with ties. */
  function setBand(i: number, low: number, high: number): boolean {
    let kept = 0;
    for (let j = 0; j < cols; j++) {
      if (!(Number(row[j] > low) & Number(row[j] <= high))) continue;
      if (kept === room) return false;
      bands[room * i + kept++] = row[j];
    }
    setWindow(i, low, high, excessOver(high), kept);
    return true;
  }

  /** A window with nothing inside: the gap between the magnitudes on each side of `level`. */
  function setGap(i: number, level: number, excess: number): number {
    let below = 0, above = Infinity;
    for (let j = 0; j < cols; j++) {
      const magnitude = row[j];
      if (Number(magnitude > level) & Number(magnitude < above)) above = magnitude;
      if (Number(magnitude <= level) & Number(magnitude > below)) below = magnitude;
    }
    setWindow(i, below, above, Math.max(0, excess - (above - level) * count), 0);
    return above;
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
    // The cap (μ) is where the row loses the multiplier (θ) in all. That loss is convex in the cap,
    // so Newton lands below the root from anywhere, and then rises to it. A step squares the
    // relative error, so one from within `enough` ends well inside the window.
    const enough = Math.sqrt(multiplier) * Math.sqrt(slack) / 2;
    let cap = bounded(share * sum), done = false;
    for (let turn = 0; turn < (room > 0 ? 8 : 1); turn++) {
      const error = excessOver(cap) - multiplier;
      cap = bounded(cap + error / count);
      if (Math.abs(error) <= enough) break;
    }
    if (room > 0 && slack > 0) {
      const reach = 1.25 * slack / count;
      done = setBand(i, Math.max(0, cap - reach), Math.min(ceiling, cap + reach));
    }
    for (let before = Infinity; !done; before = count) {
      const excess = excessOver(cap), above = setGap(i, cap, excess);
      cap = bounded(cap + (excess - multiplier) / count);
      done = cap <= above || count >= before;
    }
    share = cap / sum;
    return sum;
  }

  return (first, rows, multiplier, slack) => {
    let largestSum = 0;
    for (let i = first; i < first + rows; i++) {
      largestSum = Math.max(largestSum, record(i, multiplier, slack));
    }
    return largestSum;
  };
}
