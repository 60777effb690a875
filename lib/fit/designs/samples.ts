// Observations that share a design, as their rows or as their moments.
import type { Dense } from "../linear_algebra.ts";
import { concat, dot, pick, pickColumns, rowOf, sumOver, zeros } from "../linear_algebra.ts";
import { addMoments, addRows, meansOf, type Moments, noMoments } from "./moments.ts";

/** A sample's columns are the features, and then the targets. */
export type Sample = Dense | Moments;

/** A column whose standard deviation is at most this share of its mean varies by rounding alone. */
const CONSTANT = 1e-12;

export function countOf(sample: Sample): number {
  return "data" in sample ? sample.rows : sample.count;
}

export function widthOf(sample: Sample): number {
  return "data" in sample ? sample.cols : sample.means.length;
}

/** The rows of all the parts: as rows if they are fewer than `most`, and else as moments. */
export function merged(parts: Sample[], most: number): Sample {
  const count = sumOver(parts, countOf);
  if (count < most && parts.every((part) => "data" in part)) {
    if (parts.length === 1) return parts[0];
    return { data: concat(parts.map(({ data }) => data)), rows: count, cols: parts[0].cols };
  }
  if (parts.length === 1 && !("data" in parts[0])) return parts[0];
  const moments = noMoments(widthOf(parts[0]));
  for (const part of parts) {
    if ("data" in part) addRows(moments, part);
    else addMoments(moments, part);
  }
  return moments;
}

export function pickRows(matrix: Dense, rows: number[]): Dense {
  if (rows.length === matrix.rows) return matrix;
  const picked = zeros(rows.length, matrix.cols);
  rows.forEach((row, i) => picked.data.set(rowOf(matrix, row), i * matrix.cols));
  return picked;
}

/** The sample with only one of its targets. */
export function withTarget(sample: Sample, features: number, target: number): Sample {
  const columns = [...Array(features).keys(), features + target];
  if ("data" in sample) return pickColumns(sample, columns);
  const { count, means, scatter } = sample;
  const square = { data: scatter, rows: means.length, cols: means.length };
  const picked = pickColumns(pickRows(square, columns), columns);
  return { count, means: pick(means, columns), scatter: picked.data };
}

/** The columns' means, and each feature's sum of squared deviations, which is 0 for a constant. */
export interface Spread {
  count: number;
  means: Float64Array;
  squares: Float64Array;
}

export function spreadOf(sample: Sample, features: number): Spread {
  const count = countOf(sample);
  const means = "data" in sample ? meansOf(sample) : sample.means;
  const cols = means.length;
  const squares = new Float64Array(features);
  if ("data" in sample) {
    const { data } = sample;
    for (let row = 0; row < count; row++) {
      for (let col = 0; col < features; col++) {
        const deviation = data[row * cols + col] - means[col];
        squares[col] += deviation * deviation;
      }
    }
  } else {
    for (let col = 0; col < features; col++) squares[col] = sample.scatter[col * cols + col];
  }
  for (let col = 0; col < features; col++) {
    if (Math.sqrt(squares[col] / count) <= CONSTANT * Math.abs(means[col])) squares[col] = 0;
  }
  return { count, means, squares };
}

/** Each feature's standard deviation, pooled over the samples; 1 for a constant. */
export function deviationsOf(spreads: Spread[]): Float64Array {
  const count = sumOver(spreads, (spread) => spread.count);
  const pooled = (col: number): number => sumOver(spreads, ({ squares }) => squares[col]);
  return spreads[0].squares.map((_, col) => Math.sqrt(pooled(col) / count) || 1);
}

/** The sum of the squared errors of a model of one of the sample's targets. */
export function squaredError(
  sample: Sample,
  target: number,
  coefficients: Float64Array,
  intercept: number,
): number {
  const cols = widthOf(sample);
  const column = coefficients.length + target;
  const used = [...coefficients.keys().filter((col) => coefficients[col] !== 0)];
  /** The model's value less the target's, without the intercept, in a row of these columns. */
  function excess(data: Float64Array, row: number): number {
    let sum = -data[row * cols + column];
    for (const col of used) sum += coefficients[col] * data[row * cols + col];
    return sum;
  }
  if ("data" in sample) {
    const errors = new Float64Array(sample.rows).map((_, i) => excess(sample.data, i) + intercept);
    return dot(errors, errors);
  }
  let scattered = -excess(sample.scatter, column);
  for (const col of used) scattered += coefficients[col] * excess(sample.scatter, col);
  return Math.max(0, scattered) + sample.count * (excess(sample.means, 0) + intercept) ** 2;
}
