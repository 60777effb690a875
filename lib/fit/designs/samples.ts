// Observations that share a design, as their rows or as their moments.
import { concat, dot, pick, pickColumns, sumOver } from "../linear_algebra.ts";
import { addMoments, addRows, meansOf, type Moments, noMoments, type Rows } from "./moments.ts";
import { gatherRows } from "./sparse_rows.ts";

/** A sample's columns are the features, and then the targets. */
export type Sample = Rows | Moments;

/** A column whose standard deviation is at most this share of its mean varies by rounding alone. */
const CONSTANT = 1e-12;
/** A sparse column's sums lie side by side, so that a value touches one line of the cache. */
const SUMS = 4;

export function countOf(sample: Sample): number {
  return "data" in sample ? sample.rows : sample.count;
}

export function widthOf(sample: Sample): number {
  return "data" in sample ? sample.cols + (sample.sparse?.cols ?? 0) : sample.means.length;
}

export function isSparse(sample: Sample): boolean {
  return "data" in sample && sample.sparse !== undefined;
}

/** The column of a sample's `data` that holds its first target. */
export function firstTarget({ sparse }: Rows, features: number): number {
  return sparse ? 0 : features;
}

/** The sum of the rows' weights, which without any is their number. */
export function weightOf(sample: Sample): number {
  if (!("data" in sample)) return sample.weight;
  return sample.weights?.reduce((sum, weight) => sum + weight, 0) ?? sample.rows;
}

/** The weight of each row of some parts. */
export function weightsOf(parts: Rows[]): Float64Array {
  return concat(parts.map(({ weights, rows }) => weights ?? new Float64Array(rows).fill(1)));
}

/** Some rows, with their weights, in the data's own type. The positions rise. */
export function pickRows<T extends Rows>(sample: T, rows: number[]): T {
  if (rows.length === sample.rows) return sample;
  const { data: all, cols, weights, sparse } = sample;
  const data = new (all instanceof Float32Array ? Float32Array : Float64Array)(rows.length * cols);
  rows.forEach((row, i) => data.set(all.subarray(row * cols, (row + 1) * cols), i * cols));
  return {
    data,
    rows: rows.length,
    cols,
    ...weights && { weights: pick(weights, rows) },
    ...sparse && { sparse: gatherRows([{ matrix: sparse, rows }]) },
  } as T;
}

export function withoutWeightless(sample: Rows): Rows {
  const { weights } = sample;
  return weights ? pickRows(sample, [...weights.keys().filter((row) => weights[row] > 0)]) : sample;
}

/** Rows one after another. They stay float32 if all of them are. */
function stacked(parts: Rows[]): Rows {
  if (parts.length === 1) return parts[0];
  const [{ cols }] = parts, rows = sumOver(parts, countOf);
  const isNarrow = rows > 0 &&
    parts.every((part) => part.rows === 0 || part.data instanceof Float32Array);
  const data = new (isNarrow ? Float32Array : Float64Array)(rows * cols);
  for (let i = 0, at = 0; i < parts.length; at += parts[i++].data.length) {
    data.set(parts[i].data, at);
  }
  return {
    data,
    rows,
    cols,
    ...parts.some((part) => part.weights) && { weights: weightsOf(parts) },
    ...parts[0].sparse && {
      sparse: gatherRows(
        parts.map((part) => ({ matrix: part.sparse!, rows: [...Array(part.rows).keys()] })),
      ),
    },
  };
}

/**
 * The rows of all the parts that have any weight: as rows if they are fewer than `most` or are
 * sparse, and else as moments.
 */
export function merged(given: Sample[], most: number): Sample {
  const parts = given.map((part) => "data" in part ? withoutWeightless(part) : part);
  const staysRows = sumOver(parts, countOf) < most || isSparse(parts[0]);
  if (staysRows && parts.every((part) => "data" in part)) return stacked(parts);
  if (parts.length === 1 && !("data" in parts[0])) return parts[0];
  const moments = noMoments(widthOf(parts[0]));
  for (const part of parts) {
    if ("data" in part) addRows(moments, part);
    else addMoments(moments, part);
  }
  return moments;
}

/** The sample with only one of its targets. */
export function withTarget(sample: Sample, features: number, target: number): Sample {
  if ("data" in sample && sample.sparse) return { ...sample, ...pickColumns(sample, [target]) };
  const columns = [...Array(features).keys(), features + target];
  if ("data" in sample) return { ...sample, ...pickColumns(sample, columns) };
  const { means, scatter } = sample;
  const square = { data: scatter, rows: means.length, cols: means.length };
  const picked = pickColumns(pickRows(square, columns), columns);
  return { ...sample, means: pick(means, columns), scatter: picked.data };
}

