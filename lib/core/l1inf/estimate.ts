import { BANDED_FROM } from "../constants.ts";
import { copyRows, type MatrixView } from "../matrix_view.ts";
import { Scratch } from "../scratch.ts";
import type { Matrix } from "../types.ts";
import type { Caps } from "./caps.ts";

/** Rows or columns are sampled when there are at least this many. */
const SAMPLED_FROM = 256;

const sampleSpace = new Scratch(Uint8Array);

/** A guess at the multiplier. A bad one costs time, and never accuracy. */
export interface Estimate {
  multiplier: number;
  /** How far from the guess the true multiplier probably lies. */
  slack: number;
  /** The sum of the caps that the sample predicts at the guess. */
  total: number;
}

/**
 * Guesses the multiplier by solving a sample of the rows, or of the columns if rows are few. Each
 * `skip` samples other rows. A matrix that is too small to sample gets an infinite guess.
 */
export function estimateMultiplier(
  matrix: MatrixView,
  radius: number,
  solve: (sample: Matrix, radius: number) => Caps,
  skip = 0,
): Estimate {
  const { data, rows, cols } = matrix;
  if (rows >= SAMPLED_FROM) {
    // Short rows have no bands, so a poor guess rereads many of them: they get a larger sample.
    const count = Math.max(32, rows >> (cols < BANDED_FROM ? 5 : 6));
    const share = radius * (count / rows);
    const found = withSample(matrix, count, (sample) => solve(sample, share), skip);
    const { caps, inputNorm, multiplier, slope } = found;
    const total = Math.min(radius, inputNorm * (rows / count));
    if (slope === 0) return { multiplier, slack: 0, total };
    // The slack is four standard errors of the sum of the caps, divided by that sum's slope.
    const variance = caps.reduce((sum, cap) => sum + (cap / share - 1 / count) ** 2, 0);
    return { multiplier, slack: 4 * share * Math.sqrt(variance) / slope, total };
  }
  if (cols >= SAMPLED_FROM) {
    const count = Math.max(32, cols >> 5);
    const [down, across] = matrix.columnMajor ? [1, rows] : [cols, 1];
    const sample = { data: data.slice(0, rows * count), rows, cols: count };
    for (let j = 0; j < count; j++) {
      const top = pick(j, count, cols) * across;
      for (let row = 0; row < rows; row++) sample.data[row * count + j] = data[top + row * down];
    }
    const found = solve(sample, radius), multiplier = found.multiplier * (cols / count);
    const slack = 4 * multiplier / Math.sqrt(rows * count + 1);
    return { multiplier, slack, total: Math.min(radius, found.inputNorm) };
  }
  return { multiplier: Infinity, slack: 0, total: 0 };
}

/** Lends `use` a copy of `count` rows, spread evenly over the matrix. It must not keep them. */
export function withSample<T>(
  matrix: MatrixView,
  count: number,
  use: (sample: Matrix) => T,
  skip = 0,
): T {
  const { rows, cols } = matrix;
  const type = matrix.data instanceof Float32Array ? Float32Array : Float64Array;
  return sampleSpace.lend(count * cols * type.BYTES_PER_ELEMENT, ({ buffer }) => {
    const data = new type(buffer as ArrayBuffer, 0, count * cols);
    for (let i = 0; i < count; i++) copyRows(matrix, pick(i, count, rows, skip), 1, data, i * cols);
    return use({ data, rows: count, cols });
  });
}

/** Picks an index in the i-th of `count` equal parts, jittered in case the data is periodic. */
function pick(i: number, count: number, length: number, skip = 0): number {
  const scramble = (Math.imul(i, 0x9e3779b1) >>> 8) + skip;
  return Math.floor(i * length / count) + scramble % Math.floor(length / count);
}

/** The multiplier if all rows were Gaussian and alike. It inverts `guessCap` of the kernels. */
export function gaussianMultiplier(meanSum: number, meanCap: number, cols: number): number {
  return meanSum * Math.max(0, 1 - meanCap / (meanSum / cols) / 4) ** 4 || 0;
}
