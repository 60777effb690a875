// The loss of a generalized linear model: half the deviance of a family, summed over the rows.
import type { InvertibleHessian, RowDesign } from "../designs/design.ts";
import type { Rows } from "../designs/moments.ts";
import { isSparse, weightsOf } from "../designs/samples.ts";
import { storeSparseColumns } from "../designs/sparse_columns.ts";
import { storeColumns } from "../designs/stored_columns.ts";
import { type Dense, dot, largestMagnitude, minus, pickColumns } from "../linear_algebra.ts";
import { nonNegativeMinimizer } from "../non_negative_minimizer.ts";
import { dampedNewton } from "./damped_newton.ts";
import { type Family, refuseTarget } from "./families/family.ts";
import { FormedHessians, implicitHessian } from "./family_hessian.ts";
import { freeDesign, FreePart } from "./free_part.ts";
import { gradientOf, Likelihood, predictorsOf, type RowValues } from "./likelihood.ts";
import { type CurvedLoss, type Minimum, type Point, SEPARATED_DEVIANCE } from "./loss.ts";
import type { Scaling, Target } from "./target.ts";

/**
 * Adding a number to a feature's coefficient for every class changes no probability. This takes
 * away their mean, or their least if none may be negative.
 */
function levelled({ data, rows, cols }: Dense, nonNegative = false): Float64Array {
  if (rows === 1) return data;
  const levels = new Float64Array(cols).fill(nonNegative ? Infinity : 0);
  data.forEach((value, at) => {
    const j = at % cols;
    levels[j] = nonNegative ? Math.min(levels[j], value) : levels[j] + value / rows;
  });
  return data.map((value, at) => value - levels[at % cols]);
}

class FamilyLoss implements CurvedLoss {
  readonly targets: number;
  readonly features: number;

  constructor(
    readonly design: RowDesign,
    readonly free: FreePart,
    readonly initial: number,
    /** The positions of these features in the whole design, whose losses share `hessians`. */
    readonly positions: Uint32Array = new Uint32Array(design.features).map((_, i) => i),
    readonly hessians: FormedHessians = new FormedHessians(free),
  ) {
    this.targets = free.likelihood.outputs;
    this.features = design.features;
  }

  at(beta: Float64Array, out?: Float64Array, known?: unknown): Point {
    const state = known as RowValues | undefined ?? this.#rowsAt(beta);
    return {
      beta,
      gradient: gradientOf(this.design, state.residuals, out),
      loss: state.loss,
      state,
    };
  }

  #rowsAt(beta: Float64Array): RowValues {
    const offset = predictorsOf(this.design, beta, this.targets);
    const { point: { state }, outcome } = this.free.minimize(offset, this.initial);
    // The gap holds only at the best free coefficients, so no solver may accept a point without them.
    return outcome === "failed" ? { ...state, loss: Infinity } : state;
  }

  fenchelGap({ state }: Point, scale: number): number {
    return this.free.likelihood.fenchelGap(state as RowValues, scale);
  }

  hessianAt(
    point: Point,
    mayBeOld: boolean,
    maxFormed = this.design.maxFormed,
    hessians = this.hessians,
  ): InvertibleHessian {
    const { design, free, targets, features } = this;
    const state = point.state as RowValues;
    return targets * features <= maxFormed
      ? hessians.at(design, this.positions, state, mayBeOld)
      : implicitHessian(design, free, free.likelihood.curvatureAt(state));
  }

  minimum(nonNegative: boolean, start?: Float64Array): Minimum {
    const { design, targets: rows, features: cols, initial } = this;
    const data = start ?? new Float64Array(rows * cols);
    const first = this.at(levelled({ data, rows, cols }, nonNegative));
    const problem = {
      at: (beta: Float64Array) => this.at(beta),
      stopsIfDiverging: true,
      step: (point: Point) => {
        // These Hessians are far from those of the path, and must not take their place.
        const hessian = this.hessianAt(
          point,
          false,
          design.maxFactored,
          new FormedHessians(this.free),
        );
        const data = nonNegative
          ? nonNegativeMinimizer(hessian, point)
          : minus(point.beta, hessian.solver(0)(point.gradient));
        return minus(point.beta, levelled({ data, rows, cols }, nonNegative));
      },
      reach: (step: Float64Array) => largestMagnitude(predictorsOf(design, step, rows)),
      isSeparated: ({ loss, state }: Point) =>
        loss <= SEPARATED_DEVIANCE * initial &&
        this.free.likelihood.classifiesAll(state as RowValues),
    };
    const { point, outcome, gain } = dampedNewton(problem, first, initial);
    return {
      beta: point.beta,
      loss: outcome === "converged" || outcome === "diverged" ? point.loss - Math.abs(gain) : 0,
      separated: outcome === "separated" || outcome === "diverged",
    };
  }

  within(features: Uint32Array): this {
    const { design, free, initial, hessians } = this;
    const positions = features.map((i) => this.positions[i]);
    return new FamilyLoss(design.within(features), free, initial, positions, hessians) as this;
  }
}

export function familyTargets(
  parts: Rows[],
  scaling: Scaling,
  family: Family,
  classNames?: string[],
): Target[] {
  const { intercept, penalized, unpenalized, weight } = scaling;
  const { design: whole, targets } = (parts[0].sparse ? storeSparseColumns : storeColumns)(
    parts,
    scaling,
  );
  const weights = weightsOf(parts);
  const design = whole.within(penalized);
  const freeColumns = freeDesign(whole, scaling);
  const squares = new Float64Array(penalized.length).map((_, i) => {
    const j = penalized[i];
    const offset = intercept ? 0 : weight * scaling.means[j] ** 2;
    return (scaling.squares[j] + offset) / scaling.scales[j] ** 2;
  });
  return targets.map((y) => {
    const rows = family.check(y, classNames);
    const start = intercept ? family.link?.(dot(y, weights) / weight) : 0;
    const free = new FreePart(
      new Likelihood(family, y, weights, rows),
      freeColumns,
      start,
      isSparse(parts[0]),
    );
    const { point, outcome } = free.minimize(new Float64Array(rows * design.rows));
    if (outcome === "separated") {
      refuseTarget(
        "The unpenalized features alone separate the classes, so their coefficients would be " +
          "infinite. Penalize them.",
      );
    }
    const initial = outcome === "failed" ? Infinity : point.loss;
    return {
      loss: new FamilyLoss(design, free, initial),
      squares,
      constant: family.constant && dot(y.map(family.constant), weights),
      separated: outcome === "diverged",
      complete(beta) {
        const cols = freeColumns.features;
        const found = cols === 0
          ? point.beta
          : free.minimize(predictorsOf(design, beta, rows), initial).point.beta;
        const all = { data: levelled({ data: found, rows, cols }), rows, cols };
        return {
          intercepts: intercept ? pickColumns(all, [0]).data : new Float64Array(rows),
          unpenalized: pickColumns(all, unpenalized.map((_, i) => i + Number(intercept))),
        };
      },
    };
  });
}