/** The columns' means, and each feature's sum of squared deviations, which is 0 for a constant. */
export interface Spread extends Omit<Moments, "scatter"> {
  squares: Float64Array;
}

/**
 * Adds rows to each column's sums over its stored values: their weight, their mean, their squared
 * deviations and their number. West's update leaves a constant's mean exact.
 */
function addSparseSums(sums: Float64Array, { sparse, rows, weights }: Rows): void {
  const { values, indices, offsets } = sparse!;
  for (let row = 0; row < rows; row++) {
    const own = weights ? weights[row] : 1;
    for (let i = offsets[row], end = offsets[row + 1]; i < end; i++) {
      const at = SUMS * indices[i], deviation = values[i] - sums[at + 1];
      const mean = sums[at + 1] += deviation * (own / (sums[at] += own));
      sums[at + 2] += own * deviation * (values[i] - mean);
      sums[at + 3]++;
    }
  }
}

/** The spread of sparse rows that all have some weight. A column's zeros are counted together. */
function sparseSpread(parts: Rows[], features: number): Spread {
  const { count, weight, means: ofTargets } = meansOf(parts);
  const means = concat([new Float64Array(features), ofTargets]);
  const sums = new Float64Array(SUMS * features), squares = new Float64Array(features);
  for (const part of parts) addSparseSums(sums, part);
  for (let col = 0; col < features; col++) {
    const at = SUMS * col, covered = sums[at], mean = sums[at + 1];
    const share = sums[at + 3] === count ? 1 : Math.min(1, covered / weight);
    squares[col] = sums[at + 2] + (share < 1 ? covered * (1 - share) * mean * mean : 0);
    means[col] = share * mean;
  }
  return { count, weight, means, squares };
}

/** The spread of rows in parts, or of moments in one. */
export function spreadOf(parts: Sample[], features: number): Spread {
  const spread = isSparse(parts[0])
    ? sparseSpread((parts as Rows[]).map(withoutWeightless), features)
    : denseSpread(parts, features);
  const { weight, means, squares } = spread;
  for (let col = 0; col < features; col++) {
    if (Math.sqrt(squares[col] / weight) <= CONSTANT * Math.abs(means[col])) squares[col] = 0;
  }
  return spread;
}

function denseSpread(parts: Sample[], features: number): Spread {
  const { count, weight, means } = "data" in parts[0] ? meansOf(parts as Rows[]) : parts[0];
  const cols = means.length;
  const squares = new Float64Array(features);
  for (const part of parts) {
    if (!("data" in part)) {
      for (let col = 0; col < features; col++) squares[col] = part.scatter[col * cols + col];
      continue;
    }
    const { data, rows, weights } = part;
    for (let row = 0; row < rows; row++) {
      const own = weights ? weights[row] : 1;
      for (let col = 0; col < features; col++) {
        const deviation = data[row * cols + col] - means[col];
        squares[col] += own * deviation * deviation;
      }
    }
  }
  return { count, weight, means, squares };
}

/** Each feature's standard deviation, pooled over the samples; 1 for a constant. */
export function deviationsOf(spreads: Spread[]): Float64Array {
  const weight = sumOver(spreads, (spread) => spread.weight);
  const pooled = (col: number): number => sumOver(spreads, ({ squares }) => squares[col]);
  return spreads[0].squares.map((_, col) => Math.sqrt(pooled(col) / weight) || 1);
}

/** The weighted sum of the squared errors of a model of one of the sample's targets. */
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
  function excess(data: Rows["data"], row: number): number {
    let sum = -data[row * cols + column];
    for (const col of used) sum += coefficients[col] * data[row * cols + col];
    return sum;
  }
  if ("data" in sample) {
    const errors = new Float64Array(sample.rows).map((_, i) => excess(sample.data, i) + intercept);
    const { weights } = sample;
    return dot(errors, weights ? errors.map((error, i) => weights[i] * error) : errors);
  }
  let scattered = -excess(sample.scatter, column);
  for (const col of used) scattered += coefficients[col] * excess(sample.scatter, col);
  return Math.max(0, scattered) + sample.weight * (excess(sample.means, 0) + intercept) ** 2;
}
