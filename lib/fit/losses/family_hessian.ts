// The Hessian of a family's loss in the penalized coefficients. The free coefficients follow those
// to stay at their best, which takes a term of low rank from XᵀWX (the Schur complement).
import { conjugateGradients } from "../conjugate_gradients.ts";
import { GramDesign } from "../designs/dense.ts";
import type { Clustering, Coordinates, InvertibleHessian, RowDesign } from "../designs/design.ts";
import {
  addTimes,
  combine,
  concat,
  type Dense,
  dots,
  rowOf,
  rowsOf,
  zeros,
} from "../linear_algebra.ts";
import { clusterSums } from "../penalties/patterns.ts";
import type { FreePart } from "./free_part.ts";
import { type Curvature, gradientOf, predictorsOf, type RowValues } from "./likelihood.ts";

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
  const right = rowsOf(zeros(left.length, left[0].length));
  // An inverse would be quicker, but loses the small curvatures of classes that are nearly separated.
  const column = new Float64Array(left.length);
  for (let at = 0; at < left[0].length; at++) {
    for (let i = 0; i < left.length; i++) column[i] = left[i][at];
    const solved = solve(column);
    for (let i = 0; i < left.length; i++) right[i][at] = solved[i];
  }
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

/** XᵀWX of some features, which are given by their positions in the whole design. */
interface KnownGram {
  features: Uint32Array;
  curvature: Curvature;
  gram: Dense;
}

/** The Gram matrix of another set of features, in which only those that are new cost any products. */
function regrown(known: KnownGram, design: RowDesign, features: Uint32Array): KnownGram {
  const { curvature } = known;
  const places = new Map(known.features.entries().map(([place, feature]) => [feature, place]));
  const before = Int32Array.from(features, (feature) => places.get(feature) ?? -1);
  const added = Uint32Array.from(before.keys().filter((i) => before[i] < 0));
  const count = features.length, size = curvature.outputs * count;
  const gram = zeros(size, size);
  for (let k = 0; k < curvature.outputs; k++) {
    for (let l = 0; l < curvature.outputs; l++) {
      for (let i = 0; i < count; i++) {
        if (before[i] < 0) continue;
        const old = rowOf(known.gram, k * places.size + before[i]).subarray(l * places.size);
        const row = rowOf(gram, k * count + i).subarray(l * count);
        for (let j = 0; j < count; j++) if (before[j] >= 0) row[j] = old[before[j]];
      }
    }
  }
  for (let k = 0; k < curvature.outputs; k++) {
    for (let l = 0; l <= k; l++) {
      const { data } = design.products(design.within(added), curvature.between(k, l));
      added.forEach((i, own) => {
        for (let j = 0; j < count; j++) {
          const value = (k === l ? 1 : -1) * data[j * added.length + own];
          gram.data[(k * count + i) * size + l * count + j] = value;
          gram.data[(l * count + j) * size + k * count + i] = value;
          gram.data[(l * count + i) * size + k * count + j] = value;
          gram.data[(k * count + j) * size + l * count + i] = value;
        }
      });
    }
  }
  return { features, curvature, gram };
}

/**
 * Forms Hessians as matrices, and keeps the last one's products. Along a path both the working set
 * and the rows' curvature change slowly, so those products are good enough for many more steps.
 */
export class FormedHessians {
  #known?: KnownGram;

  constructor(readonly free: FreePart) {}

  /** `features` are the positions of the design's features in the whole design. */
  at(
    design: RowDesign,
    features: Uint32Array,
    state: RowValues,
    mayBeOld: boolean,
  ): InvertibleHessian {
    if (mayBeOld && this.#known && 2 * this.#known.features.length > features.length) {
      this.#known = regrown(this.#known, design, features);
    } else {
      const curvature = this.free.likelihood.curvatureAt(state);
      const gram = weightedGram(Array(curvature.outputs).fill(design), curvature);
      this.#known = { features, curvature, gram };
    }
    const { gram, curvature } = this.#known;
    const correction = correctionOf(design, this.free, curvature);
    if (correction.left.length === 0) return new GramDesign(gram);
    return new GramDesign(corrected({ ...gram, data: gram.data.slice() }, correction));
  }
}

/** The coordinates of XᵀWX less the correction. */
class CorrectedCoordinates implements Coordinates {
  /** The product of the move with each vector of `right`. */
  readonly #products: Float64Array;

  constructor(
    readonly whole: Coordinates,
    readonly left: Float64Array[],
    readonly right: Float64Array[],
  ) {
    this.#products = new Float64Array(right.length);
  }

  slope(j: number): number {
    let slope = this.whole.slope(j);
    for (let i = 0; i < this.left.length; i++) slope -= this.left[i][j] * this.#products[i];
    return slope;
  }

  move(j: number, amount: number): void {
    this.whole.move(j, amount);
    for (let i = 0; i < this.right.length; i++) this.#products[i] += amount * this.right[i][j];
  }

  reset(): void {
    this.whole.reset();
    this.#products.fill(0);
  }
}

/** The Hessian as products with the design, for when its matrix would be the larger. */
export function implicitHessian(
  given: RowDesign,
  free: FreePart,
  curvature: Curvature,
): InvertibleHessian {
  const { outputs, probabilities } = curvature;
  // Only a design with an intercept is centred, and the correction for that centres it anyway.
  const design = given.uncentred?.() ?? given;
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
    cost: 3 * design.cost * outputs,
    pairCost: design.pairCost,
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
  if (design.coordinates) {
    const weights = probabilities ? free.likelihood.weights : curvature.between(0, 0);
    hessian.coordinates = () =>
      new CorrectedCoordinates(design.coordinates!(weights, probabilities), left, right);
  }
  return hessian;
}
