// Least squares on a sparse design. Regressing the free features out of the others would fill them,
// so the Gram matrix is known by its products, as the Hessian of a family is.
import { GramDesign } from "../designs/dense.ts";
import type { RowDesign, TallDesign } from "../designs/design.ts";
import type { Rows } from "../designs/moments.ts";
import { weightsOf } from "../designs/samples.ts";
import { storeSparseColumns } from "../designs/sparse_columns.ts";
import { addTimes, dot, minus, pick } from "../linear_algebra.ts";
import { freePattern } from "../penalties/patterns.ts";
import { FAMILIES } from "./families/families.ts";
import { implicitHessian } from "./family_hessian.ts";
import { freeDesign, FreePart } from "./free_part.ts";
import { type Curvature, Likelihood } from "./likelihood.ts";
import type { Minimum, QuadraticLoss } from "./loss.ts";
import { tallLoss } from "./squared.ts";
import type { Scaling, Target } from "./target.ts";

/** A target that the unpenalized features leave less than this share of is rounding alone. */
const LEAST_REMAINDER = 1e-13;
/** Conjugate gradients start again from their own result at most this often. */
const MAX_RESTARTS = 10;
/** They have found the minimum once a fresh start gains less than this share of the loss at 0. */
const LEAST_GAIN = 1e-13;
/** The minimum over coefficients that are not negative takes a matrix of about the design's rank, squared. */
const MAX_NON_NEGATIVE_RANK = 3000;

interface Gram extends TallDesign {
  rows: number;
  /** Whether `solver` is exact, and does not iterate. */
  isFactored: boolean;
  within(features: Uint32Array): Gram;
}

function gramOf(design: RowDesign, free: FreePart, curvature: Curvature): Gram {
  const { rows, features } = design;
  const implicit = implicitHessian(design, free, curvature);
  let matrix: GramDesign | undefined;
  const formed = (): GramDesign =>
    matrix ??= new GramDesign(implicit.clustered(freePattern(features)));
  const hessian = features <= design.maxFormed ? formed() : implicit;
  const isFactored = features <= design.maxFactored;
  return {
    ...hessian,
    rows,
    isFactored,
    times: (v, out) => hessian.times(v, out),
    clustered: (clustering) => hessian.clustered(clustering),
    solver: (ridge) => (isFactored ? formed() : implicit).solver(ridge),
    within: (some) => gramOf(design.within(some), free, curvature),
  };
}

function squaredLoss(gram: Gram, cross: Float64Array, initial: number): QuadraticLoss {
  const loss = tallLoss(gram, cross, initial);
  function minimum(nonNegative: boolean): Minimum {
    const unknown = { beta: new Float64Array(cross.length), loss: 0 };
    if (nonNegative) {
      return Math.min(gram.rows, cross.length) <= MAX_NON_NEGATIVE_RANK
        ? loss.minimum(true)
        : unknown;
    }
    // More features than rows have many minimizers, of which the solvers find the least arbitrary.
    if (gram.diagonal.filter(Boolean).length > gram.rows) return unknown;
    if (gram.isFactored) return loss.minimum(false);
    let point = loss.at(unknown.beta);
    for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
      const step = gram.solver(0)(point.gradient);
      if (dot(step, point.gradient) <= LEAST_GAIN * initial) return point;
      point = loss.at(minus(point.beta, step));
    }
    return { beta: point.beta, loss: 0 };
  }
  return {
    ...loss,
    minimum,
    within: (some) => squaredLoss(gram.within(some), pick(cross, some), initial),
  };
}

export function sparseLeastSquaresTargets(parts: Rows[], scaling: Scaling): Target[] {
  const { intercept, penalized, means, scales } = scaling;
  const { design: whole, targets } = storeSparseColumns(parts, scaling);
  const design = whole.within(penalized), weights = weightsOf(parts);
  function weighted(v: Float64Array): Float64Array {
    const out = new Float64Array(v.length);
    for (let i = 0; i < v.length; i++) out[i] = weights[i] * v[i];
    return out;
  }
  const curvature = { outputs: 1, between: () => weights, times: weighted };
  const likelihood = new Likelihood(FAMILIES.gaussian, targets[0], weights, 1);
  const free = new FreePart(likelihood, freeDesign(whole, scaling));
  const solve = free.solver(free.responses(curvature));
  /** Regresses the free features out of a vector, in place, and returns their coefficients. */
  function regressOut(v: Float64Array): Float64Array {
    const coefficients = new Float64Array(free.design.features);
    // The second round removes what rounding left of the first.
    for (let round = 0; round < 2; round++) {
      const step = solve(free.design.transposedTimes([weighted(v)]));
      addTimes(v, free.design.fitted(step), -1);
      addTimes(coefficients, step, 1);
    }
    return coefficients;
  }

  const gram = gramOf(design, free, curvature);
  return targets.map((given, target) => {
    const mean = intercept ? means[scales.length + target] : 0;
    const y = given.map((value) => value - mean), rest = y.slice();
    regressOut(rest);
    if (dot(rest, weighted(rest)) < LEAST_REMAINDER ** 2 * dot(y, weighted(y))) rest.fill(0);
    const cross = design.transposedTimes([weighted(rest)]).map((value, j) =>
      gram.diagonal[j] === 0 ? 0 : value
    );
    return {
      loss: squaredLoss(gram, cross, dot(rest, weighted(rest)) / 2),
      squares: gram.diagonal,
      complete(beta) {
        const found = regressOut(minus(y, design.fitted(beta)));
        const data = found.subarray(Number(intercept));
        const intercepts = Float64Array.of(intercept ? mean + found[0] : 0);
        return { intercepts, unpenalized: { data, rows: 1, cols: data.length } };
      },
    };
  });
}
