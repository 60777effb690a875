// The methods that Chu compares for the ℓ1,∞ ball. Their passes over rows are free of branches.
import { scalarKernels } from "../../lib/core/scalar/mod.ts";
import type { Matrix } from "../../lib/core/types.ts";

/** Each row's cap, and the means to move it. */
class Caps {
  readonly values: Float64Array;
  readonly sums: Float64Array;
  /** The sum of the caps, and how fast it falls with the multiplier. */
  total = 0;
  slope = 0;
  /** Set by `excess`: how many magnitudes are above the cap. */
  count = 0;

  constructor(readonly matrix: Matrix<Float64Array>) {
    this.values = new Float64Array(matrix.rows);
    this.sums = this.values.map((_, row) => this.excess(row));
  }

  excess(row: number): number {
    const { data, cols } = this.matrix, cap = this.values[row];
    let twice = 0, count = 0;
    for (let at = row * cols, end = at + cols; at < end; at++) {
      const over = Math.abs(data[at]) - cap;
      twice += over + Math.abs(over);
      count += Number(over >= 0);
    }
    this.count = count;
    return twice / 2;
  }

  /** Solves every row exactly for a multiplier, by Michelot's iteration from its last cap. */
  solve(multiplier: number): this {
    const { values, sums } = this, { rows, cols } = this.matrix;
    this.total = this.slope = 0;
    for (let row = 0; row < rows; row++) {
      const floor = (sums[row] - multiplier) / cols;
      if (floor <= 0) {
        values[row] = 0;
        continue;
      }
      for (let before = -1, turn = 0; before !== this.count || turn === 0; turn++) {
        before = turn ? this.count : -1;
        const excess = this.excess(row);
        values[row] = this.count
          ? Math.max(floor, values[row] + (excess - multiplier) / this.count)
          : floor;
        if (turn > 1 && this.count > before && before > 0) break; // only rounding makes it rise again
      }
      this.total += values[row];
      this.slope += 1 / this.count;
    }
    return this;
  }
}

/** Leaves the projection's caps in `caps`, and returns its iterations. */
export type CapsMethod = (caps: Caps, radius: number) => number;

/** Projects a matrix outside the ball into `out`, and returns the method's iterations. */
export function projectBy(
  method: CapsMethod,
  matrix: Matrix<Float64Array>,
  radius: number,
  out: Float64Array,
): number {
  const caps = new Caps(matrix), iterations = method(caps, radius);
  scalarKernels.clipRows(matrix, caps.values, out);
  return iterations;
}

const largestOf = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

/** SBM: bisection on the multiplier. */
export const bisection: CapsMethod = (caps, radius) => {
  let low = 0, high = largestOf(caps.sums), iterations = 0;
  for (; high - low > 1e-12 * high; iterations++) {
    const middle = (low + high) / 2;
    if (caps.solve(middle).total > radius) low = middle;
    else high = middle;
  }
  caps.solve(high);
  return iterations;
};

/** A multiplier at or below the root: what it would be if every row were clipped throughout. */
function start({ sums, matrix: { rows, cols } }: Caps, radius: number): number {
  return Math.max(
    1e-3 * largestOf(sums) / cols,
    (sums.reduce((a, b) => a + b) - radius * cols) / rows,
  );
}

/** NRMF: Newton's method on the multiplier, with every row solved exactly at each step. */
export const newtonRootFinding: CapsMethod = (caps, radius) => {
  for (let multiplier = start(caps, radius), iterations = 1;; iterations++) {
    const step = (caps.solve(multiplier).total - radius) / caps.slope;
    if (Math.abs(caps.total - radius) <= 1e-13 * radius || Math.abs(step) <= 1e-15 * multiplier) {
      return iterations;
    }
    multiplier = Math.max(multiplier / 2, multiplier + step);
  }
};

/** Chu's Algorithm 1: Newton on the caps and the multiplier together, one pass a step. */
export const chu: CapsMethod = (caps, radius) => {
  const { values, sums } = caps, counts = new Float64Array(values.length), errors = counts.slice();
  let multiplier = start(caps, radius);
  caps.solve(multiplier);
  for (let iterations = 1;; iterations++) {
    let total = 0, slope = 0;
    values.forEach((cap, row) => {
      if (sums[row] < multiplier) return void (values[row] = counts[row] = 0);
      errors[row] = caps.excess(row) - multiplier;
      counts[row] = Math.max(1, caps.count);
      total += cap + errors[row] / counts[row];
      slope += 1 / counts[row];
    });
    const step = (total - radius) / slope;
    let squares = step * step;
    counts.forEach((count, row) => {
      const move = count && (errors[row] - step) / count;
      values[row] += move;
      squares += move * move;
    });
    multiplier += step;
    if (Math.sqrt(squares) > 1e-11 * multiplier) continue;
    values.forEach((cap, row) => values[row] = Math.max(0, cap));
    return iterations;
  }
};
