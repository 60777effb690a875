// The loss ½‖y − Xβ‖² of one target: from the Gram matrix for tall data, from the rows for wide.
import {
  addGram,
  choleskySolver,
  type Dense,
  dot,
  rowOf,
  times,
  transposeTimes,
  zeros,
} from "./linear_algebra.ts";
import { addRows, meansOf, type Moments, noMoments } from "./moments.ts";

/** Observations that share a design. Their columns are the features, and then the targets. */
export type Sample = Dense | Moments;

export interface Loss {
  /** Returns the loss at `beta`, and leaves its gradient in `gradient`. */
  at(beta: Float64Array, gradient: Float64Array): number;
  /** Its proximal operator for a step. */
  prox(step: number): (v: Float64Array) => Float64Array;
  /** The mean eigenvalue of its Hessian. */
  curvature: number;
  /** A minimizer, if one comes cheaply. */
  minimizer?: Float64Array;
  /** The intercept that goes with coefficients on the data's own scale. */
  interceptFor(coefficients: Float64Array): number;
}

/** The sample in its smaller form. */
export function condensed(sample: Sample, features: number): Sample {
  if (!("data" in sample) || sample.rows < features) return sample;
  const moments = noMoments(sample.cols);
  addRows(moments, sample);
  return moments;
}

/** Each feature's standard deviation, pooled over the samples; 1 for a constant feature. */
export function deviationsOf(samples: Sample[], features: number): Float64Array {
  const squares = new Float64Array(features);
  let count = 0;
  for (const sample of samples) {
    const dense = "data" in sample,
      means = dense ? meansOf(sample) : sample.means,
      cols = means.length;
    count += dense ? sample.rows : sample.count;
    for (let col = 0; col < features; col++) {
      if (!dense) squares[col] += sample.scatter[col * cols + col];
      else {
        for (let row = 0; row < sample.rows; row++) {
          squares[col] += (sample.data[row * cols + col] - means[col]) ** 2;
        }
      }
    }
  }
  return squares.map((sum) => Math.sqrt(sum / count) || 1);
}

/** Remembers the result for the last argument, so that targets share a factorization. */
function remembered<T>(compute: (step: number) => T): (step: number) => T {
  let last: [number, T] | undefined;
  return (step) => (last = last?.[0] === step ? last : [step, compute(step)])[1];
}

/** The loss of each of a sample's targets, with each feature divided by its scale. */
export function lossesOf(sample: Sample, scales: Float64Array, intercept: boolean): Loss[] {
  const means = "data" in sample ? meansOf(sample) : sample.means, features = scales.length;
  const make = "data" in sample
    ? rowLosses(sample, means, scales, intercept)
    : gramLosses(sample, scales, intercept);
  return Array.from(means.subarray(features), (mean, target) => ({
    ...make(features + target),
    interceptFor: (coefficients) => intercept ? mean - dot(coefficients, means) : 0,
  }));
}

type LossMaker = (column: number) => Omit<Loss, "interceptFor">;

function gramLosses(
  { count, means, scatter }: Moments,
  scales: Float64Array,
  intercept: boolean,
): LossMaker {
  const features = scales.length, cols = means.length, gram = zeros(features, features);
  const product = (i: number, j: number): number =>
    (scatter[i * cols + j] + (intercept ? 0 : count * (means[i] * means[j]))) /
    ((scales[i] ?? 1) * (scales[j] ?? 1));
  for (let i = 0; i < features; i++) rowOf(gram, i).forEach((_, j, row) => row[j] = product(i, j));
  const curvature = scales.reduce((sum, _, i) => sum + product(i, i), 0) / features;
  const solve = choleskySolver(gram, 0),
    ridged = remembered((step) => choleskySolver(gram, 1 / step));
  return (column) => {
    const cross = scales.map((_, i) => product(i, column)), squares = product(column, column);
    return {
      curvature,
      minimizer: solve(cross),
      at(beta, gradient) {
        transposeTimes(gram, beta, gradient);
        for (let i = 0; i < features; i++) gradient[i] -= cross[i];
        return Math.max(0, (squares + dot(beta, gradient) - dot(beta, cross)) / 2);
      },
      prox: (step) => (v) => ridged(step)(v.map((value, i) => value / step + cross[i])),
    };
  };
}

function rowLosses(
  sample: Dense,
  means: Float64Array,
  scales: Float64Array,
  intercept: boolean,
): LossMaker {
  const { rows, cols } = sample, features = scales.length, design = zeros(rows, features);
  const valueAt = (row: number, col: number): number =>
    (sample.data[row * cols + col] - (intercept ? means[col] : 0)) / (scales[col] ?? 1);
  for (let i = 0; i < rows; i++) rowOf(design, i).forEach((_, j, row) => row[j] = valueAt(i, j));
  const curvature = dot(design.data, design.data) / features;
  // By Woodbury's identity, the prox needs only a system as large as the rows are many.
  const ridged = remembered((step) => {
    const kernel = zeros(rows, rows);
    addGram(design, kernel.data);
    return choleskySolver(kernel, 1 / step);
  });
  return (column) => {
    const y = Float64Array.from({ length: rows }, (_, row) => valueAt(row, column));
    const residualAt = (beta: Float64Array): Float64Array =>
      times(design, beta).map((fitted, row) => fitted - y[row]);
    return {
      curvature,
      at(beta, gradient) {
        const residual = residualAt(beta);
        transposeTimes(design, residual, gradient);
        return dot(residual, residual) / 2;
      },
      prox: (step) => (v) =>
        transposeTimes(design, ridged(step)(residualAt(v)), v.slice()).map((change, i) =>
          v[i] - change
        ),
    };
  };
}
