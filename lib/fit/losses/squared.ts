// The loss ½‖y − Xβ‖² of one target.
import { ColumnDesign, type Design, GramDesign } from "../designs/designs.ts";
import { addTimes, type Dense, dot, dots, minus, rowsOf, zeros } from "../linear_algebra.ts";
import { centre, type Moments } from "../designs/moments.ts";
import type { Sample, Spread } from "../designs/samples.ts";

export interface Loss {
  design: Design;
  /** The loss at 0. */
  initial: number;
  /** Returns the loss at `beta`, and leaves its gradient in `gradient`. */
  at(beta: Float64Array, gradient: Float64Array): number;
  /** Its proximal operator for a step. */
  prox(step: number): (v: Float64Array) => Float64Array;
  /** A minimizer, if the design is tall. */
  minimizer?(): Float64Array;
  /** The loss when only some features may be other than 0. */
  within(features: Uint32Array): Loss;
}

/** `cross` is Xᵀy. */
function gramLoss(design: GramDesign, cross: Float64Array, initial: number): Loss {
  return {
    design,
    initial,
    at(beta, gradient) {
      addTimes(design.times(beta, gradient), cross, -1);
      return Math.max(0, initial + (dot(beta, gradient) - dot(beta, cross)) / 2);
    },
    prox: (step) => (v) => design.solver(1 / step)(minus(cross, v, -1 / step)),
    minimizer: () => design.solver(0)(cross),
    within: (features) =>
      gramLoss(design.within(features), Float64Array.from(features, (i) => cross[i]), initial),
  };
}

function columnLoss(design: ColumnDesign, y: Float64Array): Loss {
  const { columns } = design;
  const initial = dot(y, y) / 2;
  return {
    design,
    initial,
    at(beta, gradient) {
      const residual = minus(design.fitted(beta), y);
      dots(columns, residual, gradient);
      return dot(residual, residual) / 2;
    },
    // By Woodbury's identity, this needs only a system as large as the rows are many.
    prox: (step) => (v) =>
      minus(v, dots(columns, design.solver(1 / step)(minus(design.fitted(v), y)))),
    within(features) {
      const part = design.within(features);
      if (part instanceof ColumnDesign) return columnLoss(part, y);
      return gramLoss(part, dots(Array.from(features, (i) => columns[i]), y), initial);
    },
  };
}

function gramLosses(
  { count, means, scatter }: Moments,
  { squares }: Spread,
  scales: Float64Array,
  intercept: boolean,
): Loss[] {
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
    return gramLoss(design, scales.map((_, i) => product(i, column)), product(column, column) / 2);
  });
}

function columnLosses(
  sample: Dense,
  { means, squares }: Spread,
  scales: Float64Array,
  intercept: boolean,
): Loss[] {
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
  return targets.map((y) => columnLoss(design, y));
}

/** The loss of each of a sample's targets, with each feature divided by its scale. */
export function lossesOf(
  sample: Sample,
  spread: Spread,
  scales: Float64Array,
  intercept: boolean,
): Loss[] {
  return "data" in sample
    ? columnLosses(sample, spread, scales, intercept)
    : gramLosses(sample, spread, scales, intercept);
}
