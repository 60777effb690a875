// The Hessian of a family's loss in the penalized coefficients. The free coefficients follow those
// to stay at their best, which takes a term of low rank from XᵀWX (the Schur complement).
import { GramDesign } from "../designs/dense.ts";
import type { Clustering, InvertibleHessian, RowDesign } from "../designs/design.ts";
import { addTimes, combine, concat, type Dense, dots, rowsOf, zeros } from "../linear_algebra.ts";
import { clusterSums } from "../penalties/patterns.ts";
import { conjugateGradients } from "./conjugate_gradients.ts";
import type { FreePart } from "./free_part.ts";
import { type Curvature, gradientOf, predictorsOf } from "./likelihood.ts";

/** A feature that the free coefficients leave less than this share of has rounding for its curvature. */
const LEAST_REMAINDER = 1e-13;

/** The term that is taken away, as the sum over i of `left[i]·right[i]ᵀ`. */
interface LowRank {
  left: Float64Array[];
  right: Float64Array[];
}

function correctionOf(design: RowDesign, free: FreePart, curvature: Curvature): LowRank {
  const responses = free.responses(curvature);
  const left = responses.map((response) => gradientOf(design, response));
  if (left.length === 0) return { left, right: [] };
  const solve = free.solver(responses);
  const right = left.map((_, i) =>
    combine(left, solve(new Float64Array(left.length).fill(1, i, i + 1)))
  );
  return { left, right };
}

/** XᵀWX, where each linear predictor has a design of its own. */
function weightedGram(designs: RowDesign[], curvature: Curvature): Dense {
  if (designs.length === 1) return designs[0].products(designs[0], curvature.between(0, 0));
  const starts = [0];
  for (const { features } of designs) starts.push(starts.at(-1)! + features);
  const gram = zeros(starts.at(-1)!, starts.at(-1)!);
  for (let k = 0; k < designs.length; k++) {
    for (let l = 0; l <= k; l++) {
      const { data, rows, cols } = designs[k].products(designs[l], curvature.between(k, l));
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < cols; j++) {
          const row = starts[k] + i, col = starts[l] + j;
          const value = k === l ? data[i * cols + j] : -data[i * cols + j];
          gram.data[row * gram.cols + col] = gram.data[col * gram.cols + row] = value;
        }
      }
    }
  }
  return gram;
}

/** Takes the correction from a matrix, in place. */
function corrected(gram: Dense, { left, right }: LowRank): Dense {
  const rows = rowsOf(gram);
  for (const [i, row] of rows.entries()) {
    const whole = row[i];
    left.forEach((own, rank) => addTimes(row, right[rank], -own[i]));
    if (row[i] <= LEAST_REMAINDER * whole) row.fill(0);
  }
  for (const [i, row] of rows.entries()) if (row[i] === 0) rows.forEach((other) => other[i] = 0);
  return gram;
}

/** XᵀWX in the magnitudes of clusters, which may have members in several linear predictors. */
function clusteredGram(design: RowDesign, curvature: Curvature, all: Clustering): Dense {
  const { features } = design;
  // The members that a cluster has in one predictor are summed to one column. `owners` has its cluster.
  const owners: number[] = [];
  const designs = Array.from({ length: curvature.outputs }, (_, k) => {
    const met = new Map<number, number>();
    const clusters = all.clusters.subarray(k * features, (k + 1) * features)
      .map((cluster) => cluster < 0 ? -1 : met.getOrInsert(cluster, met.size));
    for (const cluster of met.keys()) owners.push(cluster);
    const signs = all.signs.subarray(k * features, (k + 1) * features);
    return design.clustered({ count: met.size, clusters, signs });
  });
  const { data } = weightedGram(designs, curvature);
  const sum = zeros(all.count, all.count);
  let at = 0;
  for (const i of owners) for (const j of owners) sum.data[i * sum.cols + j] += data[at++];
  return sum;
}

/** The Hessian as a matrix. */
export function formedHessian(
  design: RowDesign,
  free: FreePart,
  curvature: Curvature,
): InvertibleHessian {
  const gram = weightedGram(Array(curvature.outputs).fill(design), curvature);
  return new GramDesign(corrected(gram, correctionOf(design, free, curvature)));
}

/** The Hessian as products with the design, for when its matrix would be the larger. */
export function implicitHessian(
  design: RowDesign,
  free: FreePart,
  curvature: Curvature,
): InvertibleHessian {
  const { outputs } = curvature;
  const { left, right } = correctionOf(design, free, curvature);
  const squares = Array.from(
    { length: outputs },
    (_, k) => design.squares(curvature.between(k, k)),
  );
  const diagonal = concat(squares).map((whole, at) => {
    const rest = left.reduce((sum, own, rank) => sum - own[at] * right[rank][at], whole);
    return rest > LEAST_REMAINDER * whole ? rest : 0;
  });
  const hessian: InvertibleHessian = {
    diagonal,
    cost: 3 * design.rows * diagonal.length,
    times(v, out) {
      out = gradientOf(design, curvature.times(predictorsOf(design, v, outputs)), out);
      return combine(left, dots(right, v).map((value) => -value), out);
    },
    clustered: (clustering) =>
      corrected(clusteredGram(design, curvature, clustering), {
        left: left.map((own) => clusterSums(clustering, own)),
        right: right.map((own) => clusterSums(clustering, own)),
      }),
    solver: (ridge) => (b) => conjugateGradients(hessian, ridge, b),
  };
  return hessian;
}
