// From a sample to the squared loss of each of its targets, with each feature divided by its scale.
import { ColumnDesign, GramDesign } from "../designs/dense.ts";
import { centre, type Moments } from "../designs/moments.ts";
import type { Sample, Spread } from "../designs/samples.ts";
import { type Dense, rowsOf, zeros } from "../linear_algebra.ts";
import type { QuadraticLoss } from "./loss.ts";
import { tallLoss, wideLoss } from "./squared.ts";

/** How a sample's features are centred and scaled before the norm sees them. */
export interface Scaling extends Spread {
  scales: Float64Array;
  intercept: boolean;
}

function fromMoments(moments: Moments, { squares, scales, intercept }: Scaling): QuadraticLoss[] {
  const { count, means, scatter } = moments;
  const features = scales.length;
  const cols = means.length;
  const varies = means.map((_, i) => Number(i >= features || squares[i] !== 0));
  const divisors = means.map((_, i) => i < features ? scales[i] : 1);
  function product(i: number, j: number): number {
    const offset = intercept ? 0 : count * (means[i] * means[j]);
    return (varies[i] * varies[j] * scatter[i * cols + j] + offset) / (divisors[i] * divisors[j]);
  }
  const gram = zeros(features, features);
  for (let i = 0; i < features; i++) {
    for (let j = 0; j < features; j++) gram.data[i * features + j] = product(i, j);
  }
  const design = new GramDesign(gram);
  return Array.from(means.subarray(features), (_, target) => {
    const column = features + target;
    return tallLoss(design, scales.map((_, i) => product(i, column)), product(column, column) / 2);
  });
}

function fromRows(sample: Dense, { means, squares, scales, intercept }: Scaling): QuadraticLoss[] {
  const transposed = zeros(sample.cols, sample.rows);
  centre(sample.data, intercept ? means : new Float64Array(sample.cols), transposed);
  const columns = rowsOf(transposed);
  const targets = columns.splice(scales.length);
  for (const [col, column] of columns.entries()) {
    const scale = scales[col];
    if (squares[col] === 0) column.fill(intercept ? 0 : means[col]);
    for (let row = 0; scale !== 1 && row < column.length; row++) column[row] /= scale;
  }
  const design = new ColumnDesign(columns);
  return targets.map((y) => wideLoss(design, y));
}

export function squaredLosses(sample: Sample, scaling: Scaling): QuadraticLoss[] {
  return "data" in sample ? fromRows(sample, scaling) : fromMoments(sample, scaling);
}
