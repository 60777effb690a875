import { arrayTypeOf } from "../checks.ts";
import { BANDED_FROM } from "../constants.ts";
import { Scratch } from "../scratch.ts";
import { copyRows, type Strips } from "../strips.ts";
import type { Matrix } from "../types.ts";
import type { Caps } from "./caps.ts";

/** A side of at least this length is sampled. */
const SAMPLED_FROM = 256;

const sampleSpace = new Scratch(Uint8Array);

/** A guess at the multiplier. Only speed depends on it, never the result. */
export interface Estimate {
  multiplier: number;
  /** How far from it the true one probably lies. */
  slack: number;
  /** The sum of the caps that the sample predicts there. */
  total: number;
}

/**
 * Guesses the multiplier by solving a sample of the rows, or of the columns if rows are few. Each
 * `shift` gives other rows.
 */
export function estimate(
  matrix: Strips,
  radius: number,
  solve: (sample: Matrix, radius: number) => Caps,
  skip = 0,
): Estimate {
  const { data, rows, cols } = matrix;
  if (rows >= SAMPLED_FROM) {
    // Short rows keep no magnitudes, so each that the guess misleads is read again.
    const count = Math.max(32, rows >> (cols < BANDED_FROM ? 5 : 6));
    const share = radius * (count / rows);
    const found = withSample(matrix, count, (sample) => solve(sample, share), skip);
    const { caps, inputNorm, multiplier, slope } = found;
    const total = Math.min(radius, inputNorm * (rows / count));
    if (slope === 0) return { multiplier, slack: 0, total };
    // Four standard errors of the sum of the caps.
    const variance = caps.reduce((sum, cap) => sum + (cap / share - 1 / count) ** 2, 0);
    return { multiplier, slack: 4 * share * Math.sqrt(variance) / slope, total };
  }
  if (cols >= SAMPLED_FROM) {
    const count = Math.max(32, cols >> 5);
    const sample = { data: data.slice(0, rows * count), rows, cols: count };
    for (let j = 0; j < count; j++) {
      const col = pick(j, count, cols);
      for (let row = 0; row < rows; row++) {
        sample.data[row * count + j] = data[matrix.flipped ? col * rows + row : row * cols + col];
      }
    }
    const found = solve(sample, radius), multiplier = found.multiplier * (cols / count);
    const slack = 4 * multiplier / Math.sqrt(rows * count + 1);
    return { multiplier, slack, total: Math.min(radius, found.inputNorm) };
  }
  return { multiplier: Infinity, slack: 0, total: 0 };
}

/** Lends `use` some rows that are spread over the matrix. It may take samples of its own. */
export function withSample<T>(
  matrix: Strips,
  count: number,
  use: (sample: Matrix) => T,
  skip = 0,
): T {
  const { rows, cols, data: { BYTES_PER_ELEMENT } } = matrix;
  return sampleSpace.lend(count * cols * BYTES_PER_ELEMENT, ({ buffer }) => {
    const data = new (arrayTypeOf(matrix.data))(buffer as ArrayBuffer, 0, count * cols);
    for (let i = 0; i < count; i++) copyRows(matrix, pick(i, count, rows, skip), 1, data, i * cols);
    return use({ data, rows: count, cols });
  });
}

/** A place in the i-th of `count` stretches, scrambled so that a period in the data does no harm. */
function pick(i: number, count: number, length: number, skip = 0): number {
  const scramble = (Math.imul(i, 0x9e3779b1) >>> 8) + skip;
  return Math.floor(i * length / count) + scramble % Math.floor(length / count);
}

/** The multiplier for rows that are Gaussian and alike, by the rule of scalar/record_rows.ts. */
export function modelMultiplier(meanSum: number, meanCap: number, cols: number): number {
  return meanSum * Math.max(0, 1 - meanCap / (meanSum / cols) / 4) ** 4 || 0;
}
