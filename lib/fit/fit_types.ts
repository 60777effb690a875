import type { Matrix, Vector } from "../core/types.ts";

/** A design, and what it is to explain. */
export interface Observations {
  /** A row for each observation, and a column for each feature. */
  x: Matrix;
  /** One target, or a column for each of several. */
  y: Vector | Matrix;
}

/** The model and the solver of a regression. Give one of `radius` and `penalty`. */
export interface FitOptions {
  /**
   * `owl` fits each target on its own. `l1inf` fits them together, and selects the same features
   * for all.
   *
   * @default "owl"
   */
  norm?: "owl" | "l1inf";
  /** For `owl`: as many as there are features. They go by rank: the first weighs the largest coefficient. */
  weights?: Vector;
  /** Keeps the coefficients' norm at most this. */
  radius?: number;
  /** Adds this times their norm to the loss. */
  penalty?: number;
  /**
   * Whether each target has an intercept, which is not regularized.
   *
   * @default true
   */
  intercept?: boolean;
  /** Regularizes as if each feature had standard deviation 1. Coefficients keep the data's scale. */
  standardize?: boolean;
  /**
   * The method.
   *
   * @default "newton"
   */
  solver?: "newton" | "fista" | "forward-backward" | "douglas-rachford";
  /**
   * The relative duality gap to stop at.
   *
   * @default 1e-8
   */
  tolerance?: number;
  /**
   * The most iterations for one problem.
   *
   * @default 100000
   */
  maxIterations?: number;
  /** Called after each iteration. */
  onIteration?: (state: { iteration: number; objective: number; gap: number }) => void;
}

/** A fitted regression. */
export interface Fit {
  /** A row for each feature, and a column for each target. */
  coefficients: Matrix<Float64Array>;
  /** One for each target; 0 if there are none. */
  intercepts: Float64Array;
  /** `½‖y − Xβ‖²` plus any penalty, summed over the targets. */
  objective: number;
  /** The duality gap over the objective; of separate problems, the largest. */
  gap: number;
  /** Whether the gap reached the tolerance. If not, the coefficients are not the solution. */
  converged: boolean;
  /** Iterations, over all problems. */
  iterations: number;
}

/** The model and the solver of a path, and how to cross-validate it. */
export interface FitPathOptions extends Omit<FitOptions, "radius" | "penalty"> {
  /**
   * The penalties, in any order.
   *
   * @default 50, evenly spaced in their logarithms, down from the least that keeps no feature; and
   * more while smaller ones help
   */
  penalties?: Vector;
  /**
   * Cross-validates: the number of folds, or a label for each row that says which fold it is in. The
   * rows of several designs count on from one to the next.
   */
  cv?: number | Vector;
  /**
   * Decides which rows share a fold.
   *
   * @default 0
   */
  seed?: number;
  /**
   * `min` chooses the penalty with the least held-out error, and `1se` the largest whose error is
   * within one standard error of that.
   *
   * @default "min"
   */
  rule?: "min" | "1se";
}

/** Regressions on all the rows, at falling penalties. */
export interface FitPath {
  /** Largest first. */
  penalties: number[];
  /** One for each penalty. */
  fits: Fit[];
  /** What cross-validation found, if it was asked for. */
  cv?: {
    /** For each penalty, the mean squared error on held-out rows. */
    errors: number[];
    /** For each penalty, the standard error of that mean. */
    standardErrors: number[];
    /** The index of the penalty that the rule chooses. */
    chosen: number;
    /** Whether every fit of every fold converged. */
    converged: boolean;
  };
}
