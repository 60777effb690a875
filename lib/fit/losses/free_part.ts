// The free coefficients of a family's model: the intercept and the unpenalized features.
import type { RowDesign } from "../designs/design.ts";
import { StoredColumns } from "../designs/stored_columns.ts";
import { addTimes, concat, type Dense, dots, largestMagnitude, minus } from "../linear_algebra.ts";
import { choleskySolver, type Solve } from "../products.ts";
import { dampedNewton, type NewtonResult } from "./damped_newton.ts";
import type { Curvature, Likelihood, RowValues } from "./likelihood.ts";
import { gradientOf, predictorsOf } from "./likelihood.ts";
import type { Point } from "./loss.ts";
import type { Scaling } from "./target.ts";

/** A change of this size is too far for a first-order prediction. */
const MAX_PREDICTED = 1;

/** The free coefficients, with a row for each linear predictor. */
export type FreePoint = Point & { state: RowValues };

/** A column of ones if there is an intercept, and then the unpenalized features. */
export function freeDesign(design: RowDesign, { intercept, unpenalized }: Scaling): RowDesign {
  const ones = intercept ? [new Float64Array(design.rows).fill(1)] : [];
  const columns = Array.from(
    unpenalized,
    (feature) => design.within(Uint32Array.of(feature)).fitted(Float64Array.of(1)),
  );
  return new StoredColumns(design.rows, [...ones, ...columns]);
}

export class FreePart {
  /** The last best values, from which the next search starts. */
  #last: Float64Array;
  /** The offset that those belong to, and the responses there. */
  #before?: { offset: Float64Array; responses: Float64Array[] };
  /** The best values where all other coefficients are 0. */
  #initial?: Float64Array;
  /**
   * How many coefficients are searched for. Adding a number to every class's predictor changes no
   * probability, so those of the last class are held at 0.
   */
  readonly #count: number;

  constructor(
    readonly likelihood: Likelihood,
    readonly design: RowDesign,
    intercept = 0,
    readonly predicts = false,
  ) {
    const { outputs } = likelihood;
    this.#last = new Float64Array(outputs * design.features).fill(intercept, 0, 1);
    this.#count = Math.max(1, outputs - 1) * design.features;
  }

  /**
   * The free coefficients that minimize the loss, where the others add `offset` to the linear
   * predictors. Without `scale`, the loss at the start serves as one, and separation is looked for.
   */
  minimize(offset: Float64Array, scale?: number): NewtonResult<FreePoint> {
    const { likelihood, design } = this;
    const { outputs } = likelihood;
    function at(beta: Float64Array): FreePoint {
      const eta = predictorsOf(design, beta, outputs);
      addTimes(eta, offset, 1);
      const state = likelihood.at(eta);
      return { beta, gradient: gradientOf(design, state.residuals), loss: state.loss, state };
    }
    let start = at(this.#predicted(offset));
    // The last values may belong to a trial that was far off, and be worse than having no model at all.
    if (this.#initial && !(start.loss <= scale!)) {
      const fresh = at(this.#initial);
      if (!(start.loss <= fresh.loss)) start = fresh;
    }
    if (this.#count === 0) return { point: start, outcome: "converged", gain: 0 };
    let responses: Float64Array[] | undefined;
    const problem = {
      at,
      step: ({ gradient, state }: FreePoint) => {
        const step = new Float64Array(gradient.length);
        const solve = this.solver(responses = this.responses(likelihood.curvatureAt(state)));
        step.set(solve(gradient.subarray(0, this.#count)));
        return step;
      },
      reach: (step: Float64Array) => largestMagnitude(predictorsOf(design, step, outputs)),
      isSeparated: ({ state }: FreePoint) => scale === undefined && likelihood.classifiesAll(state),
    };
    const result = dampedNewton(problem, start, scale ?? start.loss);
    if (result.outcome !== "failed") this.#last = result.point.beta;
    if (result.outcome === "converged" && this.predicts && responses) {
      this.#before = { offset, responses };
    } else this.#before = undefined;
    this.#initial ??= this.#last;
    return result;
  }

  /**
   * Where a search starts. With `predicts`, the last values follow the offset to first order. That
   * saves a pass over the rows, which counts where products with the design are as cheap as one.
   */
  #predicted(offset: Float64Array): Float64Array {
    if (!this.#before) return this.#last;
    const { offset: before, responses } = this.#before;
    const step = new Float64Array(this.#last.length);
    step.set(this.solver(responses)(dots(responses, minus(offset, before))));
    return largestMagnitude(step) < MAX_PREDICTED ? minus(this.#last, step) : this.#last;
  }

  /** For each coefficient that is searched for, how a unit of it changes the rows' residuals. */
  responses(curvature: Curvature): Float64Array[] {
    return Array.from({ length: this.#count }, (_, at) => {
      const unit = new Float64Array(this.#last.length).fill(1, at, at + 1);
      return curvature.times(predictorsOf(this.design, unit, curvature.outputs));
    });
  }

  /** Solves with the Hessian in the coefficients that are searched for. */
  solver(responses: Float64Array[]): Solve {
    const count = this.#count;
    const rows = responses.map((response) => gradientOf(this.design, response).subarray(0, count));
    const hessian: Dense = { data: concat(rows), rows: count, cols: count };
    return choleskySolver(hessian);
  }
}
