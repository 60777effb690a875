// From a sample to the squared loss of each of its targets. The unpenalized features are regressed
// out of the other features and of the targets, which leaves a plain least-squares problem in the
// penalized ones (Frisch and Waugh).
import { ColumnDesign, GramDesign } from "../designs/dense.ts";
import { centre, type Moments, type Rows } from "../designs/moments.ts";
import type { Sample } from "../designs/samples.ts";
import { addTimes, combine, dot, dots, minus, rowsOf, zeros } from "../linear_algebra.ts";
import { choleskySolver, gramOf } from "../products.ts";
import type { QuadraticLoss } from "./loss.ts";
import { tallLoss, wideLoss } from "./squared.ts";
import type { Scaling, Target } from "./target.ts";

/** A column that the unpenalized features leave less than this share of is rounding alone. */
const LEAST_REMAINDER = 1e-13;

interface Reduced {
  losses: QuadraticLoss[];
  /** For each penalized feature and then each target, its coefficients on the unpenalized features. */
  regressions: Float64Array[];
}

/** The columns that stay in the problem: the penalized features, and then the targets. */
function remainingColumns({ penalized, scales, means }: Scaling): number[] {
  return [...penalized, ...means.keys().drop(scales.length)];
}

function fromMoments({ weight, scatter }: Moments, scaling: Scaling): Reduced {
  const { means, squares, scales, intercept, penalized, unpenalized } = scaling;
  const cols = means.length;
  const varies = means.map((_, i) => Number(i >= scales.length || squares[i] !== 0));
  const divisors = means.map((_, i) => i < scales.length ? scales[i] : 1);
  function product(i: number, j: number): number {
    const offset = intercept ? 0 : weight * (means[i] * means[j]);
    return (varies[i] * varies[j] * scatter[i * cols + j] + offset) / (divisors[i] * divisors[j]);
  }

  const columns = remainingColumns(scaling);
  const crossOf = (i: number): Float64Array => Float64Array.from(unpenalized, (j) => product(i, j));
  const unpenalizedGram = zeros(unpenalized.length, unpenalized.length);
  rowsOf(unpenalizedGram).forEach((row, i) => row.set(crossOf(unpenalized[i])));
  const crosses = unpenalized.length === 0 ? [] : columns.map(crossOf);
  const regressions = crosses.map(choleskySolver(unpenalizedGram));
  const isExplained = crosses.map((cross, i) =>
    dot(cross, regressions[i]) >= (1 - LEAST_REMAINDER) * product(columns[i], columns[i])
  );
  /** The product of two remaining columns, once the unpenalized features are regressed out. */
  function remainder(i: number, j: number): number {
    const whole = product(columns[i], columns[j]);
    if (unpenalized.length === 0) return whole;
    if (isExplained[i] || isExplained[j]) return 0;
    return whole - dot(crosses[Math.max(i, j)], regressions[Math.min(i, j)]);
  }

  const features = penalized.length;
  const gram = zeros(features, features);
  for (let i = 0; i < features; i++) {
    for (let j = 0; j < features; j++) gram.data[i * features + j] = remainder(i, j);
  }
  const design = new GramDesign(gram);
  const losses = [...columns.keys().drop(features)].map((target) => {
    const cross = design.diagonal.map((_, i) => remainder(i, target));
    return tallLoss(design, cross, remainder(target, target) / 2);
  });
  return { losses, regressions };
}

/** Regresses some columns out of each of the others, in place, and returns the coefficients. */
function regressOut(some: Float64Array[], others: Float64Array[]): Float64Array[] {
  if (some.length === 0) return [];
  const solve = choleskySolver(gramOf(some));
  return others.map((column) => {
    const before = dot(column, column);
    const coefficients = new Float64Array(some.length);
    // The second round removes what rounding left of the first.
    for (let round = 0; round < 2; round++) {
      const step = solve(dots(some, column));
      addTimes(column, combine(some, step), -1);
      addTimes(coefficients, step, 1);
    }
    if (dot(column, column) <= LEAST_REMAINDER ** 2 * before) column.fill(0);
    return coefficients;
  });
}

function fromRows(sample: Rows, scaling: Scaling): Reduced {
  const { means, squares, scales, intercept, penalized, unpenalized } = scaling;
  const transposed = zeros(sample.cols, sample.rows);
  centre(sample.data, intercept ? means : new Float64Array(sample.cols), transposed);
  const all = rowsOf(transposed);
  const roots = sample.weights?.map(Math.sqrt);
  for (const [col, column] of all.entries()) {
    const scale = scales[col] ?? 1;
    if (squares[col] === 0) column.fill(intercept ? 0 : means[col]);
    for (let row = 0; scale !== 1 && row < column.length; row++) column[row] /= scale;
    for (let row = 0; roots && row < column.length; row++) column[row] *= roots[row];
  }
  const columns = remainingColumns(scaling).map((col) => all[col]);
  const regressions = regressOut(Array.from(unpenalized, (col) => all[col]), columns);
  const targets = columns.splice(penalized.length);
  const design = new ColumnDesign(columns);
  return { losses: targets.map((y) => wideLoss(design, y)), regressions };
}

export function leastSquaresTargets(sample: Sample, scaling: Scaling): Target[] {
  const { losses, regressions } = "data" in sample
    ? fromRows(sample, scaling)
    : fromMoments(sample, scaling);
  const ofTargets = regressions.splice(scaling.penalized.length);
  return losses.map((loss, target) => ({
    loss,
    squares: loss.hessian.diagonal,
    complete(beta) {
      const own = ofTargets[target];
      const data = own ? minus(own, combine(regressions, beta)) : new Float64Array(0);
      const intercepts = Float64Array.of(scaling.means[scaling.scales.length + target]);
      return { intercepts, unpenalized: { data, rows: 1, cols: data.length } };
    },
  }));
}
